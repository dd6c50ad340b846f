#include "hmtrace/turns.h"

#include "hmtrace/held_locks.h"
#include "hmtrace/run_queue.h"
#include "hmtrace/system_calls.h"

namespace hm::tool {
namespace {

constexpr PtrdiffT counter_offset = __builtin_offsetof(VexGuestArchState, host_EvC_COUNTER);
// A thread that runs on past its turn does so by this many blocks at a time.
constexpr UWord overtime_step = 16;

// What Valgrind's next release of its lock stands for.
enum class Release { leave, keep, lend, requeue };

constinit RunQueue queue;

constinit struct Turn {
  Release release = Release::leave;
  ThreadId releaser = VG_INVALID_THREADID;
  Addr futex = 0;  // of a loan
  bool creates_thread = false;
  ThreadId thread = VG_INVALID_THREADID;
  UWord blocks = 0;      // of a whole turn; 0 while turns are Valgrind's own
  Int blocks_left = 0;   // when the thread last left translated code
  UWord overtime = 0;    // blocks that it has been given past the end
  UWord grace = 0;       // overtime that it gets whatever it holds
  UInt short_turns = 0;  // to come, even with no rival
  HeldLocks locks;
} turn;

Int blocks_left(ThreadId thread) {
  Int blocks = 0;
  VG_(get_shadow_regs_area)(thread, reinterpret_cast<UChar*>(&blocks), 0, counter_offset, sizeof blocks);
  return blocks;
}

bool gets_overtime() {
  const UInt rivals = queue.rivals();
  if (rivals == 0 || turn.overtime >= turn.blocks) return false;
  const bool holds_lock = turn.overtime == 0 ? turn.locks.spares_holder(rivals) : turn.locks.is_holding();
  return holds_lock || turn.overtime < turn.grace;
}

void plan_release(Release how) {
  turn.release = how;
  turn.releaser = VG_(get_running_tid)();
}

// A plan holds for one release, and not for a thread that is on its way out.
void release() {
  const bool planned = turn.release != Release::leave && !VG_(is_exiting)(turn.releaser);
  const Release how = planned ? turn.release : Release::leave;
  turn.release = Release::leave;
  if (how == Release::leave) queue.leave();
  if (how == Release::lend) queue.lend(turn.futex);
  if (how == Release::requeue) {
    turn.thread = VG_INVALID_THREADID;
    queue.requeue();
  }
}

}  // namespace

void end_turn_within(ThreadId thread, UWord blocks) {
  if (static_cast<UWord>(blocks_left(thread)) <= blocks) return;
  const auto count = static_cast<Int>(blocks);
  VG_(set_shadow_regs_area)(thread, 0, counter_offset, sizeof count, reinterpret_cast<const UChar*>(&count));
}

bool is_turn_over(ThreadId thread) { return blocks_left(thread) < 0; }

void begin_turn(ThreadId thread, UWord blocks) {
  if (turn.thread != thread) {
    turn.thread = thread;
    turn.overtime = turn.grace = 0;
    turn.locks.begin_turn();
  }
  turn.blocks = blocks;
  // A thread that sleeps for a time is often back soon, and must not then wait for a long turn.
  constexpr UInt patience = 200;
  if (turn.short_turns == 0 && queue.rivals() > 0) turn.short_turns = patience;
  if (turn.short_turns == 0) return;
  --turn.short_turns;
  end_turn_within(thread, turn.overtime > 0 ? overtime_step : blocks);
}

void suspend_turn(ThreadId thread) {
  turn.blocks_left = blocks_left(thread);
  const bool runs_on = turn.blocks_left < 0 && turn.thread == thread && gets_overtime();
  if (runs_on) turn.overtime += overtime_step;
  plan_release(runs_on ? Release::keep : Release::requeue);
}

void expect_new_thread() { turn.creates_thread = true; }

void note_syscall_start(UInt call, const UWord* arguments) {
  const SystemCall what(call, arguments);
  turn.creates_thread = false;
  turn.futex = what.waits_on_futex() ? arguments[0] : 0;
  if (what.waits_on_futex() && static_cast<UInt>(arguments[2]) != 0) turn.locks.learn(arguments[0]);
  if (call == __NR_sched_yield) {
    plan_release(Release::requeue);
  } else if (call == __NR_exit || call == __NR_exit_group || what.is_exec()) {
    plan_release(Release::leave);
  } else {
    plan_release(what.wakes_futex() ? Release::keep : Release::lend);
  }

  if (call == __NR_exit) queue.expect_exit();
  if (what.signal_sent() != 0 || (what.wakes_futex() && !what.only_wakes_futex())) {
    queue.expect_stirred(RunQueue::Stirred::anybody);
  } else if (what.is_io()) {
    queue.expect_stirred(RunQueue::Stirred::outside_futexes);
  }
}

void note_syscall_end(UInt call, const UWord* arguments, SysRes result) {
  plan_release(Release::requeue);
  if (sr_isError(result)) return;
  if (turn.creates_thread && call == __NR_clone) {
    queue.expect_thread(static_cast<Int>(sr_Res(result)));
    // Valgrind yields to a new thread, which here waits for its turn.
    plan_release(Release::keep);
  }
  if (SystemCall(call, arguments).only_wakes_futex()) queue.expect_woken(arguments[0], sr_Res(result));
  // A thread that has woken another is often about to wait for it. It gets time to begin that wait before the
  // other can answer, as it would on a multicore.
  const UWord needed = turn.blocks / 4;
  if (turn.overtime == 0 && static_cast<UWord>(turn.blocks_left) < needed) turn.grace = needed;
}

extern "C" {
// Also in a forked child.
void* WRAP(vgModuleLocal_create_sched_lock)() {
  turn = {};
  queue.reset();
  return &queue;
}
void WRAP(vgModuleLocal_destroy_sched_lock)(void* /*lock*/) {}
void WRAP(vgModuleLocal_acquire_sched_lock)(void* /*lock*/) { queue.enter(); }
void WRAP(vgModuleLocal_release_sched_lock)(void* /*lock*/) { release(); }
Int WRAP(vgModuleLocal_get_sched_lock_owner)(void* /*lock*/) { return queue.owner(); }
}

}  // namespace hm::tool
