#include "hmtrace/thread_notes.h"

#include "hmtrace/descriptors.h"

namespace hm::tool {
namespace {

#ifdef VGA_amd64
constexpr unsigned child_tid_argument = 3;
#else
constexpr unsigned child_tid_argument = 4;
#endif

// Valgrind's headers lack these.
constexpr UWord timed_out_error = 110;
constexpr UWord in_progress_error = 115;
constexpr UInt hung_up_event = 0x10;
constexpr UWord signalfd_record_bytes = 128;

// The descriptor that a call writes to, closes or connects.
Descriptor outlet_of(UInt call, const UWord* arguments) {
  const auto first = static_cast<Int>(arguments[0]);
  if (call == __NR_close || call == __NR_shutdown) return describe(first);
  if (call == __NR_connect) return describe(first, arguments[1], arguments[2]);
  if (call == __NR_sendto) return describe(first, arguments[4], arguments[5]);
  if (const auto* message = call == __NR_sendmsg ? client_objects<vki_msghdr>(arguments[1]) : nullptr)
    return describe(first, word(message->msg_name), static_cast<UWord>(message->msg_namelen));
  return describe(SystemCall(call, arguments).destination());
}

// An eventfd carries a count, and not bytes.
ULong amount_in(const Descriptor& descriptor, Addr buffer, ULong bytes) {
  if (descriptor.kind != Descriptor::Kind::counter) return bytes;
  const auto* count = client_objects<ULong>(buffer);
  return count != nullptr ? *count : 1;
}

}  // namespace

// What may end another thread's wait is noted beforehand, since that thread may be back from the kernel
// first.
void ThreadNotes::before_syscall(uint32_t thread, UInt number, const UWord* arguments) {
  const SystemCall call(number, arguments);
  thread_ = thread;
  if (number == __NR_clone)
    cleared_at_exit_ = (arguments[0] & VKI_CLONE_CHILD_CLEARTID) != 0 ? arguments[child_tid_argument] : 0;
  if (number == __NR_sched_yield) channel_.append(protocol::make_event(protocol::Action::spin, 0));
  if (number == __NR_futex) note_futex(call, arguments);
  if (call.sleeps()) send(What::sleeps);
  if (call.source() >= 0 || call.polling() != SystemCall::Polling::none) send(What::idles);
  if (const UWord signal = call.signal_sent(); signal != 0 && signal <= _VKI_NSIG) {
    sent_to_process_[signal] = call.signalled_task() == 0;
    send(What::sends, signal_stream(signal, call.signalled_task()));
    send(What::sent, signal_stream(signal, call.signalled_task()), 1);
  }
  if (const ULong out = outlet_of(number, arguments).out)
    send(What::sends, out, 0, number == __NR_close || number == __NR_shutdown);
}

void ThreadNotes::after_syscall(uint32_t thread, UInt number, const UWord* arguments, SysRes result) {
  const SystemCall call(number, arguments);
  thread_ = thread;
  const UWord error = sr_isError(result) ? sr_Err(result) : 0;
  const UWord value = error == 0 ? sr_Res(result) : 0;
  if (call.waits_on_futex()) send(What::returns, arguments[0], 0, error == 0);
  // How often a thread polls depends on the capture's speed, so such calls cost nothing.
  if (call.is_virtual() || call.sleeps() || number == __NR_sched_yield) return;
  const bool polls = call.polling() != SystemCall::Polling::none;
  if ((polls && error == 0 && value == 0) || (number == __NR_rt_sigtimedwait && error == VKI_EAGAIN))
    return send(What::polls, 0, 0, !call.has_no_time());
  if (error == timed_out_error) return send(What::polls, 0, 0, 1);
  if (error == VKI_EAGAIN && number != __NR_futex) return send(What::polls);

  if (number == __NR_connect && (error == 0 || error == in_progress_error))
    send(What::sent, outlet_of(number, arguments).out, 1);
  if (error == 0) {
    note_transfer(call, arguments, value);
    note_setup(number, arguments);
    if (polls) note_ready(call, arguments, value);
    if (number == __NR_accept || number == __NR_accept4)
      send(What::receives, describe(static_cast<Int>(arguments[0])).in, 1, 1);
    if (number == __NR_rt_sigtimedwait) note_signal(value, true);
    if (call.waits_outside()) send(What::waits_outside);
  }
  send(What::calls, 0, 2 * call.bytes_moved(value) + call.is_io());
}

void ThreadNotes::created(uint32_t parent, uint32_t child) {
  thread_ = parent;
  send(What::creates, cleared_at_exit_, 0, child);
}

void ThreadNotes::ended(uint32_t thread) {
  thread_ = thread;
  send(What::ends);
}

void ThreadNotes::handles(uint32_t thread, Int signal) {
  thread_ = thread;
  note_signal(static_cast<UWord>(signal), false);
}

void ThreadNotes::note_futex(const SystemCall& call, const UWord* arguments) {
  if (call.waits_on_futex()) return send(What::waits, arguments[0]);
  const UWord operation = call.futex_operation();
  if (operation == VKI_FUTEX_WAKE_OP) send(What::wakes, arguments[4], 0, static_cast<uint32_t>(arguments[3]));
  send(What::wakes, arguments[0], 0,
       operation == VKI_FUTEX_UNLOCK_PI ? 1 : static_cast<uint32_t>(arguments[2]));
}

void ThreadNotes::note_transfer(const SystemCall& call, const UWord* arguments, UWord result) {
  const ULong bytes = call.bytes_moved(result);
  const Descriptor source = describe(call.source());
  if (source.kind == Descriptor::Kind::signals) {
    for (Addr record = arguments[1]; record < arguments[1] + bytes; record += signalfd_record_bytes) {
      if (const auto* signal = client_objects<UInt>(record)) note_signal(*signal, true);
    }
  } else if (source.in != 0 && call.peeks()) {
    send(What::sees, source.in);
  } else if (source.in != 0) {
    send(What::receives, source.in, amount_in(source, arguments[1], bytes), 1);
  }
  if (call.destination() < 0) return;
  const Descriptor outlet = outlet_of(call.number(), arguments);
  if (outlet.out != 0) send(What::sent, outlet.out, amount_in(outlet, arguments[1], bytes), outlet.capacity);
}

void ThreadNotes::note_ready(const SystemCall& call, const UWord* arguments, UWord count) {
  constexpr UInt readable = VKI_POLLIN | hung_up_event;
  const auto see = [&](Int fd) {
    if (const ULong in = describe(fd).in) send(What::sees, in);
  };
  if (call.polling() == SystemCall::Polling::epoll) {
    const auto* events = client_objects<vki_epoll_event>(arguments[1], count);
    for (UWord i = 0; events != nullptr && i < count; ++i) {
      if ((events[i].events & readable) != 0)
        send(What::sees, epoll_stream(static_cast<Int>(arguments[0]), events[i].data));
    }
  } else if (call.polling() == SystemCall::Polling::poll) {
    const auto length = static_cast<UInt>(arguments[1]);
    const auto* entries = client_objects<vki_pollfd>(arguments[0], length);
    for (UInt i = 0; entries != nullptr && i < length; ++i) {
      if ((static_cast<UInt>(entries[i].revents) & readable) != 0) see(entries[i].fd);
    }
  } else {
    constexpr UInt word_bits = 8 * sizeof(UWord);
    const auto length = static_cast<UInt>(arguments[0]);
    const auto* set = client_objects<UWord>(arguments[1], (length + word_bits - 1) / word_bits);
    for (UInt fd = 0; set != nullptr && fd < length; ++fd) {
      if ((set[fd / word_bits] >> fd % word_bits & 1) != 0) see(static_cast<Int>(fd));
    }
  }
}

void ThreadNotes::note_setup(UInt call, const UWord* arguments) {
  if (const auto* pair = call == __NR_socketpair ? client_objects<Int>(arguments[3], 2) : nullptr) {
    const Descriptor ends[] = {describe(pair[0]), describe(pair[1])};
    send(What::aliases, ends[0].in, ends[1].out);
    send(What::aliases, ends[1].in, ends[0].out);
  }
  if (call != __NR_epoll_ctl || arguments[1] == VKI_EPOLL_CTL_DEL) return;
  if (const auto* event = client_objects<vki_epoll_event>(arguments[3])) {
    send(What::aliases, epoll_stream(static_cast<Int>(arguments[0]), event->data),
         describe(static_cast<Int>(arguments[2])).in);
  }
}

void ThreadNotes::note_signal(UWord signal, bool waited) {
  if (signal > _VKI_NSIG) return;
  const UWord task = sent_to_process_[signal] ? 0 : static_cast<UWord>(VG_(gettid)());
  send(What::receives, signal_stream(signal, task), 1, waited);
}

void ThreadNotes::send(What what, uint64_t object, uint64_t amount, uint32_t number) {
  const protocol::ThreadNote note{object, amount, thread_, number, what, channel_.paused()};
  channel_.note(protocol::Topic::thread, reinterpret_cast<const uint64_t*>(&note),
                sizeof note / sizeof(uint64_t));
}

}  // namespace hm::tool
