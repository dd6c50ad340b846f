// Tells the writer of each system call, and of the objects on which threads wait for each other, for
// --detail=yes.
#pragma once

#include "hmtrace/channel.h"
#include "hmtrace/system_calls.h"

namespace hm::tool {

// Threads are given by their numbers in the trace.
class ThreadNotes {
 public:
  explicit constexpr ThreadNotes(Channel& channel) : channel_(channel) {}

  void before_syscall(uint32_t thread, UInt call, const UWord* arguments);
  void after_syscall(uint32_t thread, UInt call, const UWord* arguments, SysRes result);
  void created(uint32_t parent, uint32_t child);
  void ended(uint32_t thread);
  // Its handler is about to run.
  void handles(uint32_t thread, Int signal);

 private:
  using What = protocol::ThreadNote::What;

  void note_futex(const SystemCall& call, const UWord* arguments);
  void note_transfer(const SystemCall& call, const UWord* arguments, UWord result);
  void note_ready(const SystemCall& call, const UWord* arguments, UWord count);
  void note_setup(UInt call, const UWord* arguments);
  void note_signal(UWord signal, bool waited);
  void send(What what, uint64_t object = 0, uint64_t amount = 0, uint32_t number = 0);

  Channel& channel_;
  uint32_t thread_ = 0;       // that the notes are about
  Addr cleared_at_exit_ = 0;  // for the thread that is being created
  // A receiver cannot tell whether a signal was sent to it or to the process, so the last sender says.
  bool sent_to_process_[_VKI_NSIG + 1] = {};
};

}  // namespace hm::tool
