// An input's source, and the stages between it and memory.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "replay/cost/device.h"
#include "replay/cost/tier.h"
#include "replay/stages/input.h"
#include "replay/stages/stage.h"

namespace hm {

// What the stages ask of the memory behind them. Machines that would answer alike can share a pipeline.
struct Feedback {
  bool device = false;
  bool tiers = false;  // where pages are, so the stage takes turns with one machine
  std::string asker;   // for errors

  static Feedback of(const Input& input);
};

// What stands at a pipeline's end.
struct Consumers {
  Wanted columns{};
  bool hints = false;
  const Device* device = nullptr;
  std::function<Tier(uint64_t address)> tier_of{};
  bool before_feedback = false;  // leave out a stage that asks for tiers, to see what enters it
};

class Pipeline {
 public:
  // It reads no records. Writes leave it as write-backs, and all else is a read.
  Pipeline(const Input& input, const Consumers& consumers);

  TraceSource& end() const { return *end_; }
  // Whether it gives what the program mapped and unmapped, as it may where the rest of the detail is lost.
  bool has_allocations() const { return has_allocations_; }
  const std::vector<const TraceStage*>& stages() const { return stages_; }

 private:
  void add(std::unique_ptr<TraceStage> stage);

  std::unique_ptr<TraceSource> end_;
  std::vector<const TraceStage*> stages_;
  bool has_allocations_ = false;
};

}  // namespace hm
