// Counts each thread's work, and records where one thread waits for another.
#pragma once

#include <optional>
#include <unordered_map>
#include <utility>

#include "hmtrace/model/first_level.h"
#include "hmtrace/model/hmt_writer.h"
#include "hmtrace/model/protocol.h"
#include "hmtrace/writer/arrivals.h"
#include "hmtrace/writer/posted_words.h"
#include "hmtrace/writer/recent_events.h"
#include "hmtrace/writer/streams.h"

namespace hm::writer {

class Threads {
 public:
  Threads(hmt::Writer& trace, FirstLevel& l1, const protocol::Setup& setup,
          const std::vector<uint64_t>& segments);

  // The instructions that all threads have begun. Every other call takes it as the present.
  void set_clock(uint64_t instructions) { clock_ = instructions; }
  // --skip is over, and the clock starts again.
  void begin();
  void switch_to(uint32_t thread);
  uint32_t running() const { return running_number_; }
  // A stretch of events begins. The running thread has done all that are before `next`.
  void begin_events(const protocol::Event* next) { unseen_ = next; }
  void reach(const protocol::Event* next);

  // Of the running thread.
  uint64_t work() const { return std::max(running_->recorded, clock_ + offset_); }
  // The same, for a record. A thread's later work is never less.
  uint64_t record_work() { return running_->recorded = work(); }
  void record(CoreAction action, uint32_t waits_for = 0, uint64_t value = 0);

  // The running thread does one more element of a string instruction.
  void repeat(uint64_t address) {
    offset_ -= std::exchange(running_->repeated_line, address >> line_bits_) == address >> line_bits_;
  }
  // It ends one round of a waiting loop.
  void spin() { end_round(running_number_, Watch::spinning); }
  void post(protocol::Post how);
  void fence(const protocol::Event* event);
  // It accesses the bytes from `first` to `last`, in one line. No access to a watched line is a quick hit.
  void access(Kind kind, uint64_t first, uint64_t last) {
    if (!posted_.empty()) check_posts(kind, first, last);
    if (!watches_.empty()) check_watches(kind, first, last);
  }
  void take(const protocol::ThreadNote& note);
  // Records the work that each thread has done since its last record.
  void settle();

 private:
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
  struct Watch {
    // Its thread spins until another stores to the word; or it sleeps between looks at the word; or it has
    // ended, and another's load joins it.
    enum Reason { spinning, sleeping, ended };
    struct Store {
      Mark mark;
      uint64_t work;
    };

    uint64_t word;
    uint32_t thread;
    Reason reason;
    std::vector<Store> stores{};  // the latest of each other thread
  };
  struct Futex {
    std::vector<uint32_t> waiters;
    uint32_t last_waker = 0;
  };

  uint64_t work_of(uint32_t thread) { return thread == running_number_ ? work() : threads_[thread].work; }
  void record_for(uint32_t thread, CoreAction action, uint32_t waits_for = 0, uint64_t value = 0);
  void wake(uint32_t thread, uint32_t waker, bool unlocks = false);
  void release(const std::vector<uint32_t>& waiters, uint32_t waker);
  void follow_arrivals(uint32_t waker);
  Mark post_mark(uint32_t thread);
  void await(uint32_t thread, Mark mark);

  bool spins(uint32_t thread);
  void end_round(uint32_t thread, Watch::Reason reason);
  void admit_sleep(uint32_t thread);
  void watch(uint64_t address, uint32_t thread, Watch::Reason reason);
  void check_watches(Kind kind, uint64_t first, uint64_t last);
  bool note_store(Watch& watch);

  void post_word(uint64_t address, Mark mark, bool to_all);
  void post_stores(Mark mark, bool to_all);
  void check_posts(Kind kind, uint64_t first, uint64_t last);

  void take_futex(const protocol::ThreadNote& note);
  void take_stream(const protocol::ThreadNote& note);

  hmt::Writer& trace_;
  FirstLevel& l1_;
  unsigned line_bits_;
  bool skipping_;
  bool paused_ = false;
  bool has_threads_ = false;  // besides the first
  uint64_t clock_ = 0;
  uint64_t offset_ = 0;  // from the clock to the running thread's work, modulo 2^64
  const protocol::Event* unseen_ = nullptr;
  uint64_t marks_ = 0;
  uint64_t section_ = 1;
  std::unordered_map<uint32_t, Thread> threads_;
  uint32_t running_number_ = 0;
  Thread* running_ = &threads_[0];
  std::unordered_map<uint64_t, std::vector<Watch>> watches_;  // by line
  std::unordered_map<uint64_t, Futex> futexes_;               // that have waiters
  PostedWords posted_;
  Arrivals arrivals_;
  Streams streams_;
};

}  // namespace hm::writer
