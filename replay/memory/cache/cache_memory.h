// DRAM before PCM, as a policy sees it: it may copy pages and single lines into DRAM, and release them.
#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "replay/memory/cache/cache_books.h"
#include "replay/memory/cache/direct_map.h"
#include "replay/memory/cache/dirty_map.h"
#include "replay/memory/line_table.h"
#include "replay/memory/memory_base.h"
#include "replay/memory/page_list.h"

namespace hm {

class CachePolicy;

struct CacheAccess {
  Page page;
  uint32_t line;
  bool write;
  bool cached;  // DRAM has a copy of the page
  Slot slot;    // DRAM's copy of the line alone, which then serves it; or no_slot
};

class CacheMemory : public MemoryBase {
 public:
  CacheMemory(const Setup& setup, const CacheRules& rules);

  bool cached(Page page) const { return state_[page].cached; }
  // The present reference counts only after the policy has acted.
  uint32_t dirty_subpages(Page page) const { return dirty_.count(page); }
  uint32_t lines_per_subpage() const { return uint32_t{1} << subpage_shift_; }
  bool full() const { return free_lines_ < lines_per_page_; }
  Slot slot_of(Page page, uint32_t line) const { return lines_.find(page, line); }
  PageSpace& slots() { return lines_; }
  // Writes of any size to the page's PCM frame, the warm-up included.
  uint64_t frame_writes(Page page) const { return frame_writes_[state_[page].frame]; }
  // The page that holds this address; no_page unless it is in memory, as a cache cannot fault.
  Page page_at(uint64_t address) const;

  // Each move throws IllegalMove if it breaks a rule.
  void fetch(Page page);
  // Writes back what PCM lacks.
  void release(Page page);
  // A line from PCM.
  Slot fetch_line(Page page, uint32_t line);
  // A line from the page's copy in DRAM.
  Slot keep_line(Page page, uint32_t line);
  // A place for the line that the present reference overwrites.
  Slot absorb_write();
  void release_line(Slot slot);

 private:
  template <class Policy>
  friend class PolicyMachine;

  struct State {
    uint32_t frame = 0;  // in PCM
    bool in_memory : 1 = false;
    bool in_pcm : 1 = false;  // false while a lazy fill has left the frame unwritten
    bool cached : 1 = false;
    bool written : 1 = false;  // since its fault
    bool was_loaded : 1 = false;
    bool was_cached : 1 = false;
    bool released_from_dram : 1 = false;  // for its late write-backs
  };

  template <class Policy>
  void replay(const ReferenceBlock& block, Policy& policy) {
    begin_block(block);
    footprint_ = block.footprint;
    auto event = block.events.begin();
    const auto next_event = [&] {
      return event == block.events.end() ? nullptr : &block.refs[event->before];
    };
    const Reference* eventful = next_event();
    for (const Reference& reference : block.refs) {
      set_present(&reference);
      if (&reference == eventful) [[unlikely]] {
        bool is_served = false;
        for (; eventful == &reference; ++event, eventful = next_event())
          is_served = take_event(*event, policy);
        if (is_served) continue;
      }
      const Page page = reference.page;
      const bool fault = !state_[page].in_memory;
      if (fault) [[unlikely]] {
        load(page, make_room(policy));
      } else if (!rules_.pcm_is_storage) {
        recency_.move_to_back(page);
      }
      access_ = {page, reference.line, reference.write != 0, cached(page), slot_of(page, reference.line)};
      if (direct_) {
        serve_mapped(fault);
      } else {
        if (!access_.cached && access_.slot == no_slot) count_miss();
        policy.access(access_);
        serve();
        if (timed()) time_access();
        policy.after(access_);
      }
    }
  }

  // Returns whether it has served the present reference too.
  template <class Policy>
  bool take_event(const ReferenceBlock::Event& event, Policy& policy) {
    if (event.kind != ReferenceBlock::Event::Kind::release) return follow(event);
    for (Page page = event.page; page < event.page + event.pages; ++page) {
      // A policy with no forget() of its own keeps its copy, which is then clean, until it chooses to drop
      // it.
      constexpr bool forgets = !std::is_same_v<decltype(&Policy::forget), void (CachePolicy::*)(Page)>;
      const bool was_cached = cached(page);
      if (forgets && was_cached) {
        policy.forget(page);
        uncache(page);
      }
      forget_lines(page, policy);
      free_page(page, was_cached);
    }
    return follow(event);
  }

  template <class Policy>
  void forget_lines(Page page, Policy& policy) {
    for (Slot slot = lines_.first_of(page); slot != no_slot; slot = lines_.first_of(page)) {
      policy.forget_line(slot);
      remove_line(slot);
    }
  }

  // Returns a free PCM frame. What DRAM has of an evicted page goes to storage with it, and not through PCM.
  template <class Policy>
  uint32_t make_room(Policy& policy) {
    if (rules_.pcm_is_storage || recency_.size() < main_frames_) return take_free_frame();
    const Page victim = recency_.pop_front();
    if (cached(victim)) policy.forget(victim);
    forget_lines(victim, policy);
    evict(victim);
    return state_[victim].frame;
  }

  void count_miss() { ++(access_.write ? counters_.write_misses : counters_.read_misses); }

  void serve() {
    const CacheAccess& access = access_;
    State& state = state_[access.page];
    state.written |= access.write;
    if (!state.cached && access.slot == no_slot) return serve_from_pcm();
    counters_.served.dram_writes += access.write;
    counters_.served.dram_reads += !access.write;
    if (!access.write) return;
    if (access.slot == no_slot) return dirty_.set(access.page, access.line >> subpage_shift_);
    dirty_lines_[access.slot] = true;
  }

  bool follow(const ReferenceBlock::Event& event);
  void free_page(Page page, bool was_cached);
  void serve_late_writeback();
  uint32_t take_free_frame();
  void load(Page page, uint32_t frame);
  void evict(Page page);
  void serve_from_pcm();
  void time_access();
  void time_copy(TierIndex from, TierIndex to, uint64_t lines, bool brings_access = false);
  void serve_mapped(bool fault);
  bool map_line(uint32_t frame, uint32_t line, bool write);
  void write_frame(Page page);
  void write_line(Page page, uint32_t line);
  void uncache(Page page);
  Slot add_line(Page page, uint32_t line, const char* move);
  void remove_line(Slot slot);
  void reset_counters();
  void report(Row& row, const Pricing& pricing) const;
  Tier tier_of(Page page) const;

  void require(bool rule_kept, const char* move, const char* problem) const;
  void explain(const char* verb, Page page, const char* where) const;
  void explain_line(const char* verb, Slot slot, const char* where) const;

  const CacheRules rules_;
  const uint32_t lines_per_page_;
  const int subpage_shift_;
  uint64_t main_frames_;
  uint64_t free_lines_;  // of DRAM
  std::optional<DirectMap> direct_;
  PageArray<State> state_{*this};
  PageList recency_{*this};
  DirtyMap dirty_;
  LineTable lines_{static_cast<PageSpace&>(*this)};
  PageArray<bool> dirty_lines_{lines_};
  std::vector<uint64_t> frame_writes_;
  std::vector<uint32_t> free_frames_;  // that released pages have left
  CacheAccess access_{};
  uint64_t footprint_ = 0;
  uint64_t timed_until_ = 0;
  uint64_t fetched_for_ = UINT64_MAX;  // the last read that had to wait for a fetch
  CacheCounters counters_;
  Wear wear_;
};

}  // namespace hm
