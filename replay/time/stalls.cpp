#include "replay/time/stalls.h"

#include <algorithm>

namespace hm {

Stalls::Stalls(const Device& device, uint32_t line_size)
    : fast_(device, line_size),
      slow_(device, line_size),
      fast_ns_(device.dram.read_ns),
      slow_ns_(device.pcm.read_ns),
      slowest_(device.slowest()) {}

const std::vector<double>& Stalls::of(const ThreadSteps& steps) {
  stalls_.assign(steps.size(), 0);
  round_ = 0;
  double reads = 0;
  for (size_t i = 0; i < steps.size(); ++i) {
    const ThreadStep& step = steps[i];
    const double gain_before = gain_so_far();
    if (!step.is_reference()) {
      fast_.take_event(step);
      slow_.take_event(step);
    } else {
      const Core::Times fast = fast_.take_reference(step, 0);
      const Core::Times slow = slow_.take_reference(step, slowest_);
      if (step.type == ThreadStep::Type::writeback) continue;
      ++reads;
      if (slow.issued >= round_ends_) {
        share_round(i);
        round_ends_ = slow.issued + slow_ns_ * (1 - 1e-6);
      }
      const double most = slow_ns_ - fast_ns_;
      double late_ns = fast.issued + slow_ns_ - fast_.core().work_ns() - fast_.core().worst_lag();
      if (step.type == ThreadStep::Type::store && slow.queued_ns <= 0) late_ns = 0;
      // Each has some weight, for a gain that no read seems to cause.
      if (most > 0) weights_ += stalls_[i] = std::clamp(late_ns, 1e-6 * most, most);
    }
    if (step.type == ThreadStep::Type::turn) {
      share_round(i);
      round_ends_ = 0;
    } else {
      unshared_ns_ += gain_so_far() - gain_before;
    }
  }
  share_round(steps.size());

  // Every read takes the same bandwidth, and so the same share of the queueing.
  const double queueing_ns =
      slow_.contention().settled_thread_ns() - fast_.contention().settled_thread_ns() - shared_queueing_ns_;
  if (reads == 0 || queueing_ns <= 0) return stalls_;
  shared_queueing_ns_ += queueing_ns;
  for (size_t i = 0; i < steps.size(); ++i) {
    if (steps[i].type < ThreadStep::Type::writeback) stalls_[i] += queueing_ns / reads;
  }
  return stalls_;
}

// No read gains more than the difference in latency. What is left over goes to the next round.
void Stalls::share_round(size_t end) {
  const double scale = weights_ > 0 ? std::max(unshared_ns_, 0.0) / weights_ : 0;
  for (; round_ < end; ++round_) {
    double& stall = stalls_[round_];
    if (stall > 0) unshared_ns_ -= stall = std::min(stall * scale, slow_ns_ - fast_ns_);
  }
  weights_ = 0;
}

}  // namespace hm
