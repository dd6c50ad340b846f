// Has threads take short turns, in order, so that a trace mixes their accesses as a multicore would.
//
// Valgrind runs one thread at a time, for 100,000 blocks, and leaves it to the kernel which is next.
#pragma once

#include "hmtrace/valgrind_api.h"

namespace hm::tool {

// As a thread enters translated code: it comes back to the scheduler after at most so many blocks.
void end_turn_within(ThreadId thread, UWord blocks);
// As it leaves: whether that is because its turn is over.
bool is_turn_over(ThreadId thread);

void begin_turn(ThreadId thread, UWord blocks);
void suspend_turn(ThreadId thread);

// A thread that is created or woken would be running at once, so the others wait for it to join the queue.
void expect_new_thread();
void note_syscall_start(UInt call, const UWord* arguments);
void note_syscall_end(UInt call, const UWord* arguments, SysRes result);

}  // namespace hm::tool
