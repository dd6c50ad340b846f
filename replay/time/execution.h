// A program's threads, side by side over the tiers. Times are as if memory were idle, except elapsed_ns().
#pragma once

#include <algorithm>
#include <deque>

#include "replay/time/contention.h"
#include "replay/time/core.h"

namespace hm {

class Execution {
 public:
  Execution(const Device& device, uint32_t line_size);
  Execution(const Execution&) = delete;
  Execution& operator=(const Execution&) = delete;

  // Every step goes to one of these two, in order.
  void take_event(const ThreadStep& step);
  [[gnu::always_inline]] Core::Times take_reference(const ThreadStep& step, TierIndex tier,
                                                    double extra_latency_ns = 0) {
    Core& core = running_->core;
    const TierTiming& timing = tiers_[tier];
    ++step_;
    // Nothing waits for a write-back. It only takes bandwidth.
    if (step.type == ThreadStep::Type::writeback) {
      contention_.open().tiers[tier].busy_ns += timing.line_write_ns;
      return {};
    }
    core.advance(step.work);
    const double latency_ns = timing.latency_ns + extra_latency_ns;
    const Core::Times times = core.read(step, back(step.waits_for), back(step.led_by), latency_ns);
    past_[step_ % ThreadStep::reach] = times;
    Contention::Load& load = keep_up().tiers[tier];
    load.busy_ns += timing.line_read_ns;
    load.latency_ns += latency_ns;
    return times;
  }

  // Brings the running thread up to a reference that it is about to take, so that its time there can be read.
  void approach(const ThreadStep& step) {
    running_->core.advance(step.work);
    keep_up();
  }

  // The running thread does something else for a while.
  void hold(double ns);
  // So does every thread, as when the kernel interrupts them all.
  void hold_all(double ns);
  // Lines that no thread waits for, now or over a stretch of time.
  void transfer(TierIndex tier, bool write, uint64_t lines) {
    contention_.open().tiers[tier].busy_ns += busy_ns(tier, write, lines);
  }
  void transfer(TierIndex tier, bool write, uint64_t lines, double from, double to) {
    contention_.book(tier, busy_ns(tier, write, lines), from, to);
  }
  // For how long so many lines occupy a tier.
  double busy_ns(TierIndex tier, bool write, uint64_t lines) const {
    return (write ? tiers_[tier].line_write_ns : tiers_[tier].line_read_ns) * static_cast<double>(lines);
  }

  // Of the running thread.
  const Core& core() const { return running_->core; }
  size_t thread() const { return running_index_; }
  double now() const { return running_->held_ns + core().work_ns() + core().worst_lag(); }

  // The threads that have started, and are neither blocked nor ended. The running one counts.
  size_t awake_threads() const { return awake_threads_; }
  // Sleeps, and waits for what the trace does not hold. They take no time here.
  uint64_t unknown_waits() const { return unknown_waits_; }
  // When the thread that is furthest on finishes what it has begun, and the same under load.
  double finish() const { return std::max(others_finish_, running_->finish()); }
  double elapsed_ns() const { return finish() + contention_.added_ns(finish()); }
  const Contention& contention() const { return contention_; }

 private:
  struct TierTiming {
    double latency_ns = 0;
    // For which a line occupies the tier.
    double line_read_ns = 0;
    double line_write_ns = 0;
  };
  struct Thread {
    double finish() const { return held_ns + core.finish(); }

    Core core;
    double held_ns = 0;           // by software and by other threads
    double all_held_seen_ns = 0;  // the part of Execution::all_held_ns_ that held_ns includes
    double booked_lag = 0;
    double counted_until = 0;
  };

  const Core::Link& back(uint16_t steps) const {
    return past_[steps == 0 ? ThreadStep::reach : (step_ - steps) % ThreadStep::reach];
  }
  // Opens the slice that the running thread has come to, and books there what it has waited since.
  [[gnu::always_inline]] Contention::Slice& keep_up() {
    if (now() >= contention_.open_until()) [[unlikely]]
      contention_.move_to(now(), running_->counted_until);
    Contention::Slice& slice = contention_.open();
    slice.waited_ns += core().worst_lag() - running_->booked_lag;
    running_->booked_lag = core().worst_lag();
    return slice;
  }
  void turn_to(size_t index);
  void take_wait(const ThreadStep& step);
  // With its share of hold_all() brought up to date.
  Thread& thread_at(size_t index);

  Processor processor_;
  Software software_;
  std::array<TierTiming, most_tiers> tiers_{};
  Contention contention_;
  double all_held_ns_ = 0;
  std::deque<Thread> threads_;
  std::vector<double> marks_;  // when each was last posted, less all_held_ns_ then
  uint64_t unknown_waits_ = 0;
  Thread* running_;
  size_t running_index_ = 0;
  size_t awake_threads_ = 1;
  double others_finish_ = 0;
  uint64_t step_ = 0;
  uint64_t last_pause_ = 0;       // the step
  std::vector<Core::Link> past_;  // by step; the last stays zero, for no link
};

}  // namespace hm
