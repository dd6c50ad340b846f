// Puts events through the first level of caches, and passes on the little that the rest of the model needs.
// Freestanding, since it runs in the tool or in the writer: see protocol.h.
#pragma once

#include "hmtrace/model/first_level.h"
#include "hmtrace/model/protocol.h"
#include "hmtrace/model/write_combining.h"

namespace hm {

// `Next` has take(signal, value, instruction), where instructions are numbered from 1; take_touch(kind,
// touch, instruction), which stands for the first four signals; and full(), which stops the stage. If it
// `sees_accesses`, it also has take_access(kind, address, bytes, instruction).
template <class Next>
class FirstStage {
  using Action = protocol::Action;
  using Event = protocol::Event;
  using Signal = protocol::Signal;

 public:
  FirstStage(const protocol::Setup& setup, Next& next)
      : l1_(setup.caches.i1, setup.caches.d1),
        combining_(setup.caches.ll.line),
        next_(next),
        ll_line_bits_(line_bits(setup.caches.ll)),
        models_flushes_(setup.level == Level::llc),
        every_access_(setup.level == Level::all),
        skip_(setup.skip) {
    for (uint64_t tag = 0; tag < protocol::tag_count; ++tag) describe(tag);
  }

  // For a caller with a loop of its own: it keeps this in registers, and gives it back before anything else.
  class Quick {
   public:
    explicit Quick(FirstStage& stage) : stage_(stage), l1_(stage.l1_.hits()), now_(stage.now_) {}

    // Holds until the stage does anything but hit(), so it can be made early.
    size_t guess(const Event* event) const {
      return l1_.guess(stage_.tags_.guesses[protocol::tag_at(event)], *event);
    }
    // Performs the event if it is a plain hit. Segments and joins count as such.
    bool hit(const Event* event, size_t slot) {
      const uint64_t tag = protocol::tag_at(event);
      if (!l1_.holds(slot, *event, stage_.tags_.starts[tag])) return false;
      l1_.stamp(slot, ++now_);
      tally_ += stage_.tags_.tally[tag];
      return true;
    }
    // Performs an event that only counts instructions.
    void pass(const Event* event) { tally_ += stage_.tags_.tally[protocol::tag_at(event)]; }
    uint64_t instructions() const { return stage_.instructions_ + instructions_in(tally_); }
    uint64_t stores() const { return stage_.stores_ + (tally_ >> stores_shift); }
    void give_back() { stage_.absorb(tally_, now_); }

   private:
    FirstStage& stage_;
    FirstLevel::Hits l1_;
    uint64_t now_;
    uint64_t tally_ = 0;
  };

  // Takes at most one chunk.
  void run(const Event* next, const Event* end) {
    run(next, end, [this](const Event* first, const Event* stop) { simulate(first, stop); });
  }

  // With the caller's loop, which must have the effect of step() on each event until the stage has stopped.
  template <class Loop>
  void run(const Event* next, const Event* end, Loop&& loop) {
    if (skip_ != 0) next = warm_up(next, end, loop);
    loop(next, end);
  }

  void step(Event event) {
    const Action action = protocol::action_of(event);
    const uint64_t value = protocol::value_of(event);
    if (action <= Action::modify) [[likely]] {
      const uint32_t bytes = long_bytes_ != 0 ? long_bytes_ : protocol::bytes_of(event);
      long_bytes_ = 0;
      instruction_ = instructions_ + (action == Action::fetch);
      access(protocol::first_kind(action), value, bytes);
      if (action == Action::modify && !next_.full()) access(Kind::store, value, bytes);
    } else if (action == Action::thread) {
      signal(Signal::thread, value);
    } else if (action == Action::long_bytes) {
      long_bytes_ = static_cast<uint32_t>(value);
    } else if (action == Action::stream || action == Action::flush || action == Action::clean) {
      persist(action, value, protocol::bytes_of(event));
    } else if (action == Action::store_fence) {
      combining_.close_all();
    } else if (action >= Action::impossible) {
      signal(Signal::untraceable, 0);
    }
    instructions_ += protocol::instructions_of(event);
  }

  bool stopped() const { return next_.full(); }
  uint64_t instructions() const { return instructions_; }
  uint64_t stores() const { return stores_; }
  // The size of the next access, if an event of its own gave that.
  uint32_t long_bytes() const { return long_bytes_; }
  FirstLevel& l1() { return l1_; }

  // Signals the totals so far, and then the dirty lines.
  void report() {
    const bool begun = skip_ == 0;
    signal(Signal::instructions, begun ? (next_.full() ? instruction_ : instructions_) : 0);
    signal(Signal::loads, begun ? loads_ : 0);
    signal(Signal::stores, begun ? stores_ : 0);
    l1_.own_contents().for_each_dirty([&](uint64_t line) { signal(Signal::still_dirty, line); });
  }

 private:
  // A tally is three counts in one word, each wide enough for a chunk.
  static constexpr unsigned loads_shift = 24;
  static constexpr unsigned stores_shift = 44;
  static constexpr uint64_t instructions_in(uint64_t tally) { return tally % (1 << loads_shift); }

  // What a hit needs, by tag. The columns are staggered, or they would compete for the processor's cache.
  struct Tags {
    static constexpr unsigned length = protocol::tag_count + 168;
    const uint16_t* guesses[length];
    uint64_t starts[length];  // with the tag above them
    uint64_t tally[length];
  };

  void describe(uint64_t tag) {
    const Event event = tag << protocol::value_bits;
    const Action action = protocol::action_of(event);
    const uint64_t loads = action == Action::load || action == Action::modify;
    const uint64_t stores = action == Action::store || action == Action::modify;
    const Kind kind = stores != 0 ? Kind::store : (loads != 0 ? Kind::load : Kind::fetch);
    const auto probe = l1_.probe(kind, action <= Action::modify ? protocol::bytes_of(event) : 0);
    tags_.guesses[tag] = probe.guesses;
    tags_.starts[tag] = probe.starts != 0 ? event + probe.starts : 0;
    if (action == Action::segment || action == Action::join) {
      tags_.guesses[tag] = l1_.idle_guesses();
      tags_.starts[tag] = UINT64_MAX;
    }
    tags_.tally[tag] = stores << stores_shift | loads << loads_shift | protocol::instructions_of(event);
  }

  // Returns the first event that lies past the skipped instructions.
  template <class Loop>
  const Event* warm_up(const Event* first, const Event* end, Loop&& loop) {
    const Event* next = first;
    uint64_t begun = instructions_;
    for (; next != end; ++next) {
      if (begun >= skip_ && (begun > skip_ || protocol::action_of(*next) == Action::fetch)) break;
      begun += protocol::instructions_of(*next);
    }
    loop(first, next);
    if (next != end || begun > skip_) {
      instructions_ = begun - skip_;
      skip_ = loads_ = stores_ = instruction_ = 0;
      signal(Signal::begin, 0);
    }
    return next;
  }

  void simulate(const Event* next, const Event* end) {
    const bool hits_are_silent = !every_access_ || skip_ != 0;
    while (next != end && !next_.full()) {
      if (hits_are_silent && long_bytes_ == 0) next = run_plain(next, end);
      if (next != end && !next_.full()) step(*next++);
    }
  }

  // Does what step() does, for as long as the events are accesses within one line. Returns the first one
  // left.
  [[gnu::noinline]] const Event* run_plain(const Event* next, const Event* end) {
    uint64_t tally = 0;
    uint64_t now = now_;
    for (; !next_.full(); ++next) {
      next = run_hits(next, end, tally, now);
      if (next == end) break;
      const uint64_t tag = protocol::tag_at(next);
      const Kind kind = protocol::first_kind(static_cast<Action>(protocol::shape_of(*next) % 128));
      const uint64_t address = protocol::value_of(*next);
      if (!l1_.within_line(kind, static_cast<uint32_t>(tags_.starts[tag]), address)) break;
      instruction_ = instructions_ + instructions_in(tally) + (kind == Kind::fetch);
      tally += tags_.tally[tag];
      next_.take_touch(kind, l1_.touch(kind, tags_.tally[tag] >> stores_shift != 0, address, ++now),
                       instruction_);
    }
    absorb(tally, now);
    return next;
  }

  void absorb(uint64_t tally, uint64_t now) {
    now_ = now;
    instructions_ += instructions_in(tally);
    loads_ += (tally >> loads_shift) % (1 << (stores_shift - loads_shift));
    stores_ += tally >> stores_shift;
  }

  // Most of a capture's time goes here. The empty asm statements keep the compiler from working out values
  // beforehand, for which it has no registers.
  //
  // A processor that guards against speculative store bypass holds back each load until the addresses of all
  // earlier stores are known. So a hit is stamped three events late, when that address has long been known.
  [[gnu::always_inline]] const Event* run_hits(const Event* next, const Event* end, uint64_t& tally,
                                               uint64_t& now) {
    const FirstLevel::Hits l1 = l1_.hits();
    const auto stamp = [&](size_t & slot) __attribute__((always_inline)) {
      asm("" : "+r"(slot), "+r"(now));
      l1.stamp(slot, ++now);
    };
    const auto hit = [&](size_t & slot, size_t & second_oldest, size_t & newest)
        __attribute__((always_inline)) {
      stamp(slot);
      const uint64_t tag = protocol::tag_at(next);
      if (!l1.find({tags_.guesses[tag], tags_.starts[tag]}, *next, slot)) [[unlikely]] {
        stamp(second_oldest);
        stamp(newest);
        return false;
      }
      tally += tags_.tally[tag];
      asm("" : "+r"(tally));
      ++next;
      return true;
    };

    size_t a = FirstLevel::Hits::spare_slot;
    size_t b = a;
    size_t c = a;
    for (const Event* last = end - next > 2 ? end - 2 : next; next < last;) {
      if constexpr (Next::sees_accesses) __builtin_prefetch(next + 256);
      if (!hit(a, b, c) || !hit(b, c, a) || !hit(c, a, b)) return next;
    }
    stamp(a);
    stamp(b);
    stamp(c);
    return next;
  }

  void access(Kind kind, uint64_t address, uint32_t bytes) {
    loads_ += kind == Kind::load;
    stores_ += kind == Kind::store;
    l1_.touch_all(kind, address, bytes, now_,
                  [&](const FirstLevel::Touch& touch) { next_.take_touch(kind, touch, instruction_); });
    if constexpr (Next::sees_accesses) {
      if (every_access_) next_.take_access(kind, address, bytes, instruction_);
    }
  }

  // Memory is written in lines of LL. A flush covers the processor's own line.
  [[gnu::noinline]] void persist(Action action, uint64_t address, uint32_t bytes) {
    constexpr uint32_t flushed_bytes = 64;
    const bool streams = action == Action::stream;
    const bool stays = action == Action::clean;
    instruction_ = instructions_;
    if (!models_flushes_) {
      if (streams) access(Kind::store, address, bytes);
      return signal(Signal::persist, 0);
    }
    stores_ += streams;
    if (!streams) address -= address % flushed_bytes;
    for (const uint64_t end = address + (streams ? bytes : flushed_bytes); address < end;) {
      const uint64_t line = address >> ll_line_bits_;
      const uint64_t next = (line + 1) << ll_line_bits_;
      const auto [held, dirty] = l1_.flush(line << ll_line_bits_, uint64_t{1} << ll_line_bits_, stays);
      if (!streams || combining_.store(line, static_cast<uint32_t>((next < end ? next : end) - address)) ||
          held) {
        const uint64_t bits =
            dirty * protocol::dirty_in_l1 | stays * protocol::stays_cached | streams * protocol::is_streamed;
        signal(Signal::persist, (line << 3 | bits) & protocol::value_mask);
      }
      address = next;
    }
  }

  void signal(Signal what, uint64_t value) { next_.take(what, value, instruction_); }

  FirstLevel l1_;
  WriteCombining combining_;
  Next& next_;
  unsigned ll_line_bits_;
  bool models_flushes_;  // at the other levels a trace could not say what they do to LL
  bool every_access_;
  uint64_t skip_;  // zero once it is over
  // Since the end of --skip.
  uint64_t instructions_ = 0;
  uint64_t loads_ = 0;
  uint64_t stores_ = 0;
  uint64_t instruction_ = 0;  // the number of the one that makes the current access
  uint64_t now_ = 0;
  uint32_t long_bytes_ = 0;
  Tags tags_;
};

}  // namespace hm
