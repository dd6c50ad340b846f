#include "hmtrace/run_queue.h"

namespace hm::tool {
namespace {

// A thread that stays in the kernel without sleeping holds up the others for this many pauses, about 0.2 s.
constexpr UInt most_tries = 2000;
// Each look at /proc takes microseconds. With more sleepers than this, they queue whenever they come back.
constexpr UInt most_looks = 32;

enum class TaskState { running, asleep, gone };

Int open_task_file(Int task) {
  HChar path[48];
  VG_(sprintf)(path, "/proc/self/task/%d/stat", task);
  return VG_(fd_open)(path, VKI_O_RDONLY, 0);
}

// The state is the letter after the thread's name, which is in brackets and may contain them.
TaskState state_in(Int file) {
  HChar text[64] = {};
  if (file < 0 || sr_isError(VG_(pread)(file, text, sizeof text - 3, 0))) return TaskState::gone;
  const HChar* const name_end = VG_(strrchr)(text, ')');
  if (name_end == nullptr || name_end[2] == 'Z' || name_end[2] == 'X') return TaskState::gone;
  return name_end[2] == 'S' ? TaskState::asleep : TaskState::running;
}

TaskState state_of(Int task) {
  const Int file = open_task_file(task);
  const TaskState state = state_in(file);
  if (file >= 0) VG_(close)(file);
  return state;
}

// The other thread is usually microseconds away, and may need this processor.
void pause_briefly(UInt tries) {
  constexpr UInt eager_tries = 20;
  vki_timespec moment{0, 50'000};
  if (tries < eager_tries) {
    system_call(__NR_sched_yield);
  } else {
    system_call(__NR_nanosleep, word(&moment));
  }
}

}  // namespace

// Held while the seats are read or changed. It rings a bell only once it has let go, or the woken thread
// would find it held.
class RunQueue::Guard {
 public:
  explicit Guard(RunQueue& queue) : held_(queue.guarded_) {
    while (__atomic_exchange_n(&held_, true, __ATOMIC_ACQUIRE)) system_call(__NR_sched_yield);
  }
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  ~Guard() {
    if (rung_ != nullptr) __atomic_fetch_add(&rung_->bell, 1, __ATOMIC_SEQ_CST);
    __atomic_store_n(&held_, false, __ATOMIC_RELEASE);
    if (rung_ != nullptr)
      system_call(__NR_futex, word(&rung_->bell), VKI_FUTEX_WAKE | VKI_FUTEX_PRIVATE_FLAG, 1);
  }

  void ring(Seat* seat) { rung_ = seat; }

 private:
  bool& held_;
  Seat* rung_ = nullptr;
};

void RunQueue::reset() {
  if (lender_file_ >= 0) VG_(close)(lender_file_);
  if (seats_ != nullptr) VG_(free)(seats_);
  *this = {};
  seats_ = static_cast<Seat*>(VG_(calloc)("hmtrace.seats", VG_N_THREADS, sizeof(Seat)));
}

Int RunQueue::owner() const { return __atomic_load_n(&owner_, __ATOMIC_SEQ_CST); }

void RunQueue::enter() {
  const Int task = VG_(gettid)();
  Seat* seat = nullptr;
  {
    const Guard guard(*this);
    seat = &seat_of(task);
    if (owner_ == 0 || owner_ == task) {
      owner_ = task;
      loan_ = 0;
      seat->state = State::running;
      return;
    }
    seat->state = State::arrived;
  }
  wait_for_turn(*seat);
}

void RunQueue::requeue() {
  gather();
  Seat* seat = nullptr;
  {
    const Guard guard(*this);
    if (first(State::ready) == nullptr) return;
    seat = find(owner_);
    seat->state = State::ready;
    seat->order = ++next_order_;
  }
  pass_on();
  wait_for_turn(*seat);
}

void RunQueue::lend(Addr futex) {
  // The watcher could not open this file itself: it would take a number that the call may be about to give
  // to the program.
  if (lender_ != owner_ && __atomic_load_n(&seats_used_, __ATOMIC_RELAXED) > 1) {
    if (lender_file_ >= 0) VG_(close)(lender_file_);
    const Int file = open_task_file(owner_);
    lender_ = owner_;
    lender_file_ =
        file < 0 ? -1 : VG_(fcntl)(file, VKI_F_DUPFD_CLOEXEC, static_cast<Addr>(VG_(fd_hard_limit)));
    if (file >= 0) VG_(close)(file);
  }
  Guard guard(*this);
  find(owner_)->futex = futex;
  loan_ = ++loans_;
  guard.ring(watcher());
}

void RunQueue::leave() {
  gather();
  {
    const Guard guard(*this);
    Seat* const seat = find(owner_);
    if (seat == nullptr) return;
    seat->state = State::free;
  }
  pass_on();
}

void RunQueue::expect_thread(Int task) {
  const Guard guard(*this);
  seat_of(task);
}

void RunQueue::expect_exit() {
  find_woken();
  exiting_ = owner_;
}

// The kernel wakes the longest waiter first, so that is where to look.
void RunQueue::expect_woken(Addr futex, UWord count) {
  for (ULong after = 0; count > 0;) {
    Seat* next = nullptr;
    {
      const Guard guard(*this);
      for (Seat* seat = seats_; seat != seats_ + seats_used_; ++seat) {
        const bool waited =
            (seat->state == State::asleep || seat->state == State::arrived) && seat->futex == futex;
        if (waited && seat->order > after && (next == nullptr || seat->order < next->order)) next = seat;
      }
      if (next == nullptr) return;
      after = next->order;
    }
    const bool runs = state_of(next->task) == TaskState::running;
    const Guard guard(*this);
    if (runs && next->state == State::asleep) next->state = State::woken;
    if (next->state == State::asleep) continue;
    next->futex = 0;
    --count;
  }
}

UInt RunQueue::rivals() {
  if (__atomic_load_n(&seats_used_, __ATOMIC_RELAXED) <= 1) return 0;
  const Guard guard(*this);
  UInt count = 0;
  bool may_wake = false;
  for (const Seat* seat = seats_; seat != seats_ + seats_used_; ++seat) {
    count += seat->state == State::ready || seat->state == State::woken || seat->state == State::arrived;
    const Stirred needed = seat->futex == 0 ? Stirred::outside_futexes : Stirred::anybody;
    may_wake = may_wake || (seat->state == State::asleep && (stirred_ >= needed || exiting_ != 0));
  }
  return count == 0 && may_wake ? 1 : count;
}

RunQueue::Seat* RunQueue::find(Int task) {
  for (Seat* seat = seats_; seat != seats_ + seats_used_; ++seat) {
    if (seat->state != State::free && seat->task == task) return seat;
  }
  return nullptr;
}

// A new thread is on its way, as a woken one is.
RunQueue::Seat& RunQueue::seat_of(Int task) {
  if (Seat* const known = find(task)) return *known;
  UInt index = 0;
  while (index < seats_used_ && seats_[index].state != State::free) ++index;
  tl_assert(index < VG_N_THREADS);
  seats_used_ = VG_MAX(seats_used_, index + 1);
  return seats_[index] = {task, 0, State::woken, 0, ++next_order_};
}

RunQueue::Seat* RunQueue::first(State state) {
  Seat* found = nullptr;
  for (Seat* seat = seats_; seat != seats_ + seats_used_; ++seat) {
    if (seat->state == state && (found == nullptr || seat->order < found->order)) found = seat;
  }
  return found;
}

// The thread that looks whether the owner has fallen asleep in its system call.
RunQueue::Seat* RunQueue::watcher() {
  Seat* const ready = first(State::ready);
  return ready != nullptr ? ready : first(State::arrived);
}

void RunQueue::wait_for_turn(Seat& seat) {
  ULong watched = 0;
  for (UInt tries = 0;; ++tries) {
    UInt bell = 0;
    ULong loan = 0;
    {
      const Guard guard(*this);
      if (seat.state == State::running) break;
      bell = seat.bell;
      if (loan_ != 0 && watcher() == &seat) loan = loan_;
    }
    if (loan != watched) tries = 0;
    watched = loan;
    if (loan != 0) {
      watch_loan(seat, tries);
    } else {
      system_call(__NR_futex, word(&seat.bell), VKI_FUTEX_WAIT | VKI_FUTEX_PRIVATE_FLAG, bell);
    }
  }
  // Or whether a join has to wait would depend on the host.
  if (exiting_ != 0) find_woken();
}

// If the owner sleeps, this thread changes the turn for it.
void RunQueue::watch_loan(Seat& seat, UInt tries) {
  bool taken = false;
  {
    const Guard guard(*this);
    if (loan_ == 0) return;
    const bool runs = lender_ == owner_ && state_in(lender_file_) == TaskState::running;
    if (!runs || tries >= most_tries) {
      Seat& lender = *find(owner_);
      lender.state = runs ? State::detained : State::asleep;
      lender.order = ++next_order_;
      loan_ = 0;
      owner_ = seat.task;
      taken = true;
    }
  }
  if (!taken) return pause_briefly(tries);
  gather();
  pass_on();
}

// Queues the threads that are back from the kernel, once all that were woken are among them.
void RunQueue::gather() {
  find_woken();
  for (UInt tries = 0;; ++tries) {
    Seat* late = nullptr;
    {
      const Guard guard(*this);
      late = first(State::woken);
      if (late == nullptr) {
        while (Seat* const seat = first(State::arrived)) {
          seat->state = State::ready;
          seat->order = ++next_order_;
        }
        return;
      }
    }
    pause_briefly(tries);
    // The kernel may wake a thread and put it back to sleep, as when another has taken its data.
    const bool runs = state_of(late->task) == TaskState::running;
    const Guard guard(*this);
    if (late->state == State::woken && (!runs || tries >= most_tries))
      late->state = runs ? State::detained : State::asleep;
  }
}

void RunQueue::find_woken() {
  // The kernel wakes a thread's joiner only at the very end of its exit.
  if (exiting_ != 0 && exiting_ != owner_) {
    for (UInt tries = 0; tries < most_tries && state_of(exiting_) == TaskState::running; ++tries)
      pause_briefly(tries);
    exiting_ = 0;
    stirred_ = Stirred::anybody;
  }
  const Stirred stirred = stirred_;
  stirred_ = Stirred::nobody;
  if (stirred == Stirred::nobody) return;

  Seat* sleepers[most_looks];
  UInt count = 0;
  {
    const Guard guard(*this);
    for (Seat* seat = seats_; seat != seats_ + seats_used_; ++seat) {
      if (seat->state != State::asleep || (seat->futex != 0 && stirred != Stirred::anybody)) continue;
      if (count == most_looks) return;
      sleepers[count++] = seat;
    }
  }
  for (UInt i = 0; i < count; ++i) {
    if (state_of(sleepers[i]->task) != TaskState::running) continue;
    const Guard guard(*this);
    if (sleepers[i]->state == State::asleep) sleepers[i]->state = State::woken;
  }
}

void RunQueue::pass_on() {
  Guard guard(*this);
  Seat* const next = watcher();
  const Int passer = owner_;
  owner_ = next != nullptr ? next->task : 0;
  if (next == nullptr) return;
  next->state = State::running;
  if (next->task != passer) guard.ring(next);
}

}  // namespace hm::tool
