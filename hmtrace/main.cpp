// hmtrace, a Valgrind tool that traces what a program's caches send to memory.
//
// The tool notes each access. A second process, in writer/, models the caches and
// writes the trace. docs/capture.md lists what a trace does not see, and docs/trace-format.md gives its
// layout. This file follows the life of the traced process.
#include "hmtrace/allocator_calls.h"
#include "hmtrace/event_code.h"
#include "hmtrace/fast_forward.h"
#include "hmtrace/hmtrace.h"
#include "hmtrace/instrument.h"
#include "hmtrace/kernel_accesses.h"
#include "hmtrace/lineage.h"
#include "hmtrace/mappings.h"
#include "hmtrace/persistence.h"
#include "hmtrace/program.h"
#include "hmtrace/spawn.h"
#include "hmtrace/thread_notes.h"
#include "hmtrace/trace_name.h"
#include "hmtrace/turns.h"
#include "hmtrace/unknown_instruction.h"

namespace hm::tool {
namespace {

using protocol::Action;

constexpr Int failure = 1;

// Valgrind's callbacks carry no context, and no constructor runs in a tool.
constinit struct Process {
  Options options;
  Lineage lineage;
  Channel channel;
  FastForward fast_forward;
  ThreadNotes thread_notes{channel};
  Int verbosity = 0;
  bool in_exec = false;
  bool instrumenting = false;
  bool handles_faults = false;
  bool survives_faults = false;
  // Valgrind reuses its thread ids, so threads are numbered here as they are created.
  uint32_t* thread_numbers = nullptr;
  uint32_t threads_created = 0;
  uint32_t announced_thread = 0;
} process;

void append(Action action, uint64_t value) { process.channel.append(protocol::make_event(action, value)); }

void retranslate() { VG_(discard_translations)(0x1000, ~Addr{0xfff}, "hmtrace"); }

bool is_fast_forwarding() { return process.instrumenting && process.fast_forward.is_active(); }

// Memory's owners are followed before tracing starts too, since what was allocated then is used later.
bool follows_owners() { return process.options.detail && process.channel.running(); }

void note_owner(const uint64_t* words, unsigned count) {
  process.channel.note(protocol::Topic::sites, words, count);
}

void note_owner_from_code(const uint64_t* words, unsigned count) {
  take_back_cursor(process.channel, VG_(get_running_tid)());
  note_owner(words, count);
  lend_cursor(process.channel, VG_(get_running_tid)());
}

// Threads

void on_thread_created(ThreadId parent, ThreadId child) {
  process.thread_numbers[child] = ++process.threads_created;
  if (parent == VG_INVALID_THREADID || parent == child) return;
  expect_new_thread();
  if (process.options.detail)
    process.thread_notes.created(process.thread_numbers[parent], process.threads_created);
}

void on_thread_started(ThreadId thread) {
  if (!follows_owners()) return;
  if (process.thread_numbers[thread] == 1) return announce_process(thread, false);
  announce_stack(thread, process.thread_numbers[thread]);
}

void on_thread_ended(ThreadId thread) {
  if (process.options.detail) process.thread_notes.ended(process.thread_numbers[thread]);
}

void announce_thread(ThreadId thread) {
  if (process.announced_thread == process.thread_numbers[thread]) return;
  process.announced_thread = process.thread_numbers[thread];
  // A thread takes over the core, and so the caches, of the last one that had its id.
  append(Action::thread, uint64_t{thread} << 32 | process.announced_thread);
}

void on_resumed(ThreadId thread, ULong /*blocks*/) {
  if (is_fast_forwarding()) {
    end_turn_within(thread, process.fast_forward.safe_blocks());
  } else if (process.instrumenting && process.channel.running()) {
    begin_turn(thread, process.options.turn);
  }
  if (process.options.detail) resume_allocator_watch(thread);
  announce_thread(thread);
  lend_cursor(process.channel, thread);
}

void on_suspended(ThreadId thread, ULong /*blocks*/) {
  take_back_cursor(process.channel, thread);
  suspend_turn(thread);
  if (is_fast_forwarding()) {
    append(Action::nothing, process.fast_forward.take(!process.channel.paused()));
    if (!is_fast_forwarding()) retranslate();
  }
  if (process.lineage.is_traced() && !process.channel.running()) process.lineage.release_pipe();
}

void on_kernel_access(ThreadId thread, Action action, Addr address, SizeT bytes) {
  if (process.in_exec || is_fast_forwarding()) return;
  announce_thread(thread);
  append(Action::long_bytes, bytes);
  append(action, address);
}

// Start, fork, exec and exit

void open_trace() {
  if (!process.lineage.is_traced()) return process.channel.disown();
  static protocol::Setup setup;
  setup.caches = process.options.caches;
  setup.level = process.options.level;
  setup.detail = process.options.detail;
  setup.starts_late = process.options.skip > 0 || !process.options.at_start;
  setup.has_two_cores = has_two_cores();
  setup.skip = process.options.skip;
  setup.limit = process.options.limit;
  process.fast_forward.start(process.options);
  name_command(setup);
  process.lineage.describe(setup.destination);
  process.lineage.share(true);
  process.channel.open(setup);
  process.lineage.share(false);
}

Bool on_option(const HChar* argument) { return parse_option(argument, process.options); }

void on_start() {
  settle_options(process.options);
  process.lineage.start(process.options);
  process.verbosity = VG_(clo_verbosity);
  if (!process.lineage.is_traced()) VG_(clo_verbosity) = 0;
  process.thread_numbers = static_cast<uint32_t*>(VG_(calloc)("hmtrace", VG_N_THREADS, sizeof(uint32_t)));
  if (process.options.syscalls) watch_kernel_accesses(on_kernel_access);
  connect_event_code(process.channel);
  if (process.options.detail) watch_allocator(note_owner_from_code);
  watch_mappings(note_owner);
  process.instrumenting = process.options.at_start && process.lineage.is_traced();
  process.channel.set_paused(!process.options.at_start);
  open_trace();
  if (process.channel.failed()) VG_(exit)(failure);
}

void on_forked(ThreadId thread) {
  process.channel.disown();
  process.threads_created = process.announced_thread = 0;
  on_thread_created(thread, thread);
  process.lineage.forked();
  // Or Valgrind ends each subshell with an empty line.
  if (is_shell()) VG_(clo_verbosity) = 0;
  const bool was_fast_forwarding = is_fast_forwarding();
  open_trace();
  if (follows_owners()) announce_process(thread, true);
  // With detail, the new writer has to learn each segment.
  if (process.options.detail || is_fast_forwarding() != was_fast_forwarding) retranslate();
}

void on_exec(const char* path, UWord arguments) {
  const bool readable = VG_(am_is_valid_for_client)(arguments, sizeof(Addr), VKI_PROT_READ);
  VG_(clo_verbosity) = process.verbosity;
  process.in_exec = true;
  process.lineage.announce_exec(path, readable ? reinterpret_cast<const char* const*>(arguments) : nullptr);
  process.channel.before_exec(true);
  if (process.channel.failed()) VG_(exit)(failure);
  process.lineage.prepare_exec();
}

// To resume after a fault, a program needs every register up to date at every access. Few programs do that,
// and it is slow, so it starts only once there is a handler.
void on_sigaction(UWord signal, Addr action) {
  if ((signal != VKI_SIGSEGV && signal != VKI_SIGBUS) || process.handles_faults) return;
  if (!VG_(am_is_valid_for_client)(action, sizeof(vki_sigaction_toK_t), VKI_PROT_READ)) return;
  const auto handler = reinterpret_cast<const vki_sigaction_toK_t*>(action)->ksa_handler;
  if (handler == VKI_SIG_DFL || handler == VKI_SIG_IGN) return;
  process.handles_faults = true;
  VG_(clo_px_file_backed) = VG_MAX(VG_(clo_px_file_backed), VexRegUpdAllregsAtMemAccess);
  retranslate();
}

// A fault loses the events since its block's last exit, unless each is committed. That too is slow, so it
// starts only once a handler has run.
void on_signal(ThreadId thread, Int signal, Bool /*other_stack*/) {
  if (process.options.detail) process.thread_notes.handles(process.thread_numbers[thread], signal);
  if ((signal != VKI_SIGSEGV && signal != VKI_SIGBUS) || process.survives_faults) return;
  process.survives_faults = true;
  retranslate();
}

void before_syscall(ThreadId thread, UInt call, UWord* arguments, UInt /*count*/) {
  note_syscall_start(call, arguments);
  if (process.options.detail)
    process.thread_notes.before_syscall(process.thread_numbers[thread], call, arguments);
  if (call == __NR_rt_sigaction) on_sigaction(arguments[0], arguments[1]);
  if (const char* path = exec_target(call, arguments)) on_exec(path, arguments[call == __NR_execve ? 1 : 2]);
}

void after_syscall(ThreadId thread, UInt call, UWord* arguments, UInt /*count*/, SysRes result) {
  note_syscall_end(call, arguments, result);
  if (process.options.detail)
    process.thread_notes.after_syscall(process.thread_numbers[thread], call, arguments, result);
  if (follows_owners()) announce_system_call(thread, call, arguments, result);
  // Other threads come back from their own calls as an exec ends them.
  if (!process.in_exec || !SystemCall(call, arguments).is_exec()) return;
  process.in_exec = false;
  process.lineage.exec_failed();
  process.channel.exec_failed();
}

void on_mapped(Addr start, SizeT bytes, Bool /*read*/, Bool /*write*/, Bool /*run*/, ULong /*debug_info*/) {
  if (uint64_t{start} + bytes - 1 > protocol::value_mask && process.channel.running()) {
    process.channel.fail("cannot trace memory above address 2^48, so the trace is incomplete");
  }
}

// Valgrind tells a tool neither whether a signal ended the program nor which, so the trace is completed a
// little later, as Valgrind exits or kills itself.
void on_exit(Int /*status*/) {}

void finish_trace(Int fatal_signal) {
  VG_(clo_verbosity) = process.verbosity;
  if (fatal_signal != 0 && process.channel.running()) {
    char number[16];
    VG_(sprintf)(number, "%d", fatal_signal);
    process.lineage.tell(Lineage::Type::signal, number);
  }
  process.channel.finish();
  if (process.channel.failed() || process.lineage.searched_in_vain()) VG_(exit)(failure);
}

void on_unknown_instruction(const char* description) {
  process.lineage.tell(Lineage::Type::instruction, description);
  if (VG_(clo_verbosity) == 0 || !process.channel.running()) {
    VG_(umsg)("Valgrind lacks the instruction %s\n", description);
  }
}

// Tracing

Bool on_request(ThreadId /*thread*/, UWord* arguments, UWord* result) {
  if (arguments[0] == HMTRACE_REQUEST_NAME) {
    if (follows_owners()) announce_name(arguments[1], arguments[2], arguments[3]);
    *result = 0;
    return True;
  }
  const bool start = arguments[0] == HMTRACE_REQUEST_START;
  if (!start && arguments[0] != HMTRACE_REQUEST_STOP) return False;
  // Translations outlast a stop, so that a program can start and stop often.
  if (start && !process.instrumenting && process.lineage.is_traced()) {
    process.instrumenting = true;
    retranslate();
  }
  process.channel.set_paused(!start);
  process.announced_thread = 0;
  *result = 0;
  return True;
}

IRSB* add_tracing(IRSB* block, const VexGuestLayout& layout) {
  if (!process.instrumenting) return block;
  if (is_fast_forwarding()) return process.fast_forward.instrument(block);
  return instrument_block(block, layout, process.options, process.channel, process.survives_faults);
}

IRSB* on_translate(VgCallbackClosure* closure, IRSB* block, const VexGuestLayout* layout,
                   const VexGuestExtents* extents, const VexArchInfo* /*host*/, IRType /*guest_word*/,
                   IRType /*host_word*/) {
  supply_flush(block);
  watch_unknown_instruction(block, on_unknown_instruction);
  block = add_tracing(block, *layout);
  return follows_owners() ? add_allocator_watch(block, *closure, *extents) : block;
}

void introduce() {
  VG_(details_name)("hmtrace");
  VG_(details_version)(PACKAGE_VERSION);
  VG_(details_description)("a tracer of cache misses and write-backs");
  VG_(details_copyright_author)("Free software under the GNU GPL, version 2 or later.");
  VG_(details_bug_reports_to)("the maintainers of hmtrace");
  VG_(details_avg_translation_sizeB)(320);

  VG_(clo_px_file_backed) = VexRegUpdSpAtMemAccess;
  // Code that was made at run time cannot change its setting later, as on_sigaction() would need.
  VG_(clo_vex_control).iropt_register_updates_default = VexRegUpdAllregsAtMemAccess;

  VG_(basic_tool_funcs)(on_start, on_translate, on_exit);
  VG_(needs_command_line_options)(on_option, print_options, [] {});
  VG_(needs_client_requests)(on_request);
  VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
  VG_(track_new_mem_mmap)(on_mapped);
  VG_(track_pre_thread_ll_create)(on_thread_created);
  VG_(track_pre_thread_first_insn)(on_thread_started);
  VG_(track_pre_thread_ll_exit)(on_thread_ended);
  VG_(track_start_client_code)(on_resumed);
  VG_(track_stop_client_code)(on_suspended);
  VG_(track_pre_deliver_signal)(on_signal);
  VG_(atfork)(nullptr, nullptr, on_forked);
}

}  // namespace
}  // namespace hm::tool

extern "C" {
VG_DETERMINE_INTERFACE_VERSION(hm::tool::introduce)

void REAL(vgPlain_client_exit)(Int status);
void WRAP(vgPlain_client_exit)(Int status) {
  hm::tool::finish_trace(0);
  REAL(vgPlain_client_exit)(status);
}

void REAL(vgPlain_kill_self)(Int signal);
void WRAP(vgPlain_kill_self)(Int signal) {
  hm::tool::finish_trace(signal);
  REAL(vgPlain_kill_self)(signal);
}
}
