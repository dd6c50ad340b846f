// What each thread does, with all that is the same for every policy and device worked out once.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "hmtrace/model/record.h"

namespace hm {

struct RecordBatch;
struct TraceInfo;

// A record or an event of the trace. A *link* counts steps back to an earlier one, and is 0 for none.
struct ThreadStep {
  enum class Type : uint8_t {
    // The references.
    read,
    writeback,
    // Reads that a cache serves.
    l2_hit,
    ll_hit,
    branch,  // a mispredicted one
    fence,
    prefetch,
    pause,
    // The rest carry a value in place of work.
    turn,
    wake,
    take_lock,
    post,
    await,
    system_call,
    unknown_wait
  };
  // What could ask for a read's line before the thread did.
  enum class Lead : uint8_t {
    none,        // nothing, and a wrong path goes no further
    aside,       // nothing, but a wrong path passes it by and goes on
    wrong_path,  // the path after a mispredicted branch
    // Prefetches.
    stream,
    stride,
    software
  };
  // No link reaches further back than this.
  static constexpr uint32_t reach = 4096;

  // For a turn or a wake, the other thread: they are numbered from 0. For the types after those, the event's
  // value.
  uint64_t work;
  uint32_t page;  // of a read or a hit, as Pages numbers them
  // Links to the reads whose data its address or its condition needs.
  uint16_t miss;
  uint16_t other_miss;
  uint16_t hit;
  uint16_t led_by;  // a link to the stream's last read, or to the software prefetch
  // On a small page, a link to the read at which the prefetcher asks for this line of a stream. It has none
  // until the prefetcher has found the stream again in that page.
  uint16_t triggered_by;
  // Since the thread's last step.
  uint16_t stores;
  uint8_t mispredictions;
  PageWalks walks;
  Type type;
  Kind kind;  // of a reference or a hit
  Lead lead;

  bool is_reference() const { return type <= Type::writeback; }
  bool is_in_stream() const { return lead == Lead::stream || lead == Lead::stride; }
};

struct ThreadSteps : std::vector<ThreadStep> {
  bool has_notes = false;  // or the trace lacks page walks, hits, most stores and most mispredicted branches
  bool has_only_huge_pages = false;
};

// For the blocks of one trace, in order.
class StepMaker {
 public:
  StepMaker(const TraceInfo& trace, uint64_t page_size);
  ~StepMaker();

  void make(const RecordBatch& records, ThreadSteps& steps);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace hm
