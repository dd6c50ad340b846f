// A program's threads, side by side over the tiers. Times are as if memory were idle, except elapsed_ns().
#pragma once

#include <algorithm>
#include <deque>
#include <limits>
#include <utility>

#include "replay/time/contention.h"
#include "replay/time/core.h"
#include "replay/time/pages.h"

namespace hm {

class Execution {
 public:
  Execution(const Device& device, uint32_t line_size);
  Execution(const Execution&) = delete;
  Execution& operator=(const Execution&) = delete;

  // Before each block.
  void begin(const ThreadSteps& steps) {
    if (steps.has_only_huge_pages) pages_.make_all_huge();
  }
  // Every step goes to one of these two, in order.
  void take_event(const ThreadStep& step);
  [[gnu::always_inline]] Core::Times take_reference(const ThreadStep& step, TierIndex tier,
                                                    double extra_latency_ns = 0) {
    const TierTiming& timing = tiers_[tier];
    // Nothing waits for a write-back. It only takes bandwidth.
    if (step.type == ThreadStep::Type::writeback) {
      ++step_;
      contention_.open().tiers[tier].busy_ns += timing.line_write_ns;
      return {};
    }
    if (pages_.is_cached_by_clearing(step.page)) return take_hit(step, From::l2, tier);
    const double latency_ns = timing.latency_ns + extra_latency_ns;
    const Core::Times times = take_read(step, From::memory, latency_ns, tier);
    Contention::Load& load = keep_up().tiers[tier];
    load.busy_ns += timing.line_read_ns;
    load.latency_ns += latency_ns;
    return times;
  }

  // Brings the running thread up to a reference that it is about to take, so that its time there can be read.
  void approach(const ThreadStep& step) {
    advance(step);
    keep_up();
  }

  // The running thread faults on a new page, of 4 KiB or a huge one, just before its reference.
  void first_touch(uint64_t address, TierIndex tier, uint64_t bytes);
  // The 2 MiB at this address become a huge page, or cease to be one.
  void map_huge(uint64_t address, bool is_huge) { pages_.map_huge(Pages::page_of(address), is_huge); }

  // The running thread does something else for a while.
  void hold(double ns, Part part = Part::software);
  // So does every thread, as when the kernel interrupts them all for a policy.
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
  double now() const { return running_->held_ns + core().base_ns() + core().worst_lag(); }

  // The threads that have started, and are neither blocked nor ended. The running one counts.
  size_t awake_threads() const { return awake_threads_; }
  // Of all threads so far.
  uint64_t work() const;
  // Sleeps, and waits for what the trace does not hold. They take no time here.
  uint64_t unknown_waits() const { return unknown_waits_; }
  uint64_t tlb_misses() const { return tlb_misses_; }
  // When the thread that is furthest on finishes what it has begun, and the same under load.
  double finish() const { return std::max(furthest_.ns + all_held_ns_, running_->finish()); }
  double elapsed_ns() const { return finish() + contention_.added_ns(finish()); }
  // They add up to elapsed_ns(). With several threads they are those of the critical path: the last thread's,
  // and before each of its waits those of the thread that it waited for.
  TimeParts parts() const;
  const Contention& contention() const { return contention_; }

 private:
  using From = Core::Route::From;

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
    TimeParts held_parts{};       // they add up to held_ns
    double all_held_seen_ns = 0;  // the part of Execution::all_held_ns_ that held_ns includes
    double booked_lag = 0;
    double counted_until = 0;
  };

  // Where a thread had come, less all_held_ns_ then. It moves on with whatever holds up all threads.
  struct Mark {
    double ns = 0;
    TimeParts parts{};
  };

  const Core::Link& back(uint16_t steps) const {
    return past_[steps == 0 ? ThreadStep::reach : (step_ - steps) % ThreadStep::reach];
  }
  Core::Sources sources_of(const ThreadStep& step) const {
    return {back(step.miss), back(step.other_miss), back(step.hit)};
  }
  // To the next step, unless approach() has done so.
  [[gnu::always_inline]] void advance(const ThreadStep& step) {
    if (std::exchange(approached_, step_) != step_) running_->core.advance(step);
  }

  // `tier` is where a page table goes that this read is the first to need.
  [[gnu::always_inline]] Core::Times take_read(const ThreadStep& step, From from, double latency_ns,
                                               TierIndex tier) {
    advance(step);
    ++step_;
    Core::Route route{from, latency_ns, 0, step.lead, back(step.led_by).issued};
    if (step.walks.small != PageWalk::none) route.walk_ns = walk_ns(step, tier);
    if (step.is_in_stream()) follow_stream(step, route);
    const Core::Times times = running_->core.read(step, sources_of(step), route);
    past_[step_ % ThreadStep::reach] = times;
    return times;
  }
  // On a huge page, a line of a stream is asked for as soon as the one before it. On a small one the
  // prefetcher has to find the stream again, and to get ahead of the thread.
  [[gnu::always_inline]] void follow_stream(const ThreadStep& step, Core::Route& route) const {
    if (core().prefetches() && pages_.is_huge(step.page)) return;
    route.led_at = back(step.triggered_by).wanted;
    if (!core().prefetches() || step.triggered_by == 0) route.lead = ThreadStep::Lead::aside;
  }
  Core::Times take_hit(const ThreadStep& step, From from, TierIndex tier);
  double walk_ns(const ThreadStep& step, TierIndex tier);

  // Opens the slice that the running thread has come to, and books there what it has waited since.
  [[gnu::always_inline]] Contention::Slice& keep_up() {
    if (now() >= contention_.open_until()) [[unlikely]]
      contention_.move_to(now(), running_->counted_until);
    Contention::Slice& slice = contention_.open();
    slice.waited_ns += core().memory_lag() - running_->booked_lag;
    running_->booked_lag = core().memory_lag();
    return slice;
  }
  void turn_to(size_t index);
  void take_wait(const ThreadStep& step);
  Mark mark_of(const Thread& thread) const;
  void wait_until(const Mark& mark, double most_ns = std::numeric_limits<double>::infinity());
  // With its share of hold_all() brought up to date.
  Thread& thread_at(size_t index);

  Processor processor_;
  Software software_;
  uint32_t line_size_;
  Pages pages_;
  std::array<TierTiming, most_tiers> tiers_{};
  Contention contention_;
  double all_held_ns_ = 0;
  std::deque<Thread> threads_;
  std::vector<Mark> marks_;  // as each was last posted
  uint64_t tlb_misses_ = 0;
  uint64_t unknown_waits_ = 0;
  Thread* running_;
  size_t running_index_ = 0;
  size_t awake_threads_ = 1;
  Mark furthest_;                     // of the turns that have ended
  uint64_t step_ = 0;                 // those taken
  uint64_t approached_ = UINT64_MAX;  // step_ at the last advance()
  uint64_t last_pause_ = 0;           // the step
  std::vector<Core::Link> past_;      // by step; the last stays zero, for no link
};

}  // namespace hm
