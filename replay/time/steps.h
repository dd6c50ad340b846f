// What each thread does, with all that is the same for every policy and device worked out once.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace hm {

struct RecordBatch;

struct ThreadStep {
  // References come first.
  enum class Type : uint8_t {
    load,
    store,
    fetch,
    writeback,
    branch,
    fence,
    prefetch,
    pause,
    turn,
    wake,
    post,
    await,
    system_call,
    unknown_wait
  };
  // What asked for a read's line before the thread did. A wrong path passes by one that is `aside`, and goes
  // on.
  enum class Lead : uint8_t { none, aside, wrong_path, stream, stride, software };
  // No link reaches further back than this.
  static constexpr uint32_t reach = 4096;

  // For a turn or a wake, the other thread: they are numbered from 0. For the types after those, the event's
  // value.
  uint64_t work;
  uint16_t waits_for;  // steps back to the read that its address or condition needs; 0 for none
  uint16_t led_by;     // steps back to the stream's last read, or to the software prefetch
  Type type;
  Lead lead;

  bool is_reference() const { return type <= Type::writeback; }
  bool is_in_stream() const { return lead == Lead::stream || lead == Lead::stride; }
  bool is_demand_miss(bool prefetcher) const {
    return type == Type::load && lead <= (prefetcher ? Lead::wrong_path : Lead::stride);
  }
};

struct ThreadSteps : std::vector<ThreadStep> {};

// For the blocks of one trace, in order.
class StepMaker {
 public:
  explicit StepMaker(uint32_t line_size);
  ~StepMaker();

  void make(const RecordBatch& records, ThreadSteps& steps);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace hm
