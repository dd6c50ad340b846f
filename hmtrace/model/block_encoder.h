// Turns the records of one block into byte streams that compress well.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "hmtrace/model/hmt_format.h"

namespace hm::hmt {

struct Record {
  uint64_t address;
  uint64_t instructions;
  uint32_t thread;
  uint32_t bytes;
  Kind kind;
};

// What a record also has in a trace with detail. `RecordBatch` says what these mean.
struct Detail {
  uint64_t work;
  uint32_t waits_for;
  uint32_t code = 0;
  uint8_t offset = 0;
  CoreNotes notes{};
};

struct Event {
  CoreAction action;
  uint32_t thread;
  uint64_t work;
  uint32_t waits_for = 0;  // counted back from the next record
  uint64_t value = 0;
  CoreNotes notes{};
  uint32_t before = 0;  // the next record's place in its block, which the writer fills in
};

// Which optional fields a block has.
struct Columns {
  bool instructions = false;
  bool threads = false;
  bool sizes = false;
  bool detail = false;

  bool operator==(const Columns&) const = default;
};

struct EncodedBlock {
  unsigned shift = 0;       // low bits that are zero in every address
  uint64_t set_stride = 1;  // between shifted addresses of one cache set
  std::array<std::string_view, stream_count> streams;
  std::unique_ptr<char[]> storage;
  std::string names;
};

constexpr size_t block_records = 1 << 16;

// A block while it is being filled. It takes at most `block_records` records, and as many events and
// allocations.
struct OpenBlock {
  bool empty() const { return count == 0 && events.empty() && allocations.empty() && names.empty(); }
  void clear() {
    count = 0;
    events.clear();
    allocations.clear();
    names.clear();
  }

  std::unique_ptr<Record[]> records{new Record[block_records]};
  size_t count = 0;
  std::unique_ptr<Detail[]> details{new Detail[block_records]};  // apart, so that other traces do not pay
  std::vector<Event> events;
  std::vector<Allocation> allocations;
  std::string names;
};

// `way_bytes` is the distance between addresses that share a set in the cache that the records left.
void encode_block(const OpenBlock& open, Columns columns, uint64_t way_bytes, EncodedBlock& block);

}  // namespace hm::hmt
