// Finds where one thread waits for another, from the tool's notes and from the program's accesses.
#pragma once

#include "hmtrace/writer/arrivals.h"
#include "hmtrace/writer/streams.h"
#include "hmtrace/writer/watches.h"

namespace hm::writer {

class Waits {
 public:
  // `segments` is as Arrivals takes it.
  Waits(Threads& threads, FirstLevel& l1, const protocol::Setup& setup,
        const std::vector<uint64_t>& segments);

  // A stretch of the running thread's events begins; it ends before `next`.
  void begin_events(const protocol::Event* next) { unseen_ = next; }
  void end_events(const protocol::Event* next);
  // The running thread comes to one of these events.
  void end_turn(const protocol::Event* event);
  void spin(const protocol::Event* event);
  void post(const protocol::Event* event);
  void fence(const protocol::Event* event);
  // It accesses the bytes from `first` to `last`, in one line. No access to a followed line is a quick hit.
  void access(Kind kind, uint64_t first, uint64_t last) {
    if (!posted_.empty()) check_posts(kind, first, last);
    if (!watches_.empty()) watches_.check(kind, first, last);
  }
  void take(const protocol::ThreadNote& note);

 private:
  struct Futex {
    std::vector<uint32_t> waiters;
    uint32_t last_waker = 0;
  };

  void follow_arrivals(uint32_t waker);
  void post_word(uint64_t address, Mark mark, bool to_all);
  void post_stores(Mark mark, bool to_all);
  void check_posts(Kind kind, uint64_t first, uint64_t last);
  void take_futex(const protocol::ThreadNote& note);
  void take_stream(const protocol::ThreadNote& note);

  Threads& threads_;
  FirstLevel& l1_;
  const protocol::Event* unseen_ = nullptr;
  uint64_t section_ = 1;
  std::unordered_map<uint64_t, Futex> futexes_;  // that have waiters
  PostedWords posted_;
  Watches watches_;
  Arrivals arrivals_;
  Streams streams_;
};

}  // namespace hm::writer
