// Keeps the end of a turn from making threads fight over a lock that on a multicore they would find free.
//
// If a turn ends in a critical section, all other threads queue for the lock, and lose a turn each. That is
// right only for a lock that limits the program. So the holder runs on until it lets go, as long as the lock
// is held at no more than one in N ends of a turn, for N threads. Beyond that share the threads do queue,
// just often enough that the program takes as long as its critical sections do one after another.
#pragma once

#include "hmtrace/valgrind_api.h"

namespace hm::tool {

class HeldLocks {
 public:
  // A thread sleeps on a futex that is not zero. In every common library, zero is a free lock.
  void learn(Addr futex);
  void begin_turn();
  // At the end of a turn, with `rivals` other threads ready: whether the thread should run on.
  bool spares_holder(UInt rivals);
  // While it does: whether it still holds such a lock.
  bool is_holding() const;

 private:
  struct Lock {
    Addr futex = 0;
    bool was_free = false;  // at the start of this turn, so whoever holds it now is running
    bool spared = false;
    double credit = 0;  // ends of turns that may be spared
  };
  static constexpr UInt most_locks = 8;

  Lock locks_[most_locks];
  UInt learnt_ = 0;
};

}  // namespace hm::tool
