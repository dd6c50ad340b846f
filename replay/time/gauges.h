// Keeps the readings, for the few policies that look at them.
#pragma once

#include "replay/time/readings.h"
#include "replay/time/stalls.h"

namespace hm {

class Gauges {
 public:
  Gauges(const Execution& execution, const Device& device, uint32_t line_size)
      : execution_(execution), stalls_(device, line_size) {}

  void begin(const ThreadSteps& steps);
  void map_huge(uint64_t address, bool is_huge) { stalls_.map_huge(address, is_huge); }
  // Just after the execution has taken it.
  void add_reference(const ThreadStep& step, TierIndex tier, bool demand_miss, double issued,
                     double idle_latency_ns);
  void add_lines(TierIndex tier, bool write, uint64_t lines, double idle_latency_ns);
  const TimelineReadings& readings() const { return readings_; }

 private:
  const Execution& execution_;
  Stalls stalls_;
  const ThreadStep* first_step_ = nullptr;
  const double* first_stall_ = nullptr;
  // For each thread, until when it has a demand miss under way: to DRAM, to the other tiers, and to any.
  std::vector<std::array<double, 3>> outstanding_until_;
  TimelineReadings readings_;
};

}  // namespace hm
