// Describes a block's segments to the writer, for --detail=yes. See model/segment.h.
#pragma once

#include "hmtrace/event_code.h"
#include "hmtrace/model/segment.h"

namespace hm::tool {

class DataFlow {
 public:
  DataFlow(const IRSB& block, const VexGuestLayout& layout, EventCode& code, Channel& channel);
  DataFlow(const DataFlow&) = delete;
  DataFlow& operator=(const DataFlow&) = delete;
  ~DataFlow();

  // Before the instruction's fetch.
  void instruction(Addr address);
  // In place of EventCode::access. `stored` may be null.
  void access(protocol::Action action, IRExpr* address, unsigned bytes, IRExpr* guard, const IRExpr* stored);
  // After the statement's access, if it has one.
  void follow(const IRStmt& statement);
  // Ends the segment, if one is open. `condition` decides where the program goes next.
  void branch(const IRExpr* condition);

 private:
  using Slot = protocol::Slot;

  // The slots that a value comes from. Most operations only merge these, and cost nothing at run time.
  struct Sources {
    static constexpr unsigned most = 6;
    bool has(Slot slot) const;

    Slot slots[most] = {};
    unsigned count = 0;
  };
  static constexpr Slot first_register = protocol::unused_slot + 1;
  static constexpr Slot first_temporary = 384;
  static constexpr unsigned max_steps = 1024;

  void open(Addr start);
  Slot new_slot();
  Sources of(const IRExpr* expression);
  Sources of_all(IRExpr* const* expressions);
  Sources merged(Sources first, const Sources& second);
  Sources narrowed(Sources sources, unsigned most);
  Sources& in_register(Int offset);
  void put(Int offset, const Sources& value);
  void follow_call(const IRDirty& call);
  unsigned update_registers(protocol::Join* joins);

  EventCode& code_;
  Channel& channel_;
  Int instruction_pointer_;
  Sources* temporaries_;
  Slot register_slots_;
  Sources registers_[first_temporary];  // by slot
  Sources loaded_;                      // by the latest access
  unsigned slots_used_ = 0;
  Addr instruction_ = 0;
  bool open_ = false;
  protocol::Segment segment_{};
  protocol::AccessFlow steps_[max_steps];
};

}  // namespace hm::tool
