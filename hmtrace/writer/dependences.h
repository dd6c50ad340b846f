// Follows each value from the miss that brought it, to tell which miss an address or a branch waits for.
//
// Every register and every four bytes in D1 have a shadow: the latest miss that went into the value. A line
// starts with the miss that filled it, and a store passes on the shadow of what it stores.
#pragma once

#include "hmtrace/model/first_stage.h"
#include "hmtrace/model/last_level.h"
#include "hmtrace/model/segment.h"
#include "hmtrace/writer/branch_predictor.h"
#include "hmtrace/writer/threads.h"

namespace hm::writer {

class Simulation;

class Dependences {
 public:
  // The access that the first stage is performing.
  struct Cause {
    uint64_t code = 0;  // the instruction's address; 0 for the kernel
    uint64_t address = 0;
    uint64_t bytes = 0;
  };

  Dependences(const protocol::Setup& setup, FirstStage<Simulation>& stage, const LastLevel& ll,
              hmt::Writer& trace);

  void define_segment(std::span<const uint64_t> words);
  void take(const protocol::ThreadNote& note);
  // In place of the first stage's own loop.
  void simulate(const protocol::Event* next, const protocol::Event* end);
  Threads& threads() { return threads_; }

  // While the stage performs an access: for each record that it makes, and then for each line.
  const Cause& cause() const { return cause_; }
  hmt::Detail add_record(Kind kind);
  void touched(Kind kind, const FirstLevel::Touch& touch);

 private:
  // Records are numbered from 1, so the later of two is the greater, and 0 is none.
  using Miss = uint32_t;

  struct Core {
    std::array<Miss, protocol::slot_count> shadows{};
    uint64_t segment = 0;  // the current one, in words
    uint64_t step = 0;     // its next
    uint64_t path = 0;
    Miss long_past = 0;      // it and all before it have surely arrived
    uint64_t missed_at = 0;  // its work at its last record
    bool missed_since_fence = false;
  };
  struct Origin {
    uint32_t work;  // the low bits
    uint32_t thread;
  };

  const protocol::Event* run_hits(const protocol::Event* next, const protocol::Event* end);
  const protocol::Event* coast(const protocol::Event* next, const protocol::Event* end);
  void recall_path(const protocol::Event* first, const protocol::Event* end);
  void perform(const protocol::Event* event);
  void take_step();
  void judge_branch(Miss condition, uint64_t branch, uint64_t path, uint64_t target);
  uint32_t distance_to(Miss miss);
  void start_numbers_again();
  Miss* shadows_of(size_t slot) { return &memory_[FirstLevel::way_of(slot) << (line_bits_ - 2)]; }

  FirstStage<Simulation>& stage_;
  const LastLevel& ll_;
  unsigned line_bits_;
  Threads threads_;
  BranchPredictor predictor_;
  std::vector<uint64_t> segments_;
  std::unordered_map<uint32_t, Core> cores_;  // by thread
  Core* core_ = &cores_[0];
  std::vector<Miss> memory_;     // by way of L1
  std::vector<Origin> origins_;  // of the latest records
  Miss latest_ = 0;
  Cause cause_;
  protocol::Step step_{};
  Miss address_waits_for_ = 0;
  Miss filled_by_ = 0;
};

}  // namespace hm::writer
