// A trace of any format, as a stream of record batches.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hmtrace/model/record.h"

namespace hm {

// An LL hit whose next block is not in LL. Only the cache model makes these, for IM-D's prefetch.
struct NextBlockHint {
  uint32_t before;  // it happened just before this record of its batch; the batch's size means after the last
  uint64_t address;  // of the next block
};

struct CoreEvent {
  uint32_t before;  // as in a hint
  CoreAction action;
  uint32_t thread;
  uint32_t waits_for;  // as in the column, counted back from record `before`
  uint64_t work;       // as in the column
  uint64_t value;
  CoreNotes notes{};

  bool operator==(const CoreEvent&) const = default;
};

// The columns that a consumer reads, besides addresses and kinds. A source may save the work of the others.
struct Wanted {
  bool instructions = false;
  bool threads = false;
  bool sizes = false;
  bool dependences = false;  // `work`, `waits_for`, `notes`, `code` and `events`
  bool sites = false;        // `code`, `offset`, `allocations` and `names`

  static constexpr Wanted all() { return {true, true, true, true, true}; }
};

// Records by column. Each column after the first two is as long as they are, or empty: when the format lacks
// it, or nobody wants it.
struct RecordBatch {
  std::vector<uint64_t> address;
  std::vector<Kind> kind;
  std::vector<uint64_t> instructions;  // executed so far; never decreases
  std::vector<uint32_t> thread;
  std::vector<uint32_t> bytes;  // of the access, at level `all`
  // Instructions that the record's own thread has executed, as a core pays for them: a repeated string
  // instruction counts once for each line, and spinning not at all.
  std::vector<uint64_t> work;
  // How many records back is the miss whose data this one's address needs; 0 for none.
  std::vector<uint32_t> waits_for;
  std::vector<CoreNotes> notes;  // of a read
  // Of a read: its instruction, by number in the names, and where in its line it began, in units of 16 bytes.
  std::vector<uint32_t> code;
  std::vector<uint8_t> offset;
  std::vector<NextBlockHint> hints;
  std::vector<CoreEvent> events;
  std::vector<Allocation> allocations;
  std::string names;  // the next lines for hmt::Names, which this batch and later ones use

  size_t size() const { return address.size(); }
  void clear() {
    address.clear();
    kind.clear();
    instructions.clear();
    thread.clear();
    bytes.clear();
    work.clear();
    waits_for.clear();
    notes.clear();
    hints.clear();
    events.clear();
    code.clear();
    offset.clear();
    allocations.clear();
    names.clear();
  }
};

struct TraceInfo {
  std::string name;    // the path as given
  std::string format;  // "hmt", "ramulator", ...
  std::string command;
  Level level = Level::llc;
  std::optional<Hierarchy> geometry;  // the caches that it went through, or was captured for
  uint32_t line_size = 64;            // bytes that one record of memory traffic moves

  // What the format can give.
  bool has_writes = true;
  bool has_miss_kinds = true;  // store misses can be told from other reads
  bool has_instructions = true;
  bool has_hints = false;
  bool has_detail = false;    // captured with --detail=yes, and its records are still those of the capture
  bool starts_late = false;   // the program had run before the first record, and so may have touched any page
  bool has_addresses = true;  // false where it holds page numbers, which the reader scales by the page size

  // Known from the start where a footer could be read, and otherwise set once read() has returned false.
  std::optional<uint64_t> records;
  std::optional<uint64_t> instructions;
  std::optional<uint64_t> pages_4k;      // the footprint; only ever from a footer
  std::optional<uint64_t> peak_live_4k;  // likewise, and only with detail
  std::string ending;                    // of the captured run: see hmtrace/model/ending.h
  bool complete = true;                  // final once read() has returned false

  // Of the core, with detail. A trace from before there was a TLB has none.
  bool has_notes() const { return geometry && geometry->has_tlb(); }
};

class TraceSource {
 public:
  virtual ~TraceSource() = default;
  virtual const TraceInfo& info() const = 0;
  // Replaces `batch` with the next records, some thousands of them. False at the end; DataError on bad input.
  virtual bool read(RecordBatch& batch) = 0;
  // Before the first read. Without it, a source gives every column that it has.
  virtual void want(const Wanted& /*columns*/) {}
};

class TraceSink {
 public:
  // Without finish(), nothing is left under the final name.
  virtual ~TraceSink() = default;
  virtual void write(const RecordBatch& batch) = 0;
  // `info` is the source's after its last read: it has the instruction total and says if the trace was whole.
  virtual void finish(const TraceInfo& info) = 0;
};

}  // namespace hm
