#include "replay/time/stalls.h"

#include <algorithm>
#include <span>

namespace hm {

Stalls::Stalls(const Device& device, uint32_t line_size)
    : fast_(device, line_size),
      slow_(device, line_size),
      fast_ns_(device.dram.read_ns),
      slow_ns_(device.pcm.read_ns),
      slowest_(device.slowest()) {}

const std::vector<double>& Stalls::of(const ThreadSteps& steps) {
  steps_ = &steps;
  fast_.begin(steps);
  slow_.begin(steps);
  stalls_.assign(steps.size(), 0);
  round_ = stretch_ = 0;
  for (size_t i = 0; i < steps.size(); ++i) {
    const ThreadStep& step = steps[i];
    const double gain_before = gain_so_far();
    if (step.is_reference()) {
      take_reference(i);
    } else {
      fast_.take_event(step);
      slow_.take_event(step);
    }
    // A turn changes whose gain is read, and ends the round.
    if (step.type == ThreadStep::Type::turn) {
      end_turn(i);
    } else {
      unshared_ns_ += gain_so_far() - gain_before;
    }
  }
  share_round(steps.size());
  share_queueing();
  return stalls_;
}

void Stalls::take_reference(size_t index) {
  const ThreadStep& step = (*steps_)[index];
  const Core::Times fast = fast_.take_reference(step, 0);
  const Core::Times slow = slow_.take_reference(step, slowest_);
  if (step.type == ThreadStep::Type::writeback) return;
  // A read that is issued once the round's first has arrived starts the next round.
  if (slow.issued >= round_ends_) {
    share_round(index);
    if (slow_.awake_threads() == 1) share_queueing();
    round_ends_ = slow.issued + slow_ns_ * (1 - negligible);
  }
  const double most_ns = slow_ns_ - fast_ns_;
  if (most_ns <= 0) return;
  // Its weight is the delay that it would cause if it alone were slow. A store causes none while buffers
  // last.
  const double thread_ns = fast_.core().base_ns() + fast_.core().worst_lag();
  const bool is_buffered = step.kind == Kind::store && !slow.is_backed_up;
  const double delay_ns = is_buffered ? 0 : fast.issued + slow_ns_ - thread_ns;
  // Each has some weight, for a gain that no read seems to cause.
  stalls_[index] = std::clamp(delay_ns, negligible * most_ns, most_ns);
  weights_ += stalls_[index];
}

// No read gains more than the difference in latency, or twice that if its page walk reads memory too. What is
// left over goes to the next round.
void Stalls::share_round(size_t end) {
  const double scale = weights_ > 0 ? std::max(unshared_ns_, 0.0) / weights_ : 0;
  for (; round_ < end; ++round_) {
    double& stall = stalls_[round_];
    if (stall <= 0) continue;
    const double reads = (*steps_)[round_].walks.small == PageWalk::memory ? 2 : 1;
    stall = std::min(stall * scale, reads * (slow_ns_ - fast_ns_));
    unshared_ns_ -= stall;
  }
  weights_ = 0;
}

// Threads that run side by side queue behind each other, and only the last to pass a time shows how long. So
// a stretch of steps lasts until each has had its turn, or until one is left alone.
void Stalls::end_turn(size_t end) {
  share_round(end);
  round_ends_ = 0;
  if (stretch_threads_.insert(slow_.thread()).second && slow_.awake_threads() > 1) return;
  share_queueing();
  stretch_threads_ = {slow_.thread()};
}

// Every read of the stretch takes the same bandwidth, and so the same share of its queueing.
void Stalls::share_queueing() {
  const double queueing_ns =
      slow_.contention().settled_thread_ns() - fast_.contention().settled_thread_ns() - shared_queueing_ns_;
  if (queueing_ns <= 0) return;
  const auto is_read = [](const ThreadStep& step) { return step.type == ThreadStep::Type::read; };
  const auto stretch = std::span(*steps_).subspan(stretch_, round_ - stretch_);
  const auto reads = static_cast<double>(std::ranges::count_if(stretch, is_read));
  if (reads == 0) return;
  shared_queueing_ns_ += queueing_ns;
  for (; stretch_ < round_; ++stretch_) {
    if (is_read((*steps_)[stretch_])) stalls_[stretch_] += queueing_ns / reads;
  }
}

}  // namespace hm
