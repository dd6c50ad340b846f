#include "hmtrace/held_locks.h"

namespace hm::tool {
namespace {

// Enough to ride out a run of bad luck, and little enough to notice when a lock becomes busy.
constexpr double most_credit = 8;

bool is_held(Addr futex) {
  return futex != 0 && VG_(am_is_valid_for_client)(futex, sizeof(UInt), VKI_PROT_READ) &&
         *reinterpret_cast<const UInt*>(futex) != 0;
}

}  // namespace

void HeldLocks::learn(Addr futex) {
  for (const Lock& lock : locks_) {
    if (lock.futex == futex) return;
  }
  locks_[learnt_++ % most_locks] = {.futex = futex};
}

void HeldLocks::begin_turn() {
  for (Lock& lock : locks_) {
    lock.was_free = lock.futex != 0 && !is_held(lock.futex);
    lock.spared = false;
  }
}

bool HeldLocks::spares_holder(UInt rivals) {
  bool spares = false;
  for (Lock& lock : locks_) {
    if (!lock.was_free) continue;
    if (!is_held(lock.futex)) {
      lock.credit = VG_MIN(most_credit, lock.credit + 1.0 / rivals);
    } else if (lock.credit >= 1) {
      lock.credit -= 1;
      lock.spared = spares = true;
    }
  }
  return spares;
}

bool HeldLocks::is_holding() const {
  for (const Lock& lock : locks_) {
    if (lock.spared && is_held(lock.futex)) return true;
  }
  return false;
}

}  // namespace hm::tool
