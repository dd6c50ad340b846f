// Follows each value from the miss that brought it, to tell which miss an address or a branch waits for.
//
// Every register and every four bytes in D1 have a shadow: the latest miss of LL that went into the value,
// and the latest hit in L2 or LL. A line starts with the one that filled it, and a store passes on the shadow
// of what it stores.
#pragma once

#include "hmtrace/model/first_stage.h"
#include "hmtrace/model/last_level.h"
#include "hmtrace/model/segment.h"
#include "hmtrace/writer/branch_predictor.h"
#include "hmtrace/writer/waits.h"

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
  // --skip is over.
  void begin();
  // Records what each thread has done since its last record, at an ending.
  void settle(uint64_t instructions);

  // While the stage performs an access: for each miss of L1, for each record or hit that follows from it, and
  // then for each line.
  const Cause& cause() const { return cause_; }
  void translated(PageWalks walks) { walks_ = walks; }
  hmt::Detail add_record(Kind kind);
  void add_hit(CoreAction action, uint64_t line);
  void touched(Kind kind, const FirstLevel::Touch& touch);

 private:
  // Records and hits are each numbered from 1, so the later of two is the greater, and 0 is none. A shadow
  // has one of each. They are floats since one instruction takes the greater of each pair of those.
  using Shadow [[gnu::vector_size(8)]] = float;
  using Lane = unsigned;
  static constexpr Lane misses = 0;
  static constexpr Lane hits = 1;

  struct Core {
    std::array<Shadow, protocol::slot_count> shadows{};
    uint64_t segment = 0;  // the current one, in words
    uint64_t step = 0;     // its next
    uint64_t path = 0;
    Shadow long_past{};       // these and all before them have surely arrived
    uint64_t busy_until = 0;  // the work at which that holds for all so far
    bool missed_since_fence = false;
  };
  struct Origin {
    uint32_t work;  // the low bits
    uint32_t thread;
  };
  // The records or the hits.
  struct Series {
    uint32_t latest = 0;
    std::vector<Origin> origins;  // of the latest ones
  };
  // What an address or a branch waits for.
  struct Sources {
    Shadow latest{};
    float other_miss = 0;
  };

  static Shadow later(Shadow one, Shadow other) { return one > other ? one : other; }
  template <size_t Count>
  static Shadow latest_of(const Shadow* shadows, const protocol::Slot (&slots)[Count]);
  template <size_t Count>
  Sources sources_of(const protocol::Slot (&slots)[Count]) const;

  template <bool FollowsValues>
  const protocol::Event* run_hits(const protocol::Event* next, const protocol::Event* end);
  void perform(const protocol::Event* event);
  void switch_to(uint32_t thread, uint32_t core);
  void take_step();
  void mispredict(const Sources& condition, uint64_t stores);
  void record_mispredictions();
  void record(CoreAction action, const Sources& sources, uint64_t value, uint64_t stores);
  CoreNotes take_notes(const Sources& sources, uint64_t stores);
  float add_to(Lane lane, uint64_t work);
  uint32_t distance_to(Lane lane, float source);
  void start_numbers_again();

  FirstStage<Simulation>& stage_;
  const LastLevel& ll_;
  hmt::Writer& trace_;
  unsigned line_bits_;
  bool has_private_l1_;
  bool skipping_;
  Threads threads_;
  Waits waits_;
  BranchPredictor predictor_;
  std::vector<uint64_t> segments_;
  std::unordered_map<uint32_t, Core> cores_;  // by thread
  Core* core_ = &cores_[0];
  std::vector<std::vector<Shadow>> memories_;  // of each L1, by way
  Shadow* memory_ = nullptr;                   // of the running thread's
  std::array<Series, 2> series_;               // by lane
  // Since the last notes.
  uint8_t mispredictions_ = 0;
  uint64_t noted_stores_ = 0;
  // Of the access that is being performed.
  Cause cause_;
  protocol::AccessFlow step_{};
  Sources address_;
  PageWalks walks_{};
  Shadow filled_by_{};
};

}  // namespace hm::writer
