// Stands in for Valgrind's lock, so that threads run in the same order however the host schedules them.
//
// A thread keeps its turn through a system call unless it really falls asleep, which /proc tells. A thread
// that the program creates or wakes would run at once on a multicore, so each change of turn waits until such
// threads are back from the kernel, and queues them in the order in which they left. Only timeouts and other
// processes can vary the order.
#pragma once

#include "hmtrace/valgrind_api.h"

namespace hm::tool {

// Threads are given by the kernel's ids. Apart from enter() and owner(), only the owner calls it.
class RunQueue {
 public:
  // Whom a system call may have woken, in rising order.
  enum class Stirred { nobody, outside_futexes, anybody };

  // At the start, and in a forked child.
  void reset();
  // Returns once it is the caller's turn.
  void enter();
  Int owner() const;

  // Returns at the start of the owner's next turn.
  void requeue();
  // Before a system call that may sleep; `futex` is the word that it waits on, or 0.
  void lend(Addr futex);
  // The owner may never come back.
  void leave();

  void expect_thread(Int task);
  void expect_exit();
  void expect_woken(Addr futex, UWord count);
  void expect_stirred(Stirred whom) { stirred_ = VG_MAX(stirred_, whom); }
  // How many threads besides the owner can run, or may be about to.
  UInt rivals();

 private:
  enum class State { free, running, ready, asleep, woken, arrived, detained };
  struct Seat {
    Int task;
    UInt bell;  // a futex, on which its thread waits for a turn
    State state;
    Addr futex;
    ULong order;  // in which it queued or fell asleep
  };
  class Guard;

  Seat* find(Int task);
  Seat& seat_of(Int task);
  Seat* first(State state);
  Seat* watcher();
  void wait_for_turn(Seat& seat);
  void watch_loan(Seat& seat, UInt tries);
  void gather();
  void find_woken();
  void pass_on();

  Seat* seats_ = nullptr;
  UInt seats_used_ = 0;
  ULong next_order_ = 0;
  bool guarded_ = false;
  Int owner_ = 0;
  Int exiting_ = 0;
  Stirred stirred_ = Stirred::nobody;
  ULong loan_ = 0;  // the number of the system call that the owner is in, or 0
  ULong loans_ = 0;
  Int lender_ = 0;  // whose file in /proc is open
  Int lender_file_ = -1;
};

}  // namespace hm::tool
