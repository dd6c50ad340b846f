#include "hmtrace/mappings.h"

#include "hmtrace/allocator_calls.h"

namespace hm::tool {
namespace {

using protocol::Subject;

constexpr UWord advice_dont_need = 4;
constexpr UWord advice_free = 8;
constexpr UWord advice_huge = 14;
constexpr UWord advice_no_huge = 15;
constexpr UWord map_hugetlb = 0x40000;
constexpr SizeT longest_name = 255;
constexpr SizeT largest_guard = 1 << 20;

constinit Notify notify_writer = nullptr;
constinit Addr program_break = 0;

void tell(Subject subject, uint64_t first, uint64_t second, uint64_t number = 0, const char* text = nullptr) {
  static uint64_t note[3 + protocol::most_text_words];
  note[0] = protocol::note_head(subject, number);
  note[1] = first;
  note[2] = second;
  SizeT words = 3;
  if (text != nullptr) {
    const SizeT length = VG_MIN(VG_(strlen)(text), 8 * protocol::most_text_words - 1);
    words += length / 8 + 1;
    note[words - 1] = 0;
    VG_(memcpy)(&note[3], text, length);
  }
  notify_writer(note, static_cast<unsigned>(words));
}

void announce_if_module(const NSegment* segment) {
  const char* path = segment != nullptr && segment->hasX ? VG_(am_get_filename)(segment) : nullptr;
  if (path == nullptr) return;
  forget_call_stacks();
  tell(Subject::module, segment->start, static_cast<uint64_t>(segment->offset), 0, path);
}

void announce_mapping(ThreadId thread, Addr address, SizeT bytes) {
  if (is_in_allocator(thread)) return tell(Subject::map_heap, address, bytes);
  const NSegment* segment = VG_(am_find_nsegment)(address);
  const bool is_file = segment != nullptr && segment->kind == SkFileC;
  tell(is_file ? Subject::map_file : Subject::map, address, bytes, call_stack(thread, notify_writer));
  if (is_file) announce_if_module(segment);
}

void on_remapped(ThreadId thread, Addr old, SizeT old_bytes, Addr address, SizeT bytes) {
  if (address == old && bytes < old_bytes) tell(Subject::unmap, old + bytes, old_bytes - bytes);
  tell(Subject::remap, address, VG_MIN(bytes, old_bytes));
  if (address != old) tell(Subject::unmap, old, old_bytes);
  announce_mapping(thread, address, bytes);
}

void on_advice(Addr address, SizeT bytes, UWord advice) {
  if (advice == advice_dont_need || advice == advice_free) tell(Subject::discard, address, bytes);
  if (advice == advice_huge) tell(Subject::allow_huge, address, bytes);
  if (advice == advice_no_huge) tell(Subject::forbid_huge, address, bytes);
}

void on_break(ThreadId thread, Addr end) {
  if (program_break != 0 && end > program_break) announce_mapping(thread, program_break, end - program_break);
  if (end < program_break) tell(Subject::unmap, end, program_break - end);
  program_break = end;
}

void tell_stack(ThreadId thread, uint32_t number) {
  const SizeT bytes = VG_(thread_get_stack_size)(thread);
  if (bytes > 0) tell(Subject::thread_stack, VG_(thread_get_stack_max)(thread) + 1 - bytes, bytes, number);
}

}  // namespace

void watch_mappings(Notify notify) { notify_writer = notify; }

// Valgrind takes a new thread's stack to be its whole mapping. Without a guard below it, that may be a heap
// from which the program took the stack, and then the stack stays with the site that allocated it.
void announce_stack(ThreadId thread, uint32_t number) {
  const NSegment* below =
      VG_(am_find_nsegment)(VG_(thread_get_stack_max)(thread) - VG_(thread_get_stack_size)(thread));
  if (below != nullptr && !below->hasR && below->end - below->start < largest_guard)
    tell_stack(thread, number);
}

void announce_process(ThreadId thread, bool is_forked) {
  restart_call_stacks();
  Addr* starts = nullptr;
  Int count = -64;
  while (count < 0) {
    // This may itself add a segment.
    starts = static_cast<Addr*>(VG_(realloc)("hmtrace", starts, static_cast<SizeT>(-count) * sizeof(Addr)));
    count = VG_(am_get_segment_starts)(SkAnonC | SkFileC | SkShmC, starts, -count);
  }
  for (Int i = 0; i < count; ++i) {
    const NSegment* segment = VG_(am_find_nsegment)(starts[i]);
    if (is_forked) tell(Subject::inherit, segment->start, segment->end + 1 - segment->start);
    announce_if_module(segment);
  }
  VG_(free)(starts);
  if (is_forked && thread != 1) return announce_stack(thread, 1);
  tell_stack(thread, 1);
}

void announce_system_call(ThreadId thread, UInt call, const UWord* arguments, SysRes result) {
  if (sr_isError(result)) return;
  const Addr address = sr_Res(result);
  const SizeT bytes = VG_PGROUNDUP(arguments[1]);
  switch (call) {
    case __NR_mmap:
      if ((arguments[3] & VKI_MAP_FIXED) != 0) tell(Subject::overwrite, address, bytes);
      announce_mapping(thread, address, bytes);
      if ((arguments[3] & map_hugetlb) != 0) tell(Subject::hugetlb, address, bytes);
      return;
    case __NR_munmap:
      return tell(Subject::unmap, arguments[0], bytes);
    case __NR_mremap:
      return on_remapped(thread, arguments[0], bytes, address, VG_PGROUNDUP(arguments[2]));
    case __NR_brk:
      return on_break(thread, address);
    case __NR_madvise:
      return on_advice(arguments[0], bytes, arguments[2]);
    case __NR_shmat:
      return announce_mapping(thread, address, VG_(am_find_nsegment)(address)->end + 1 - address);
    default:
      return;
  }
}

void announce_name(Addr address, SizeT bytes, Addr name) {
  char text[longest_name + 1] = {};
  for (SizeT i = 0; i < longest_name; ++i) {
    if ((i == 0 || VG_IS_PAGE_ALIGNED(name + i)) && !VG_(am_is_valid_for_client)(name + i, 1, VKI_PROT_READ))
      break;
    text[i] = *reinterpret_cast<const char*>(name + i);
    if (text[i] == '\0') break;
  }
  if (text[0] != '\0') return tell(Subject::name, address, bytes, 0, text);
  VG_(umsg)("HMTRACE_NAME at %#lx has no name, and is ignored\n", address);
}

}  // namespace hm::tool
