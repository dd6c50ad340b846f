#include "replay/time/gauges.h"

namespace hm {

void Gauges::begin(const ThreadSteps& steps) {
  first_step_ = steps.data();
  first_stall_ = stalls_.of(steps).data();
}

void Gauges::add_lines(Tier tier, bool write, uint64_t lines, double idle_latency_ns) {
  TimelineReadings::Activity& activity = readings_.tiers[static_cast<size_t>(tier)];
  (write ? activity.lines_written : activity.lines_read) += lines;
  if (write) return;
  activity.read_latency_ns += static_cast<double>(lines) * idle_latency_ns *
                              execution_.contention().latency_factor(static_cast<TierIndex>(tier));
}

void Gauges::add_reference(const ThreadStep& step, Tier tier, bool demand_miss, double issued,
                           double idle_latency_ns) {
  const bool write = step.type == ThreadStep::Type::writeback;
  const double load = execution_.contention().latency_factor(static_cast<TierIndex>(tier));
  add_lines(tier, write, 1, idle_latency_ns);
  readings_.now_ns = std::max(readings_.now_ns, execution_.finish() + execution_.contention().settled_ns());
  readings_.demand_miss = demand_miss;
  readings_.latency_ns = write ? 0 : idle_latency_ns * load;
  readings_.stall_ns = first_stall_[&step - first_step_];
  if (!demand_miss) return;

  if (outstanding_until_.size() <= execution_.thread()) outstanding_until_.resize(execution_.thread() + 1);
  const auto extend = [&](size_t which) {
    double& until = outstanding_until_[execution_.thread()][which];
    const double from = std::max(until, issued);
    until = std::max(until, issued + idle_latency_ns);
    return (until - from) * load;
  };
  TimelineReadings::Activity& activity = readings_.tiers[static_cast<size_t>(tier)];
  ++activity.demand_misses;
  activity.latency_ns += readings_.latency_ns;
  activity.outstanding_ns += extend(static_cast<size_t>(tier));
  readings_.outstanding_ns += extend(2);
}

}  // namespace hm
