// What a core treats specially in a program's code, and Valgrind's translation does not show.
#pragma once

#include "hmtrace/model/event.h"
#include "hmtrace/valgrind_api.h"

namespace hm::tool {

// Valgrind runs such an instruction once for each element.
bool is_repeated_string(Addr instruction, unsigned length);

// The address, if the statement stands for a software prefetch, or else null.
IRExpr* prefetched_address(const IRStmt& statement);

bool jumps_to(const IRConst& target, Addr address);

// Whether the block is a loop that loads but changes nothing, so that only another thread can end it.
bool is_idle_loop(const IRSB& block);

// Whether a function starts here that lets a waiting thread go on. It makes no system call if nobody waits
// yet.
bool begins_post(Addr instruction, protocol::Post& post);

// The offset at which the register that holds this one starts. The flags count as one register.
Int register_start(Int offset);

}  // namespace hm::tool
