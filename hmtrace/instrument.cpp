#include "hmtrace/instrument.h"

#include "hmtrace/data_flow.h"
#include "hmtrace/event_code.h"
#include "hmtrace/idioms.h"
#include "hmtrace/model/geometry.h"
#include "hmtrace/persistence.h"

namespace hm::tool {
namespace {

using protocol::Action;

// Knows when a fetch is sure to hit the most recent way of its set in I1, which changes nothing.
class RecentCode {
 public:
  explicit RecentCode(const CacheGeometry& i1) : sets_(i1) {}

  bool fetch_matters(uint64_t line) {
    for (unsigned age = 1; age <= remembered && age <= count_; ++age) {
      const uint64_t earlier = lines_[(count_ - age) % remembered];
      if (earlier == line) return false;
      if (sets_.first_way(earlier) == sets_.first_way(line)) break;
    }
    lines_[count_++ % remembered] = line;
    return true;
  }

 private:
  static constexpr unsigned remembered = 8;

  SetIndex sets_;
  uint64_t lines_[remembered] = {};
  unsigned count_ = 0;
};

class Instrumenter {
 public:
  Instrumenter(const IRSB& block, IRSB* out, const VexGuestLayout& layout, const Options& options,
               Channel& channel, bool survives_faults)
      : out_(out),
        code_(out, layout),
        flow_(options.detail ? new DataFlow(block, layout, code_, channel) : nullptr),
        recent_(options.caches.i1),
        line_bits_(line_bits(options.caches.i1)),
        every_fetch_(options.level == Level::all),
        flushes_(options.flushes),
        survives_faults_(survives_faults),
        idles_(options.detail && is_idle_loop(block)) {}
  Instrumenter(const Instrumenter&) = delete;
  Instrumenter& operator=(const Instrumenter&) = delete;
  ~Instrumenter() { delete flow_; }

  void add(IRStmt* statement) {
    // What precedes the first instruction is Valgrind's own.
    started_ = started_ || statement->tag == Ist_IMark;
    if (!started_) return addStmtToIRSB(out_, statement);
    if (statement->tag == Ist_LLSC) {
      add_linked(statement);
    } else {
      observe(*statement);
      addStmtToIRSB(out_, statement);
    }
    if (flow_ != nullptr) follow(*statement);
  }

  void finish() {
    if (persistence_ == Persistence::flush || persistence_ == Persistence::write_back) {
      const Action action = persistence_ == Persistence::flush ? Action::flush : Action::clean;
      code_.access(action, flushed_address(out_, instruction_), 1);
    }
    if (flow_ != nullptr) {
      if (out_->jumpkind == Ijk_Yield || idles_) code_.mark(Action::spin);
      // A core predicts returns from a stack of its own.
      flow_->branch(out_->jumpkind == Ijk_Ret ? nullptr : out_->next);
    }
    code_.commit();
  }

 private:
  void observe(const IRStmt& statement) {
    const auto& as = statement.Ist;
    switch (statement.tag) {
      case Ist_IMark:
        return fetch(as.IMark.addr, as.IMark.len);
      case Ist_WrTmp:
        if (as.WrTmp.data->tag != Iex_Load) return;
        return data(Action::load, as.WrTmp.data->Iex.Load.addr, size_of(as.WrTmp.data->Iex.Load.ty));
      case Ist_Store:
        return data(Action::store, as.Store.addr, size_of(as.Store.data), nullptr, as.Store.data);
      case Ist_LoadG:
        return guarded_load(*as.LoadG.details);
      case Ist_StoreG:
        return data(Action::store, as.StoreG.details->addr, size_of(as.StoreG.details->data),
                    as.StoreG.details->guard, as.StoreG.details->data);
      case Ist_CAS:
        return compare_and_swap(*as.CAS.details);
      case Ist_Dirty:
        return helper_call(*as.Dirty.details);
      case Ist_Exit:
        if (flow_ != nullptr) side_exit(statement);
        return code_.commit();
      case Ist_NoOp:
      case Ist_AbiHint:
      case Ist_Put:
      case Ist_PutI:
      case Ist_MBE:
        return;
      default:
        VG_(tool_panic)("a kind of statement that may access memory is unknown to hmtrace");
    }
  }

  void follow(const IRStmt& statement) {
    flow_->follow(statement);
    if (IRExpr* address = prefetched_address(statement))
      flow_->access(Action::prefetch, address, 1, nullptr, nullptr);
    if (statement.tag == Ist_MBE || statement.tag == Ist_CAS) code_.mark(Action::fence);
  }

  void side_exit(const IRStmt& statement) {
    // The others are faults, and the inner workings of one instruction.
    const auto& exit = statement.Ist.Exit;
    if (exit.jk != Ijk_Boring || repeats_ || jumps_to(*exit.dst, instruction_)) return;
    if (idles_ && jumps_to(*exit.dst, start_)) code_.mark(Action::spin);
    flow_->branch(exit.guard);
  }

  void fetch(Addr address, unsigned length) {
    if (start_ == 0) start_ = address;
    const bool jumped = address != next_instruction_;
    instruction_ = address;
    next_instruction_ = address + length;
    if (flow_ != nullptr) flow_->instruction(address);
    repeats_ = repeat_unmarked_ = flow_ != nullptr && is_repeated_string(address, length);
    // An instruction that Valgrind cannot decode has no length.
    const bool decoded = length != 0;
    if (!decoded) length = 1;
    if (every_fetch_) {
      code_.access(Action::fetch, mkIRExpr_HWord(address), length);
    } else {
      for (Addr line = address >> line_bits_; line <= (address + length - 1) >> line_bits_; ++line) {
        if (!recent_.fetch_matters(line)) continue;
        code_.access(Action::fetch, mkIRExpr_HWord(VG_MAX(address, line << line_bits_)), 1);
      }
    }
    code_.instruction();
    if (protocol::Post post{}; flow_ != nullptr && jumped && begins_post(address, post))
      code_.mark(Action::post, static_cast<uint64_t>(post));
    persistence_ = flushes_ && decoded ? persistence_of(address) : Persistence::none;
    if (persistence_ == Persistence::fence) code_.access(Action::store_fence, mkIRExpr_HWord(0), 1);
  }

  void guarded_load(const IRLoadG& load) {
    IRType widened = Ity_INVALID;
    IRType loaded = Ity_INVALID;
    typeOfIRLoadGOp(load.cvt, &widened, &loaded);
    data(Action::load, load.addr, size_of(loaded), load.guard);
  }

  // It takes the line for writing even if the comparison fails.
  void compare_and_swap(const IRCAS& swap) {
    data(Action::modify, swap.addr, size_of(swap.dataLo) * (swap.dataHi != nullptr ? 2 : 1), nullptr,
         swap.dataLo);
  }

  void helper_call(const IRDirty& call) {
    if (call.mFx == Ifx_None) return;
    const Action writing = call.mFx == Ifx_Write ? Action::store : Action::modify;
    data(call.mFx == Ifx_Read ? Action::load : writing, call.mAddr, static_cast<unsigned>(call.mSize),
         call.guard);
  }

  // A store of ours between a load-linked and its store-conditional can make that fail, so ours go outside.
  void add_linked(IRStmt* statement) {
    const auto& linked = statement->Ist.LLSC;
    if (linked.storedata == nullptr) {
      data(Action::load, linked.addr, size_of(typeOfIRTemp(out_->tyenv, linked.result)));
      code_.commit();
    }
    addStmtToIRSB(out_, statement);
    if (linked.storedata != nullptr)
      data(Action::store, linked.addr, size_of(linked.storedata), nullptr, linked.storedata);
  }

  void data(Action action, IRExpr* address, unsigned bytes, IRExpr* guard = nullptr,
            const IRExpr* stored = nullptr) {
    if (repeat_unmarked_) code_.access(Action::repeat, address, 1);
    repeat_unmarked_ = false;
    if (persistence_ == Persistence::stream) {
      // Valgrind does a masked store by reading the old bytes.
      if (action == Action::load) return;
      action = Action::stream;
    }
    if (survives_faults_) code_.commit();
    if (flow_ != nullptr) return flow_->access(action, address, bytes, guard, stored);
    code_.access(action, address, bytes, guard);
  }

  static unsigned size_of(IRType type) { return static_cast<unsigned>(sizeofIRType(type)); }
  unsigned size_of(const IRExpr* value) const { return size_of(typeOfIRExpr(out_->tyenv, value)); }

  IRSB* out_;
  EventCode code_;
  DataFlow* flow_;  // with --detail=yes
  RecentCode recent_;
  unsigned line_bits_;
  bool every_fetch_;
  bool flushes_;
  bool survives_faults_;
  bool idles_;
  Persistence persistence_ = Persistence::none;
  bool started_ = false;
  Addr start_ = 0;
  Addr instruction_ = 0;
  Addr next_instruction_ = 0;
  bool repeats_ = false;
  bool repeat_unmarked_ = false;
};

}  // namespace

IRSB* instrument_block(IRSB* block, const VexGuestLayout& layout, const Options& options, Channel& channel,
                       bool survives_faults) {
  IRSB* out = deepCopyIRSBExceptStmts(block);
  Instrumenter instrumenter(*block, out, layout, options, channel, survives_faults);
  for (Int i = 0; i < block->stmts_used; ++i) instrumenter.add(block->stmts[i]);
  instrumenter.finish();
  return out;
}

}  // namespace hm::tool
