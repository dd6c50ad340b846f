#include "replay/memory/cache/cache_memory.h"

#include <algorithm>
#include <string>

#include "replay/memory/explainer.h"
#include "replay/memory/one_tier.h"

namespace hm {
namespace {

// Its device has two tiers.
constexpr TierIndex dram_index = 0;
constexpr TierIndex pcm_index = 1;

}  // namespace

CacheMemory::CacheMemory(const Setup& setup, const CacheRules& rules)
    : MemoryBase(setup, true),
      rules_(rules),
      lines_per_page_(setup.lines_per_page()),
      subpage_shift_(
          std::countr_zero(std::clamp<uint64_t>(rules.subpage_bytes / setup.line_size, 1, lines_per_page_))),
      main_frames_(setup.pcm_pages +
                   (rules.mapping == CacheRules::Mapping::exclusive ? setup.dram_pages : 0)),
      free_lines_(setup.dram_pages * lines_per_page_),
      dirty_(*this, lines_per_page_ >> subpage_shift_),
      wear_(setup.pcm_pages, lines_per_page_) {
  if (rules.mapping != CacheRules::Mapping::by_policy)
    direct_.emplace(setup.dram_pages, lines_per_page_, rules.mapping == CacheRules::Mapping::exclusive);
}

inline void CacheMemory::require(bool rule_kept, const char* move, const char* problem) const {
  if (!rule_kept) [[unlikely]]
    throw IllegalMove(now() + 1, std::string(move) + ": " + problem);
}

inline void CacheMemory::explain(const char* verb, Page page, const char* where) const {
  if (setup_.explainer != nullptr) [[unlikely]]
    setup_.explainer->move(now() + 1, verb, page, where);
}

inline void CacheMemory::explain_line(const char* verb, Slot slot, const char* where) const {
  if (setup_.explainer == nullptr) [[likely]]
    return;
  const std::string words = std::string(verb) + " line " + std::to_string(lines_.line_of(slot)) + " of";
  explain(words.c_str(), lines_.page_of(slot), where);
}

// The cache works in small pages whatever the page table says, so a huge page matters only to the timeline.
bool CacheMemory::follow(const ReferenceBlock::Event& event) {
  using Kind = ReferenceBlock::Event::Kind;
  if (timed())
    time_event(event, present_timeline(), rules_.lazy_fill || direct_ ? dram_index : pcm_index,
               setup_.page_size);
  if (event.kind == Kind::first_touch || event.kind == Kind::remap) {
    for (uint32_t part = 0; part < event.pages; ++part)
      locate(event.page + part, event.address + part * setup_.page_size);
  }
  if (event.kind != Kind::late_writeback) return false;
  serve_late_writeback();
  return true;
}

void CacheMemory::free_page(Page page, bool was_cached) {
  State& state = state_[page];
  state.was_loaded = state.was_cached = false;
  if (!state.in_memory) return;
  explain("release", page, was_cached ? "in DRAM and PCM" : "in PCM");
  dirty_.drain(page, [](uint32_t) {});
  if (!rules_.pcm_is_storage) recency_.remove(page);
  free_frames_.push_back(state.frame);
  state.in_memory = state.written = false;
  // So that a copy which stays is dropped without a write.
  state.in_pcm = state.cached;
  state.released_from_dram = was_cached;
}

// The line still goes where its page was.
void CacheMemory::serve_late_writeback() {
  const State& state = state_[present_->page];
  const bool has_frame = state.frame < frame_writes_.size();
  const bool to_dram = state.released_from_dram || direct_ || !has_frame;
  ++(to_dram ? counters_.served.dram_writes : counters_.served.pcm_writes);
  if (!to_dram) {
    ++counters_.write_misses;
    write_line(present_->page, present_->line);
  }
  if (!timed()) return;
  setup_.timeline->serve(to_dram ? dram_index : pcm_index);
  timed_until_ = now() + 1;
}

uint32_t CacheMemory::take_free_frame() {
  if (!free_frames_.empty()) {
    const uint32_t frame = free_frames_.back();
    free_frames_.pop_back();
    return frame;
  }
  if (direct_) direct_->add_frame();
  frame_writes_.push_back(0);
  // Storage is as large as it needs to be.
  if (rules_.pcm_is_storage) wear_.extend(frame_writes_.size());
  return static_cast<uint32_t>(frame_writes_.size() - 1);
}

Page CacheMemory::page_at(uint64_t address) const {
  const Page page = find_page(address);
  return page != no_page && state_[page].in_memory ? page : no_page;
}

void CacheMemory::write_frame(Page page) {
  wear_.write_frame(state_[page].frame);
  ++frame_writes_[state_[page].frame];
  state_[page].in_pcm = true;
}

void CacheMemory::write_line(Page page, uint32_t line) {
  wear_.write_line(state_[page].frame, line);
  ++frame_writes_[state_[page].frame];
}

void CacheMemory::load(Page page, uint32_t frame) {
  State& state = state_[page];
  state.frame = frame;
  state.in_memory = true;
  state.in_pcm = rules_.pcm_is_storage;
  if (rules_.pcm_is_storage) return;
  counters_.cold_faults += !state.was_loaded;
  if (timed() && state.was_loaded) time_fault(rules_.lazy_fill || direct_ ? dram_index : pcm_index, 1, false);
  state.was_loaded = true;
  recency_.push_back(page);
  // A copy that outlived a release serves the new page too.
  if (rules_.lazy_fill) {
    counters_.dram_fills += state.cached;
    return;
  }
  if (direct_) {
    ++counters_.dram_fills;
    for (uint32_t line = 0; line < lines_per_page_; ++line) map_line(frame, line, true);
    return explain("load", page, "through DRAM");
  }
  ++counters_.pcm_fills;
  write_frame(page);
  explain("load", page, "into PCM");
}

void CacheMemory::evict(Page page) {
  State& state = state_[page];
  explain(state.written ? "evict dirty" : "evict", page, state.cached ? "from DRAM and PCM" : "from PCM");
  ++counters_.evictions;
  counters_.dirty_evictions += state.written;
  if (state.cached) uncache(page);
  state.in_memory = state.in_pcm = state.written = false;
}

void CacheMemory::fetch(Page page) {
  require(page < pages() && state_[page].in_memory, "fetch", "the page is not in memory");
  require(!cached(page), "fetch", "the page is in DRAM already");
  require(!full(), "fetch", "DRAM is full");
  State& state = state_[page];
  free_lines_ -= lines_per_page_;
  ++(state.in_pcm ? counters_.page_fetches : counters_.dram_fills);
  if (timed() && state.in_pcm)
    time_copy(pcm_index, dram_index, lines_per_page_, page == access_.page && access_.slot == no_slot);
  counters_.first_fetches += !state.was_cached;
  state.cached = state.was_cached = true;
  explain(state.in_pcm ? "fetch" : "load", page, state.in_pcm ? "from PCM to DRAM" : "into DRAM");
}

void CacheMemory::release(Page page) {
  require(page < pages() && cached(page), "release", "the page is not in DRAM");
  const uint64_t lines =
      state_[page].in_pcm ? uint64_t{dirty_.count(page)} << subpage_shift_ : lines_per_page_;
  if (lines == lines_per_page_) {
    write_frame(page);
    explain("write back", page, "from DRAM to PCM");
  } else if (lines != 0) {
    const uint32_t frame = state_[page].frame;
    dirty_.drain(page, [&](uint32_t subpage) {
      for (uint32_t i = 0; i < lines_per_subpage(); ++i)
        wear_.write_line(frame, (subpage << subpage_shift_) + i);
    });
    ++frame_writes_[frame];
    explain("write back the dirty part of", page, "from DRAM to PCM");
  } else {
    explain("drop", page, "from DRAM");
  }
  ++(lines == 0 ? counters_.clean_releases : counters_.page_writebacks);
  counters_.lines_in_page_writebacks += lines;
  if (timed()) time_copy(dram_index, pcm_index, lines);
  uncache(page);
}

void CacheMemory::uncache(Page page) {
  dirty_.drain(page, [](uint32_t) {});
  state_[page].cached = false;
  free_lines_ += lines_per_page_;
}

Slot CacheMemory::add_line(Page page, uint32_t line, const char* move) {
  require(page < pages() && state_[page].in_pcm && line < lines_per_page_, move, "the line is not in PCM");
  require(slot_of(page, line) == no_slot, move, "the line is in DRAM already");
  require(free_lines_ != 0, move, "DRAM is full");
  --free_lines_;
  const Slot slot = lines_.add(page, line);
  dirty_lines_[slot] = false;
  if (page == access_.page && line == access_.line) access_.slot = slot;
  return slot;
}

void CacheMemory::remove_line(Slot slot) {
  lines_.remove(slot);
  ++free_lines_;
  if (slot == access_.slot) access_.slot = no_slot;
}

Slot CacheMemory::fetch_line(Page page, uint32_t line) {
  require(page >= pages() || !cached(page), "fetch_line", "DRAM has the page, which may be newer");
  const Slot slot = add_line(page, line, "fetch_line");
  ++counters_.line_fetches;
  if (timed()) time_copy(pcm_index, dram_index, 1, slot == access_.slot);
  explain_line("fetch", slot, "from PCM to DRAM");
  return slot;
}

Slot CacheMemory::keep_line(Page page, uint32_t line) {
  require(page < pages() && cached(page), "keep_line", "the page is not in DRAM");
  const Slot slot = add_line(page, line, "keep_line");
  // A larger sub-page stays dirty in the page, and is written back with it.
  dirty_lines_[slot] = subpage_shift_ == 0 && dirty_.clear(page, line);
  ++counters_.lines_kept;
  if (timed()) time_copy(dram_index, dram_index, 1);
  explain_line("keep", slot, "in DRAM");
  return slot;
}

Slot CacheMemory::absorb_write() {
  require(access_.write, "absorb_write", "the reference is a read");
  const Slot slot = add_line(access_.page, access_.line, "absorb_write");
  explain_line("buffer", slot, "in DRAM");
  return slot;
}

void CacheMemory::release_line(Slot slot) {
  require(lines_.holds(slot), "release_line", "the line is not in DRAM");
  if (dirty_lines_[slot]) {
    const Page page = lines_.page_of(slot);
    write_line(page, lines_.line_of(slot));
    ++counters_.line_writebacks;
    if (timed()) time_copy(dram_index, pcm_index, 1);
    counters_.lines_refreshed += cached(page);  // or that copy would serve the old line
    explain_line("write back", slot, "from DRAM to PCM");
  } else {
    explain_line("drop", slot, "from DRAM");
  }
  remove_line(slot);
}

void CacheMemory::serve_from_pcm() {
  require(state_[access_.page].in_pcm, "access", "the referenced page was left in storage");
  ++(access_.write ? counters_.served.pcm_writes : counters_.served.pcm_reads);
  if (access_.write) write_line(access_.page, access_.line);
}

// The controller copies. A read that caused the copy gets its line first, and is timed as a read of PCM.
void CacheMemory::time_copy(TierIndex from, TierIndex to, uint64_t lines, bool brings_access) {
  const bool awaited = brings_access && !access_.write && timed_until_ == now();
  if (awaited) fetched_for_ = now();
  present_timeline().transfer(from, false, lines - awaited);
  present_timeline().transfer(to, true, lines);
}

void CacheMemory::time_access() {
  const bool in_dram = (cached(access_.page) || access_.slot != no_slot) && fetched_for_ != now();
  setup_.timeline->serve(in_dram ? dram_index : pcm_index);
  timed_until_ = now() + 1;
}

// Returns whether it hit.
bool CacheMemory::map_line(uint32_t frame, uint32_t line, bool write) {
  const auto [hit, written] = direct_->touch(frame, line, write);
  if (written != DirectMap::no_frame) {
    wear_.write_line(written, line);
    if (timed()) present_timeline().transfer(pcm_index, true, 1);
    ++counters_.line_writebacks;
  }
  return hit;
}

void CacheMemory::serve_mapped(bool fault) {
  State& state = state_[access_.page];
  state.written |= access_.write;
  const bool hit = map_line(state.frame, access_.line, access_.write);
  Transfers& served = counters_.served;
  ++(access_.write ? served.dram_writes : hit ? served.dram_reads : served.pcm_reads);
  if (fault || !hit) count_miss();
  if (timed()) setup_.timeline->serve_mapped(access_.write, hit);
  if (hit) return;
  counters_.line_fetches += !access_.write;
  if (setup_.explainer != nullptr) [[unlikely]]
    explain(("map line " + std::to_string(access_.line) + " of").c_str(), access_.page, "to DRAM");
}

void CacheMemory::reset_counters() {
  counters_ = {};
  wear_.clear();
  reset_own_counters();
}

void CacheMemory::report(Row& row, const Pricing& pricing) const {
  report_cache(row, counters_, rules_, setup_, wear_, footprint_, pricing);
  report_own_counters(row, pricing);
}

Tier CacheMemory::tier_of(Page page) const {
  if (page >= pages() || !state_[page].in_memory) return Tier::storage;
  return cached(page) ? Tier::dram : Tier::pcm;
}

}  // namespace hm
