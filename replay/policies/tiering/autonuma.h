// Linux's test of a hot page, from should_numa_migrate_memory(). Colloid is built on it.
#pragma once

#include "replay/policies/tiering/numa_balancing.h"

namespace hm {

class HotPageSelection : public NumaBalancing {
 public:
  using NumaBalancing::NumaBalancing;

  static std::vector<Parameter> parameters_with(Parameter own) {
    return Pace::after(
        {scan_parameter(),
         Parameter::real("threshold", 1, 1e-6, 1e3, "turns from arming to access that count as hot"),
         Parameter::real("rate", 4, 1e-6, 1e6, "most promotions in a turn, over DRAM's frames").ours(),
         std::move(own)});
  }

 protected:
  bool hot(Page page) const { return ticks_armed(page) < steps_ * step_; }

  // Of a slow page that took a hint fault. A veto spares the rate limit.
  bool deserves_promotion(Page page, bool veto = false) {
    if (memory.capacity(Tier::dram) - memory.used(Tier::dram) > memory.capacity(Tier::dram) / 16) {
      steps_ = preset_steps;
      return !veto;
    }
    adjust_threshold();
    if (!hot(page) || veto) return false;
    if (pace.now() - this_second_.start > pace.ticks(1)) this_second_ = {pace.now()};
    since_adjustment_.candidates += memory.size(page);
    this_second_.candidates += memory.size(page);
    // A limit that has shrunk with DRAM to under a huge page must still let one through.
    return this_second_.candidates <= std::max<double>(limit_, memory.size(page));
  }

 private:
  // Candidates for promotion since a moment.
  struct Window {
    double start = 0;
    double candidates = 0;
  };
  static constexpr double adjustment_seconds = 60;
  static constexpr double preset_steps = 8;

  void adjust_threshold() {
    if (pace.now() - since_adjustment_.start <= pace.ticks(adjustment_seconds)) return;
    const double load = since_adjustment_.candidates / (limit_ * adjustment_seconds);
    if (load > 1.1 && steps_ > 1) --steps_;
    if (load < 0.9 && steps_ < 2 * preset_steps) ++steps_;
    since_adjustment_ = {pace.now()};
  }

  const double limit_ = std::max(1.0, parameters.real("rate") * pace.frames());
  const double step_ = pace.ticks(parameters.real("threshold") / preset_steps);
  double steps_ = preset_steps;
  Window this_second_;
  Window since_adjustment_;
};

}  // namespace hm
