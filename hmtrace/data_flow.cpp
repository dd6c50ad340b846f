#include "hmtrace/data_flow.h"

#include "hmtrace/idioms.h"

namespace hm::tool {

using protocol::Action;
using protocol::Join;

bool DataFlow::Sources::has(Slot slot) const {
  for (unsigned i = 0; i < count; ++i) {
    if (slots[i] == slot) return true;
  }
  return false;
}

DataFlow::DataFlow(const IRSB& block, const VexGuestLayout& layout, EventCode& code, Channel& channel)
    : code_(code),
      channel_(channel),
      instruction_pointer_(layout.offset_IP),
      temporaries_(new Sources[static_cast<unsigned>(block.tyenv->types_used)]),
      register_slots_(static_cast<Slot>(first_register + layout.total_sizeB / 8)) {
  tl_assert(register_slots_ <= first_temporary);
  for (Slot slot = first_register; slot < register_slots_; ++slot) registers_[slot] = {{slot}, 1};
}

DataFlow::~DataFlow() { delete[] temporaries_; }

void DataFlow::instruction(Addr address) {
  if (!open_) open(address);
  instruction_ = address;
}

void DataFlow::access(Action action, IRExpr* address, unsigned bytes, IRExpr* guard, const IRExpr* stored) {
  if (segment_.steps == max_steps) branch(nullptr);
  if (!open_) open(instruction_);
  const Sources where = narrowed(of(address), 2);
  const bool loads = action == Action::load || action == Action::modify;
  const Slot loaded = loads ? new_slot() : protocol::unused_slot;
  loaded_ = loads ? Sources{{loaded}, 1} : Sources{};
  // What a modification stores may be what was there.
  const Sources what = loads ? merged(narrowed(of(stored), 1), loaded_) : narrowed(of(stored), 2);
  if (code_.access(action, address, bytes, guard)) {
    steps_[segment_.steps++] = {{where.slots[0], where.slots[1]},
                                {},
                                loaded,
                                static_cast<uint16_t>(uint64_t{instruction_} >> 32),
                                static_cast<uint32_t>(instruction_)};
  }
  for (unsigned i = 0; i < 2; ++i) steps_[segment_.steps - 1].stored[i] = what.slots[i];
}

void DataFlow::follow(const IRStmt& statement) {
  const auto& as = statement.Ist;
  switch (statement.tag) {
    case Ist_WrTmp:
      temporaries_[as.WrTmp.tmp] = of(as.WrTmp.data);
      return;
    case Ist_Put:
      return put(as.Put.offset, of(as.Put.data));
    case Ist_PutI: {
      // An array of registers is one slot.
      Sources& array = in_register(as.PutI.details->descr->base);
      array = merged(array, of(as.PutI.details->data));
      return;
    }
    case Ist_LoadG:
      temporaries_[as.LoadG.details->dst] = merged(loaded_, of(as.LoadG.details->alt));
      return;
    case Ist_CAS:
      temporaries_[as.CAS.details->oldLo] = loaded_;
      if (as.CAS.details->oldHi != IRTemp_INVALID) temporaries_[as.CAS.details->oldHi] = loaded_;
      return;
    case Ist_LLSC:
      temporaries_[as.LLSC.result] = loaded_;
      return;
    case Ist_Dirty:
      return follow_call(*as.Dirty.details);
    default:
      return;
  }
}

void DataFlow::branch(const IRExpr* condition) {
  if (!open_) return;
  open_ = false;
  const Sources decides = narrowed(of(condition), 3);
  for (unsigned i = 0; i < 3; ++i) segment_.condition[i] = decides.slots[i];
  segment_.branch = instruction_;

  static uint64_t words[protocol::max_note_words];
  static_assert(sizeof segment_ + 4 * sizeof(Join) * first_temporary + sizeof steps_ <= sizeof words);
  auto* joins = reinterpret_cast<Join*>(words + sizeof segment_ / sizeof *words);
  segment_.joins = static_cast<uint16_t>(update_registers(joins));
  *reinterpret_cast<protocol::Segment*>(words) = segment_;
  auto* end = reinterpret_cast<protocol::AccessFlow*>(joins + segment_.joins);
  for (unsigned i = 0; i < segment_.steps; ++i) *end++ = steps_[i];
  channel_.note(protocol::Topic::segment, words,
                static_cast<unsigned>(reinterpret_cast<uint64_t*>(end) - words));
}

void DataFlow::open(Addr start) {
  const bool continues = instruction_ != 0;
  segment_ = {start, 0, {}, 0, 0, continues};
  open_ = true;
  code_.mark(Action::segment, channel_.words_noted(protocol::Topic::segment));
}

// A block that needed them all would only blur its dependences.
DataFlow::Slot DataFlow::new_slot() {
  return static_cast<Slot>(first_temporary + slots_used_++ % (protocol::slot_count - first_temporary));
}

// The block is flat, so every operand is a temporary or a constant.
DataFlow::Sources DataFlow::of(const IRExpr* expression) {
  if (expression == nullptr) return {};
  const auto& as = expression->Iex;
  const auto all = [&](auto*... operands) {
    IRExpr* const list[] = {operands..., nullptr};
    return of_all(list);
  };
  switch (expression->tag) {
    case Iex_RdTmp:
      return temporaries_[as.RdTmp.tmp];
    case Iex_Get:
      return in_register(as.Get.offset);
    case Iex_GetI:
      return in_register(as.GetI.descr->base);
    case Iex_Load:
      return loaded_;
    case Iex_Unop:
      return of(as.Unop.arg);
    case Iex_Binop:
      return all(as.Binop.arg1, as.Binop.arg2);
    case Iex_Triop:
      return all(as.Triop.details->arg1, as.Triop.details->arg2, as.Triop.details->arg3);
    case Iex_Qop:
      return all(as.Qop.details->arg1, as.Qop.details->arg2, as.Qop.details->arg3, as.Qop.details->arg4);
    case Iex_ITE:
      return all(as.ITE.cond, as.ITE.iftrue, as.ITE.iffalse);
    case Iex_CCall:
      return of_all(as.CCall.args);
    default:
      return {};
  }
}

DataFlow::Sources DataFlow::of_all(IRExpr* const* expressions) {
  Sources all;
  for (; *expressions != nullptr; ++expressions) all = merged(all, of(*expressions));
  return all;
}

DataFlow::Sources DataFlow::merged(Sources first, const Sources& second) {
  for (unsigned i = 0; i < second.count; ++i) {
    if (first.has(second.slots[i])) continue;
    first = narrowed(first, Sources::most - 1);
    first.slots[first.count++] = second.slots[i];
  }
  return first;
}

// Has the writer join some of them at this point of the block. Where two may stay, the value that came last
// stays apart, so that in a[b[i] + c[i]] the address is known to wait for both loads.
DataFlow::Sources DataFlow::narrowed(Sources sources, unsigned most) {
  while (sources.count > most) {
    for (Slot& slot : sources.slots) {
      const Slot first = sources.slots[0];
      if (slot <= first) continue;
      sources.slots[0] = slot;
      slot = first;
    }
    const unsigned apart = most > 1 ? 1 : 0;
    Join join{new_slot(), {}};
    for (unsigned i = 0; i < 3 && sources.count > apart; ++i) {
      join.from[i] = sources.slots[--sources.count];
      sources.slots[sources.count] = protocol::constant_slot;
    }
    code_.mark(Action::join, protocol::pack_join(join));
    sources.slots[sources.count++] = join.to;
  }
  return sources;
}

DataFlow::Sources& DataFlow::in_register(Int offset) {
  return registers_[first_register + register_start(offset) / 8];
}

void DataFlow::put(Int offset, const Sources& value) {
  if (offset == instruction_pointer_) return;
  Sources& held = in_register(offset);
  held = offset == register_start(offset) ? value : merged(held, value);
}

void DataFlow::follow_call(const IRDirty& call) {
  if (call.tmp == IRTemp_INVALID) return;
  Sources result = of_all(call.args);
  if (call.mFx == Ifx_Read || call.mFx == Ifx_Modify) result = merged(result, loaded_);
  for (Int i = 0; i < call.nFxState; ++i) {
    if (call.fxState[i].fx != Ifx_Write) result = merged(result, in_register(call.fxState[i].offset));
  }
  temporaries_[call.tmp] = result;
}

// All registers change at once, but joins run in turn. So a register is written only when no other still
// needs its old value, and a copy breaks a cycle. Returns the number of joins.
unsigned DataFlow::update_registers(Join* joins) {
  struct Update {
    Slot to;
    Sources from;
  };
  static Update pending[first_temporary];
  unsigned count = 0;
  for (Slot slot = first_register; slot < register_slots_; ++slot) {
    if (registers_[slot].count != 1 || !registers_[slot].has(slot))
      pending[count++] = {slot, registers_[slot]};
  }
  const auto needed_by_another = [&](unsigned update) {
    for (unsigned i = 0; i < count; ++i) {
      if (i != update && pending[i].from.has(pending[update].to)) return true;
    }
    return false;
  };

  Join* next = joins;
  while (count > 0) {
    unsigned chosen = count - 1;
    while (chosen > 0 && needed_by_another(chosen)) --chosen;
    const bool cycle = needed_by_another(chosen);
    const auto [to, from] = pending[chosen];
    pending[chosen] = pending[--count];
    if (cycle) {
      const Slot copy = new_slot();
      *next++ = {copy, {to}};
      for (unsigned i = 0; i < count; ++i) {
        for (Slot& slot : pending[i].from.slots) slot = slot == to ? copy : slot;
      }
    }
    Slot third = from.slots[2];
    if (from.count > 3) {
      third = new_slot();
      *next++ = {third, {from.slots[2], from.slots[3], from.slots[4]}};
      if (from.count > 5) *next++ = {third, {third, from.slots[5]}};
    }
    *next++ = {to, {from.slots[0], from.slots[1], third}};
  }
  return static_cast<unsigned>(next - joins);
}

}  // namespace hm::tool
