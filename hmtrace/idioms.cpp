#include "hmtrace/idioms.h"

extern "C" {
#include <pub_tool_guest.h>
}

namespace hm::tool {
namespace {

#if defined(VGA_amd64) || defined(VGA_x86)
constexpr bool is_x86 = true;
#else
constexpr bool is_x86 = false;
#endif

// No hint of Valgrind's own has this length.
constexpr Int prefetch_hint = 0;

struct PastPrefixes {
  PastPrefixes(Addr instruction, unsigned length)
      : bytes(reinterpret_cast<const UChar*>(instruction)), left(length) {
    for (; left > 0 && is_prefix(*bytes); ++bytes, --left) repeated = repeated || (*bytes | 1) == 0xf3;
  }

  static bool is_prefix(UChar byte) {
    const bool rex = sizeof(HWord) == 8 && byte >> 4 == 4;
    return rex || (byte != 0 && VG_(strchr)("\x26\x2e\x36\x3e\x64\x65\x66\x67\xf0\xf2\xf3",
                                            static_cast<HChar>(byte)) != nullptr);
  }

  const UChar* bytes;  // after the prefixes
  unsigned left;
  bool repeated = false;
};

bool is_prefetch(Addr instruction, unsigned length) {
  if (!is_x86) return false;
  const PastPrefixes code(instruction, length);
  if (code.left < 3 || code.bytes[0] != 0x0f || code.bytes[2] >> 6 == 3) return false;
  const unsigned variant = code.bytes[2] >> 3 & 7;
  return (code.bytes[1] == 0x18 && variant <= 3) || (code.bytes[1] == 0x0d && variant <= 1);
}

// Valgrind translates a software prefetch to nothing, and then drops whatever only served to work out its
// address, loads included. This keeps each such address in use, with or without detail.
void keep_prefetches(IRSB& block) {
  // From the end, so that a new statement moves only those that are done with.
  Int last_value = -1;
  for (Int i = block.stmts_used - 1; i >= 0; --i) {
    const IRStmt& statement = *block.stmts[i];
    if (statement.tag == Ist_WrTmp && last_value < 0) last_value = i;
    if (statement.tag != Ist_IMark) continue;
    if (last_value >= 0 && is_prefetch(statement.Ist.IMark.addr, statement.Ist.IMark.len)) {
      IRExpr* address = IRExpr_RdTmp(block.stmts[last_value]->Ist.WrTmp.tmp);
      IRStmt* hint = IRStmt_AbiHint(address, prefetch_hint, mkIRExpr_HWord(0));
      addStmtToIRSB(&block, hint);
      for (Int later = block.stmts_used - 1; later > last_value + 1; --later)
        block.stmts[later] = block.stmts[later - 1];
      block.stmts[last_value + 1] = hint;
    }
    last_value = -1;
  }
}

bool is_written(const IRSB& block, Int offset) {
  for (Int i = 0; i < block.stmts_used; ++i) {
    const IRStmt& statement = *block.stmts[i];
    if (statement.tag == Ist_Put && register_start(statement.Ist.Put.offset) == register_start(offset))
      return true;
  }
  return false;
}

}  // namespace

bool is_repeated_string(Addr instruction, unsigned length) {
  if (!is_x86) return false;
  const PastPrefixes code(instruction, length);
  return code.repeated && code.left == 1 && *code.bytes >= 0xa4 && *code.bytes <= 0xaf &&
         (*code.bytes | 1) != 0xa9;
}

IRExpr* prefetched_address(const IRStmt& statement) {
  const bool ours = statement.tag == Ist_AbiHint && statement.Ist.AbiHint.len == prefetch_hint;
  return ours ? statement.Ist.AbiHint.base : nullptr;
}

bool jumps_to(const IRConst& target, Addr address) {
  return (target.tag == Ico_U64 ? target.Ico.U64 : target.Ico.U32) == address;
}

bool is_idle_loop(const IRSB& block) {
  Addr start = 0;
  bool loops = false;
  bool loads = false;
  for (Int i = 0; i < block.stmts_used; ++i) {
    const IRStmt& statement = *block.stmts[i];
    const auto& as = statement.Ist;
    switch (statement.tag) {
      case Ist_IMark:
        if (start == 0) start = as.IMark.addr;
        break;
      case Ist_Exit:
        loops = loops || (as.Exit.jk == Ijk_Boring && jumps_to(*as.Exit.dst, start));
        break;
      case Ist_WrTmp:
        loads = loads || as.WrTmp.data->tag == Iex_Load;
        if (as.WrTmp.data->tag == Iex_Get && is_written(block, as.WrTmp.data->Iex.Get.offset)) return false;
        break;
      case Ist_NoOp:
      case Ist_Put:
      case Ist_MBE:
        break;
      default:
        return false;
    }
  }
  return loads && (loops || (block.next->tag == Iex_Const && jumps_to(*block.next->Iex.Const.con, start)));
}

bool begins_post(Addr instruction, protocol::Post& post) {
  using protocol::Post;
  static constexpr struct {
    const char* name;
    Post post;
  } functions[] = {{"pthread_cond_signal", Post::signal},
                   {"pthread_cond_broadcast", Post::broadcast},
                   {"sem_post", Post::semaphore},
                   {"new_sem_post", Post::semaphore}};
  const HChar* name = nullptr;
  if (!VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), instruction, &name)) return false;
  while (*name == '_') ++name;
  for (const auto& function : functions) {
    if (!starts_with(name, function.name)) continue;
    const char next = name[VG_(strlen)(function.name)];
    post = function.post;
    if (next == '\0' || next == '@') return true;
  }
  return false;
}

Int register_start(Int offset) {
#ifdef VGA_amd64
  constexpr Int flags = __builtin_offsetof(VexGuestAMD64State, guest_CC_OP);
  constexpr Int vectors = __builtin_offsetof(VexGuestAMD64State, guest_YMM0);
  if (offset >= flags && offset < flags + 4 * 8) return flags;
  if (offset >= vectors && offset < vectors + 17 * 32) return offset - (offset - vectors) % 32;
#endif
  return offset - offset % 8;
}

extern "C" {
// The first pass over a newly decoded block.
[[gnu::weak]] IRSB* REAL(do_minimal_initial_iropt_BB)(IRSB* block);
IRSB* WRAP(do_minimal_initial_iropt_BB)(IRSB* block) {
  keep_prefetches(*block);
  return REAL(do_minimal_initial_iropt_BB)(block);
}
}

}  // namespace hm::tool
