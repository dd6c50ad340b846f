#include "hmtrace/writer/threads.h"

#include <algorithm>

#include "hmtrace/model/geometry.h"

namespace hm::writer {

Threads::Threads(hmt::Writer& trace, const protocol::Setup& setup)
    : trace_(trace), line_bits_(line_bits(setup.caches.d1)), skipping_(setup.skip > 0) {}

void Threads::begin() {
  skipping_ = false;
  clock_ = offset_ = 0;
  for (auto& [number, thread] : threads_) {
    thread.work = thread.recorded = thread.left_at = thread.left_before_at = 0;
    thread.spun_at.reset();
    thread.slept = false;
  }
}

void Threads::add(uint32_t thread, uint32_t creator) {
  are_several_ = true;
  wake(thread, creator);
}

void Threads::switch_to(uint32_t thread) {
  running_->work = work();
  running_->left_before_at = std::exchange(running_->left_at, clock_);
  running_ = &threads_[thread];
  running_number_ = thread;
  offset_ = running_->work - clock_;
}

void Threads::record_for(uint32_t thread, CoreAction action, uint64_t value) {
  if (skipping_ || paused_) return;
  const uint64_t work = work_of(thread);
  (thread == running_number_ ? *running_ : threads_[thread]).recorded = work;
  trace_.append_event({action, thread, work, 0, value});
}

void Threads::settle() {
  std::vector<uint32_t> behind;
  for (const auto& [number, thread] : threads_) {
    if (work_of(number) > thread.recorded) behind.push_back(number);
  }
  std::sort(behind.begin(), behind.end());
  for (const uint32_t thread : behind) {
    admit_sleep(thread);
    record_for(thread, CoreAction::pause);
  }
}

void Threads::wake(uint32_t thread, uint32_t waker, bool unlocks) {
  if (work_of(waker) > threads_[waker].recorded) record_for(waker, CoreAction::pause);
  if (unlocks) {
    const uint64_t missed = std::min<uint64_t>(clock_ - threads_[thread].left_before_at, UINT32_MAX);
    record_for(thread, CoreAction::take_lock, missed << 32 | waker);
  } else {
    record_for(thread, CoreAction::wake, waker);
  }
  threads_[thread].spun_at.reset();
  threads_[thread].slept = false;
}

// This may be a barrier, and the last to reach it in the trace need not be the slowest.
void Threads::release(const std::vector<uint32_t>& waiters, uint32_t waker) {
  for (const uint32_t waiter : waiters) {
    if (threads_[waiter].may_be_at_barrier) wake(waker, waiter);
  }
  for (const uint32_t waiter : waiters) wake(waiter, waker);
}

Mark Threads::post_mark(uint32_t thread) {
  if (!are_several_ || skipping_ || paused_) return {0, thread};
  record_for(thread, CoreAction::post, ++marks_ % mark_count);
  return {marks_, thread};
}

// A mark that has been used again is so far back that it is taken as passed.
void Threads::await(uint32_t thread, Mark mark) {
  if (mark.number == 0 || mark.thread == thread || marks_ - mark.number >= mark_count) return;
  Thread& waiter = threads_[thread];
  waiter.spun_at.reset();
  waiter.slept = false;
  if (std::exchange(waiter.awaited, mark.number) != mark.number)
    record_for(thread, CoreAction::await, mark.number % mark_count);
}

bool Threads::spins(uint32_t thread) {
  const std::optional<uint64_t> spun_at = threads_[thread].spun_at;
  return spun_at && work_of(thread) - *spun_at <= longest_round;
}

bool Threads::end_round(uint32_t number) {
  Thread& thread = threads_[number];
  const bool again = spins(number);
  admit_sleep(number);
  if (again) {
    thread.work = std::max(*thread.spun_at, thread.recorded);
    if (number == running_number_) offset_ = thread.work - clock_;
  } else {
    // A thread arrives at a barrier by a locked instruction. One that waits on a ring buffer has made none.
    thread.may_be_at_barrier = work_of(number) - thread.locked_at <= 2 * longest_round;
  }
  thread.spun_at = work_of(number);
  return again;
}

// A thread that goes on after a sleep that no other thread ended has waited for time itself.
void Threads::admit_sleep(uint32_t thread) {
  if (!spins(thread) && std::exchange(threads_[thread].slept, false))
    record_for(thread, CoreAction::unknown_wait);
}

}  // namespace hm::writer
