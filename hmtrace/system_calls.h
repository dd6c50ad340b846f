// What a system call does, as far as the order of threads and the program's time depend on it.
#pragma once

#include "hmtrace/valgrind_api.h"

namespace hm::tool {

// Null unless the program can read that many objects there.
template <class Object>
const Object* client_objects(Addr address, SizeT count = 1) {
  const bool readable = VG_(am_is_valid_for_client)(address, count * sizeof(Object), VKI_PROT_READ);
  return readable && address != 0 ? reinterpret_cast<const Object*>(address) : nullptr;
}

class SystemCall {
 public:
  // How a call that waits for any of several descriptors lists them.
  enum class Polling { none, poll, select, epoll };

  SystemCall(UInt number, const UWord* arguments) : number_(number), arguments_(arguments) {}

  UInt number() const { return number_; }
  UWord futex_operation() const;
  bool waits_on_futex() const { return number_ == __NR_futex && !wakes_futex(); }
  bool wakes_futex() const;
  // It moves no waiter to another futex, and returns how many it woke.
  bool only_wakes_futex() const;

  // The descriptor that it reads or writes, or -1.
  Int source() const;
  Int destination() const;
  // It leaves what it reads for the next call.
  bool peeks() const;
  // Read or written, given its result.
  ULong bytes_moved(UWord result) const;
  Polling polling() const;
  // A call that polls or waits for a signal returns at once if nothing is ready.
  bool has_no_time() const;
  // It waits for time to pass, and for nothing else.
  bool sleeps() const;
  // It waits for another process, or for an object whose other users are not followed.
  bool waits_outside() const;

  // The signal that it sends to this process or to one of its threads, or 0.
  UWord signal_sent() const;
  // The kernel's id of that thread, or 0.
  UWord signalled_task() const;

  bool is_exec() const { return number_ == __NR_execve || number_ == __NR_execveat; }
  // Outside Valgrind it would not enter the kernel, since the vDSO serves it.
  bool is_virtual() const;
  // It works on a file, a descriptor or the address space, and not only on the thread's own state.
  bool is_io() const;

 private:
  UInt number_;
  const UWord* arguments_;
};

}  // namespace hm::tool
