#include "hmtrace/writer/simulation.h"

#include <bit>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace hm::writer {

using protocol::Signal;

Simulation::Simulation(const protocol::Setup& setup, hmt::Writer& trace)
    : caches_(setup.caches),
      ll_(setup.caches.ll),
      trace_(trace),
      level_(setup.level),
      ll_line_bits_(line_bits(setup.caches.ll)),
      limit_(setup.limit),
      skipping_(setup.skip > 0) {
  trace.set_columns(
      {.instructions = true, .threads = true, .sizes = level_ == Level::all, .detail = setup.detail});
  if (protocol::sends_events(setup)) stage_ = std::make_unique<FirstStage<Simulation>>(setup, *this);
  if (caches_.has_tlb()) tables_in_ll_.emplace(caches_.ll);
  if (setup.detail) follow_dependences(setup);
  switch_to(0, 1);
}

void Simulation::follow_dependences(const protocol::Setup& setup) {
  dependences_ = std::make_unique<Dependences>(setup, *stage_, ll_, trace_);
  sites_ = std::make_unique<Sites>(trace_);
  read_notes(protocol::Topic::sites, [this](auto words) { sites_->take(words); });
  read_notes(protocol::Topic::segment, [this](auto words) { dependences_->define_segment(words); });
  read_notes(protocol::Topic::thread, [this](auto words) {
    protocol::ThreadNote note{};
    std::memcpy(&note, words.data(), sizeof note);
    dependences_->take(note);
  });
}

void Simulation::read_notes(protocol::Topic topic, NoteReader reader) {
  note_readers_.at(static_cast<size_t>(topic)) = std::move(reader);
}

void Simulation::run(const protocol::Chunk& chunk) {
  const uint64_t* done = chunk.words;
  for (const uint64_t *note = chunk.notes, *end = note + chunk.notes_word_count; note != end;) {
    const auto head = std::bit_cast<protocol::NoteHead>(*note++);
    run_words({done, chunk.words + head.position});
    done = chunk.words + head.position;
    if (!at_limit()) note_readers_.at(head.topic)({note, head.words});
    note += head.words;
  }
  run_words({done, chunk.words + chunk.word_count});
  counts_.instructions =
      std::max(counts_.instructions, stage_ ? stage_->instructions() : signalled_instruction_);
}

void Simulation::settle() {
  if (stage_) stage_->report();
  if (!dependences_) return;
  dependences_->settle(counts_.instructions);
}

uint64_t Simulation::dirty_lines() const {
  std::vector<uint64_t> lines = dirty_in_l1_;
  const auto add = [&](uint64_t address) { lines.push_back(address >> ll_line_bits_); };
  ll_.for_each_dirty(add);
  for (const auto& [number, core] : cores_) {
    if (core.l1) core.l1->for_each_dirty(add);
    if (core.l2) core.l2->for_each_dirty(add);
  }
  std::sort(lines.begin(), lines.end());
  return static_cast<uint64_t>(std::unique(lines.begin(), lines.end()) - lines.begin());
}

void Simulation::run_words(std::span<const uint64_t> words) {
  const uint64_t* end = words.data() + words.size();
  if (dependences_) {
    return stage_->run(words.data(), end,
                       [this](auto first, auto stop) { dependences_->simulate(first, stop); });
  }
  if (stage_) return stage_->run(words.data(), end);
  constexpr size_t ahead = 8;
  uint64_t instruction = signalled_instruction_;
  for (size_t i = 0; i < words.size(); ++i) {
    __builtin_prefetch(words.data() + i + 16 * ahead);
    if (i + ahead < words.size()) ll_.prefetch(protocol::value_of(words[i + ahead]));
    const Signal signal = protocol::signal_of(words[i]);
    const uint64_t value = protocol::value_of(words[i]);
    instruction += words[i] >> protocol::gap_shift;
    if (signal <= Signal::writeback) [[likely]] {
      take_line(static_cast<Kind>(signal), value, instruction);
    } else if (signal == Signal::clock) {
      instruction = value;
    } else {
      take(signal, value, instruction);
    }
  }
  signalled_instruction_ = instruction;
}

void Simulation::take(Signal signal, uint64_t value, uint64_t instruction) {
  switch (signal) {
    case Signal::thread:
      return switch_to(static_cast<uint32_t>(value), static_cast<uint32_t>(value >> 32));
    case Signal::persist:
      return persist(value, instruction);
    case Signal::begin:
      skipping_ = false;
      counts_ = {};
      if (dependences_) dependences_->begin();
      return;
    case Signal::instructions:
      counts_.instructions = value;
      return dirty_in_l1_.clear();
    case Signal::loads:
      counts_.loads = value;
      return;
    case Signal::stores:
      counts_.stores = value;
      return;
    case Signal::still_dirty:
      return dirty_in_l1_.push_back(value >> ll_line_bits_);
    default:
      throw std::runtime_error("met an address that it cannot trace, so the trace is incomplete");
  }
}

void Simulation::switch_to(uint32_t thread, uint32_t core) {
  thread_ = thread;
  if (!caches_.has_l2() && !caches_.has_tlb()) return;
  core_ = &cores_.try_emplace(core, caches_, stage_->l1().ways(), tables_in_ll_).first->second;
  if (core_->l1) stage_->l1().use(*core_->l1);
  if (core_->l2) l2_ = &*core_->l2;
}

void Simulation::persist(uint64_t value, uint64_t instruction) {
  if (level_ != Level::llc) {
    ++counts_.unmodelled;
    return;
  }
  const uint64_t address = value >> 3 << ll_line_bits_;
  const auto write = [&](uint64_t& count) {
    count += !at_limit();
    leave(Level::llc, Kind::writeback, address, instruction);
  };
  const bool stays = (value & protocol::stays_cached) != 0;
  bool dirty = ll_.flush(address, stays);
  for (uint64_t part = 0; l2_ != nullptr && part < caches_.ll.line; part += caches_.l2.line)
    dirty |= l2_->flush(address + part, stays);
  if (dirty || (value & protocol::dirty_in_l1) != 0) write(counts_.flushed);
  if ((value & protocol::is_streamed) == 0) return;
  streaming_ = true;
  write(counts_.streamed);
  streaming_ = false;
}

void Simulation::take_touch(Kind kind, const FirstLevel::Touch& touch, uint64_t instruction) {
  if (touch.missed && dependences_) take_miss(kind, touch.line, instruction);
  if (touch.missed && !dependences_) pass_on(kind, touch.line, instruction);
  if (touch.victim_dirty) pass_on(Kind::writeback, touch.victim, instruction);
  if (dependences_) dependences_->touched(kind, touch);
}

// With detail, a miss of L1 is translated, and a hit further on is an event if it takes time.
inline void Simulation::take_miss(Kind kind, uint64_t line, uint64_t instruction) {
  ll_.prefetch(line);
  const PageWalks walks = core_->tlb->translate(line);
  dependences_->translated(walks);
  const Served served = pass_on(kind, line, instruction);
  if (served != Served::next && core_->in_l2) core_->in_l2->fill();
  if (served == Served::memory) return tables_in_ll_->fill();
  if (skipping_ || at_limit()) return;
  if (served == Served::ll || walks.small != PageWalk::none) {
    dependences_->add_hit(hit_action(served == Served::ll, kind), line);
  } else if (l2_ != nullptr && kind != Kind::store) {
    // The store buffer hides a store's hit in L2.
    dependences_->add_hit(hit_action(false, kind), 0);
  }
}

// What leaves L1, where there is no L2.
inline void Simulation::take_line(Kind kind, uint64_t line, uint64_t instruction) {
  leave(Level::l1, kind, line, instruction);
  access_ll(kind, line, instruction);
}

// The same, with or without one.
inline Simulation::Served Simulation::pass_on(Kind kind, uint64_t line, uint64_t instruction) {
  leave(Level::l1, kind, line, instruction);
  if (l2_ == nullptr) return access_ll(kind, line, instruction) ? Served::next : Served::memory;
  Served served = Served::next;
  l2_->access(kind, line, [&](Kind what, uint64_t address) {
    counts_.left_l2[static_cast<size_t>(what)] += !at_limit();
    const bool hit = access_ll(what, address, instruction);
    if (what != Kind::writeback) served = hit ? Served::ll : Served::memory;
  });
  return served;
}

inline bool Simulation::access_ll(Kind kind, uint64_t line, uint64_t instruction) {
  return ll_.access(
      kind, line, [&](Kind what, uint64_t address) __attribute__((always_inline)) {
        leave(Level::llc, what, address, instruction);
      });
}

void Simulation::take_access(Kind kind, uint64_t address, uint32_t bytes, uint64_t instruction) {
  record(kind, address, bytes, instruction);
}

inline void Simulation::leave(Level level, Kind kind, uint64_t address, uint64_t instruction) {
  if (at_limit()) return;
  ++(level == Level::l1 ? counts_.left_l1 : counts_.left_ll)[static_cast<size_t>(kind)];
  if (level == level_) record(kind, address, 0, instruction);
}

inline void Simulation::record(Kind kind, uint64_t address, uint32_t bytes, uint64_t instruction) {
  if (skipping_) return;
  ++counts_.records;
  const hmt::Record record{address, instruction, thread_, bytes, kind};
  if (!dependences_) return trace_.append(record);
  hmt::Detail detail = dependences_->add_record(kind);
  if (kind != Kind::writeback || streaming_) {
    const Dependences::Cause& cause = dependences_->cause();
    detail.code = sites_->code(cause.code);
    detail.offset =
        static_cast<uint8_t>(std::min<uint64_t>((std::max(cause.address, address) - address) / 16, 255));
  }
  trace_.append(record, detail);
}

}  // namespace hm::writer
