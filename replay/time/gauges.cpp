#include "replay/time/gauges.h"

namespace hm {
namespace {

// The readings are those of two tiers: the fastest, and the rest.
size_t side_of(TierIndex tier) { return tier == 0 ? 0 : 1; }

}  // namespace

void Gauges::begin(const ThreadSteps& steps) {
  first_step_ = steps.data();
  first_stall_ = stalls_.of(steps).data();
}

void Gauges::add_lines(TierIndex tier, bool write, uint64_t lines, double idle_latency_ns) {
  TimelineReadings::Activity& activity = readings_.tiers[side_of(tier)];
  (write ? activity.lines_written : activity.lines_read) += lines;
  if (write) return;
  activity.read_latency_ns +=
      static_cast<double>(lines) * idle_latency_ns * execution_.contention().latency_factor(tier);
}

void Gauges::add_reference(const ThreadStep& step, TierIndex tier, bool demand_miss, double issued,
                           double idle_latency_ns) {
  const bool write = step.type == ThreadStep::Type::writeback;
  const double load = execution_.contention().latency_factor(tier);
  add_lines(tier, write, 1, idle_latency_ns);
  readings_.now_ns = std::max(readings_.now_ns, execution_.finish() + execution_.contention().settled_ns());
  readings_.demand_miss = demand_miss;
  readings_.latency_ns = write ? 0 : idle_latency_ns * load;
  readings_.stall_ns = first_stall_[&step - first_step_];
  if (!demand_miss) return;

  if (outstanding_until_.size() <= execution_.thread()) outstanding_until_.resize(execution_.thread() + 1);
  // Returns by how much this miss lengthens the time with one under way. Overlapping misses count once.
  const auto extend = [&](size_t which) {
    double& until = outstanding_until_[execution_.thread()][which];
    const double from = std::max(until, issued);
    until = std::max(until, issued + idle_latency_ns);
    return (until - from) * load;
  };
  TimelineReadings::Activity& activity = readings_.tiers[side_of(tier)];
  ++activity.demand_misses;
  activity.latency_ns += readings_.latency_ns;
  activity.outstanding_ns += extend(side_of(tier));
  readings_.outstanding_ns += extend(2);
}

}  // namespace hm
