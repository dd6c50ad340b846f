// Which tier's frames really hold each page, and the count of all that is read, written and copied there.
#pragma once

#include <array>
#include <vector>

#include "replay/memory/flat/flat_books.h"
#include "replay/memory/flat/flat_page.h"
#include "replay/memory/memory_base.h"

namespace hm {

// What a move does with one small page or part.
struct FrameChange {
  using Kind = FlatPage::ChangeKind;

  bool frees_frame() const { return kind != Kind::copy_keeping_shadow; }
  bool takes_frame() const { return kind <= Kind::copy_keeping_shadow; }

  Page page;
  uint8_t from;
  uint8_t to;
  Kind kind;
};

// Nothing here checks a rule or knows of time. Everything is inline, since some policies move a page for
// every few references.
class PhysicalTiers {
 public:
  PhysicalTiers(const Setup& setup, PageArray<FlatPage>& pages, const MemoryBase& memory)
      : pages_(pages),
        memory_(memory),
        slowest_(setup.tiers() - 1),
        dram_(setup.dram_tier()),
        wear(setup.tier_pages(slowest_), setup.lines_per_page()) {}

  // Frames in use, those of shadow copies included.
  uint64_t held(TierIndex tier) const { return held_[tier]; }

  void fill(Page page, TierIndex tier) {
    FlatPage& state = pages_.unchecked(page);
    state.frame = FlatPage::no_frame;
    take_frame(state, tier);
    ++counters.tiers[tier].fills;
  }
  void empty(Page page) {
    FlatPage& state = pages_.unchecked(page);
    const bool has_shadow = state.server != slowest_ && state.frame != FlatPage::no_frame;
    if (has_shadow) free_slowest_frame(state);
    free_frame(state);
  }

  // The pages of one job all leave before any arrives, so that each can take another's frame.
  [[gnu::always_inline]] void leave(const FrameChange& change) {
    FlatPage& state = pages_.unchecked(change.page);
    if (change.kind == FrameChange::Kind::drop_shadow) {
      free_slowest_frame(state);
    } else if (change.frees_frame()) {
      free_frame(state);
    }
    if (change.frees_frame() && change.from == slowest_) state.frame = FlatPage::no_frame;
  }
  [[gnu::always_inline]] void arrive(const FrameChange& change) {
    FlatPage& state = pages_.unchecked(change.page);
    if (change.kind == FrameChange::Kind::return_to_shadow) {
      state.server = change.to;
      ++counters.clean_demotions;
    }
    if (!change.takes_frame()) return;
    take_frame(state, change.to);
    ++counters.tiers[change.from].moved_out;
    ++counters.tiers[change.to].moved_in;
    ++(change.to < change.from ? counters.promotions : counters.demotions);
    counters.exchanges += change.kind == FrameChange::Kind::copy_in_exchange;
  }

  void serve(const FlatPage& state, Reference reference) {
    FlatCounters::OfTier& tier = counters.tiers[state.server];
    ++(reference.write ? tier.writes : tier.reads);
    if (reference.write && state.server == slowest_) wear.write_line(state.frame, reference.line);
  }

  bool is_in_dram(const FlatPage& state) const {
    return state.tier != Tier::storage && state.server == dram_;
  }
  // Brings the sum of DRAM's frames in use up to this many references. It must come before they change.
  void tally_occupancy(uint64_t references) {
    counters.dram_frames_in_use +=
        static_cast<double>(held_[dram_]) * static_cast<double>(references - tallied_until_);
    tallied_until_ = references;
  }

 private:
  // The frame that was freed last is used first, so a page takes the frame of the one that made room for it.
  [[gnu::always_inline]] void take_frame(FlatPage& state, TierIndex tier) {
    if (tier == dram_) tally_occupancy(memory_.now());
    ++held_[tier];
    state.server = static_cast<uint8_t>(tier);
    state.clear(FlatPage::written_in_stay);
    if (tier != slowest_) return;
    if (free_frames_.empty()) {
      state.frame = fresh_frames_++;
    } else {
      state.frame = free_frames_.back();
      free_frames_.pop_back();
    }
    wear.write_frame(state.frame);
  }

  [[gnu::always_inline]] void free_frame(const FlatPage& state) {
    if (state.server == dram_) {
      tally_occupancy(memory_.now());
      counters.written_dram_stays += state.has(FlatPage::written_in_stay);
    }
    if (state.server == slowest_) return free_slowest_frame(state);
    --held_[state.server];
  }
  void free_slowest_frame(const FlatPage& state) {
    free_frames_.push_back(state.frame);
    --held_[slowest_];
  }

  PageArray<FlatPage>& pages_;
  const MemoryBase& memory_;
  const TierIndex slowest_;
  const TierIndex dram_;
  std::array<uint64_t, most_tiers> held_{};
  std::vector<uint32_t> free_frames_;  // of the slowest tier
  uint32_t fresh_frames_ = 0;
  uint64_t tallied_until_ = 0;

 public:
  FlatCounters counters;
  Wear wear;
};

}  // namespace hm
