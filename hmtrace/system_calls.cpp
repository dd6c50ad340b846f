#include "hmtrace/system_calls.h"

namespace hm::tool {
namespace {

constexpr UWord peek_flag = 2;     // MSG_PEEK
constexpr UWord no_hang_flag = 1;  // WNOHANG
constexpr UWord futex_lock_pi2 = 13;

bool is_zero_time(Addr address) {
  // A timeval has the same two words.
  const auto* time = client_objects<vki_timespec>(address);
  return time != nullptr && time->tv_sec == 0 && time->tv_nsec == 0;
}

}  // namespace

UWord SystemCall::futex_operation() const { return arguments_[1] & (VKI_FUTEX_PRIVATE_FLAG - 1); }

bool SystemCall::wakes_futex() const {
  if (number_ != __NR_futex) return false;
  switch (futex_operation()) {
    case VKI_FUTEX_WAIT:
    case VKI_FUTEX_WAIT_BITSET:
    case VKI_FUTEX_WAIT_REQUEUE_PI:
    case VKI_FUTEX_LOCK_PI:
    case VKI_FUTEX_TRYLOCK_PI:
    case futex_lock_pi2:
      return false;
    default:
      return true;
  }
}

bool SystemCall::only_wakes_futex() const {
  return wakes_futex() && (futex_operation() == VKI_FUTEX_WAKE || futex_operation() == VKI_FUTEX_WAKE_BITSET);
}

Int SystemCall::source() const {
  switch (number_) {
    case __NR_read:
    case __NR_readv:
    case __NR_pread64:
    case __NR_preadv:
    case __NR_preadv2:
    case __NR_recvfrom:
    case __NR_recvmsg:
    case __NR_recvmmsg:
    case __NR_splice:
    case __NR_copy_file_range:
      return static_cast<Int>(arguments_[0]);
    default:
      return -1;
  }
}

Int SystemCall::destination() const {
  switch (number_) {
    case __NR_write:
    case __NR_writev:
    case __NR_pwrite64:
    case __NR_pwritev:
    case __NR_pwritev2:
    case __NR_sendto:
    case __NR_sendmsg:
    case __NR_sendmmsg:
    case __NR_sendfile:
    case __NR_vmsplice:
      return static_cast<Int>(arguments_[0]);
    case __NR_splice:
      return static_cast<Int>(arguments_[2]);
    default:
      return -1;
  }
}

bool SystemCall::peeks() const {
  if (number_ == __NR_recvmsg) return (arguments_[2] & peek_flag) != 0;
  return (number_ == __NR_recvfrom || number_ == __NR_recvmmsg) && (arguments_[3] & peek_flag) != 0;
}

ULong SystemCall::bytes_moved(UWord result) const {
  if (source() < 0 && destination() < 0) return 0;
  if (number_ != __NR_recvmmsg && number_ != __NR_sendmmsg) return result;
  const auto* messages = client_objects<vki_mmsghdr>(arguments_[1], result);
  ULong bytes = 0;
  for (UWord i = 0; messages != nullptr && i < result; ++i) bytes += messages[i].msg_len;
  return bytes;
}

SystemCall::Polling SystemCall::polling() const {
  switch (number_) {
#ifdef __NR_poll
    case __NR_poll:
#endif
    case __NR_ppoll:
      return Polling::poll;
#ifdef __NR_select
    case __NR_select:
#endif
    case __NR_pselect6:
      return Polling::select;
#ifdef __NR_epoll_wait
    case __NR_epoll_wait:
#endif
    case __NR_epoll_pwait:
      return Polling::epoll;
    default:
      return Polling::none;
  }
}

bool SystemCall::has_no_time() const {
  if (number_ == __NR_ppoll || number_ == __NR_rt_sigtimedwait) return is_zero_time(arguments_[2]);
  if (polling() == Polling::select) return is_zero_time(arguments_[4]);
  return static_cast<Int>(arguments_[polling() == Polling::epoll ? 3 : 2]) == 0;
}

bool SystemCall::sleeps() const {
  if (number_ == __NR_nanosleep || number_ == __NR_clock_nanosleep) return true;
  if (polling() == Polling::select) return arguments_[0] == 0 && !has_no_time();
  return polling() == Polling::poll && arguments_[1] == 0 && !has_no_time();
}

bool SystemCall::waits_outside() const {
  switch (number_) {
    case __NR_wait4:
      return (arguments_[2] & no_hang_flag) == 0;
    case __NR_waitid:
      return (arguments_[3] & no_hang_flag) == 0;
    case __NR_fsync:
    case __NR_fdatasync:
    case __NR_io_getevents:
    case __NR_io_uring_enter:
    case __NR_mq_timedreceive:
#ifdef __NR_msgrcv
    case __NR_msgrcv:
    case __NR_semop:
    case __NR_semtimedop:
#endif
      return true;
    default:
      return false;
  }
}

UWord SystemCall::signal_sent() const {
  const auto to_this_process = [&] { return static_cast<Int>(arguments_[0]) == VG_(getpid)(); };
  switch (number_) {
    case __NR_tkill:
      return arguments_[1];
    case __NR_kill:
    case __NR_rt_sigqueueinfo:
      return to_this_process() ? arguments_[1] : 0;
    case __NR_tgkill:
    case __NR_rt_tgsigqueueinfo:
      return to_this_process() ? arguments_[2] : 0;
    default:
      return 0;
  }
}

UWord SystemCall::signalled_task() const {
  if (number_ == __NR_tkill) return static_cast<UInt>(arguments_[0]);
  return number_ == __NR_tgkill || number_ == __NR_rt_tgsigqueueinfo ? static_cast<UInt>(arguments_[1]) : 0;
}

bool SystemCall::is_virtual() const {
  switch (number_) {
    case __NR_clock_gettime:
    case __NR_clock_getres:
    case __NR_gettimeofday:
    case __NR_getcpu:
#ifdef __NR_time
    case __NR_time:
#endif
      return true;
    default:
      return false;
  }
}

bool SystemCall::is_io() const {
  switch (number_) {
    case __NR_futex:
    case __NR_getpid:
    case __NR_getppid:
    case __NR_gettid:
    case __NR_getuid:
    case __NR_geteuid:
    case __NR_getgid:
    case __NR_getegid:
    case __NR_getrusage:
    case __NR_lseek:
    case __NR_rt_sigaction:
    case __NR_rt_sigprocmask:
    case __NR_rt_sigreturn:
    case __NR_sched_yield:
    case __NR_set_robust_list:
    case __NR_sigaltstack:
      return false;
    default:
      return !is_virtual() && !sleeps();
  }
}

}  // namespace hm::tool
