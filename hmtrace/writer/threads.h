// Counts each thread's work, and writes the events by which one goes on after another.
#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <utility>

#include "hmtrace/model/hmt_writer.h"
#include "hmtrace/model/protocol.h"
#include "hmtrace/writer/mark.h"
#include "hmtrace/writer/recent_events.h"

namespace hm::writer {

class Threads {
 public:
  // More instructions than these between two rounds are work, and not a waiting loop.
  static constexpr uint64_t longest_round = 200;

  struct Thread {
    uint64_t work = 0;  // while it is not running
    uint64_t recorded = 0;
    uint64_t left_at = 0;         // the clock at the end of its last turn
    uint64_t left_before_at = 0;  // and of the one before
    uint64_t repeated_line = 0;
    std::optional<uint64_t> spun_at;  // its work at the last round, unless it has been woken since
    uint64_t cleared_at_exit = 0;
    uint64_t awaited = 0;            // the last mark
    bool slept = false;              // for a time, and no other thread has been seen to end that wait
    bool may_be_at_barrier = false;  // in its present wait
    bool posts_semaphore = false;
    // The words of its latest locked instructions since it last used a futex, the latest first.
    std::array<uint64_t, 4> locked{};
    uint64_t locked_at = 0;  // its work at the latest
    RecentEvents recent;
  };

  Threads(hmt::Writer& trace, const protocol::Setup& setup);

  // The instructions that all threads have begun. Every other call takes it as the present.
  void set_clock(uint64_t instructions) { clock_ = instructions; }
  // --skip is over, and the clock starts again.
  void begin();
  // While tracing is stopped, nothing is recorded.
  void set_paused(bool paused) { paused_ = paused; }
  void add(uint32_t thread, uint32_t creator);
  bool are_several() const { return are_several_; }
  void switch_to(uint32_t thread);
  uint32_t running() const { return running_number_; }
  Thread& current() { return *running_; }
  Thread& operator[](uint32_t thread) { return threads_[thread]; }

  // Of the running thread.
  uint64_t work() const { return std::max(running_->recorded, clock_ + offset_); }
  // The same, for a record. A thread's later work is never less.
  uint64_t record_work() { return running_->recorded = work(); }
  // It does one more element of a string instruction.
  void repeat(uint64_t address) {
    offset_ -= std::exchange(running_->repeated_line, address >> line_bits_) == address >> line_bits_;
  }

  uint64_t work_of(uint32_t thread) { return thread == running_number_ ? work() : threads_[thread].work; }
  void record_for(uint32_t thread, CoreAction action, uint64_t value = 0);
  // Records the work that each thread has done since its last record.
  void settle();

  // The thread goes on from where its waker is now. With `unlocks`, that has given back a brief lock.
  void wake(uint32_t thread, uint32_t waker, bool unlocks = false);
  void release(const std::vector<uint32_t>& waiters, uint32_t waker);
  Mark post_mark(uint32_t thread);
  void await(uint32_t thread, Mark mark);

  bool spins(uint32_t thread);
  // It ends a round of a waiting loop. Returns whether that followed an earlier one, and so was no work.
  bool end_round(uint32_t thread);
  void admit_sleep(uint32_t thread);

 private:
  hmt::Writer& trace_;
  unsigned line_bits_;
  bool skipping_;
  bool paused_ = false;
  bool are_several_ = false;
  uint64_t clock_ = 0;
  uint64_t offset_ = 0;  // from the clock to the running thread's work, modulo 2^64
  uint64_t marks_ = 0;
  std::unordered_map<uint32_t, Thread> threads_;
  uint32_t running_number_ = 0;
  Thread* running_ = &threads_[0];
};

}  // namespace hm::writer
