// Plays a block to the policy, with what the program does to its pages in between, and serves each reference.
#include <algorithm>
#include <utility>

#include "replay/memory/flat/flat_kernel.h"
#include "replay/results/caveats.h"

namespace hm {
namespace {

// Past this many pages their state no longer stays in the host's cache, so it is fetched a short chunk ahead.
constexpr size_t cached_pages = size_t{1} << 15;
constexpr ptrdiff_t prefetched_chunk = 32;

}  // namespace

void FlatMemory::follow(const ReferenceBlock& block, Listener& listener) {
  Kernel& kernel = *kernel_;
  kernel.listener = &listener;
  if (listener.hears_moves && !kernel.arrivals) kernel.arrivals.emplace();
  size_t next = 0;
  for (const ReferenceBlock::Event& event : block.events) {
    play_between(block, next, event.before);
    stand_in_for(block.refs[event.before], event.before);
    take_event(event);
    // The policy never hears of a late write-back, since its page is gone.
    const bool is_served = event.kind == ReferenceBlock::Event::Kind::late_writeback;
    next = event.before + (is_served ? 1 : 0);
  }
  play_between(block, next, block.refs.size());
  kernel.references = block.first + block.refs.size();
  kernel.footprint = block.footprint;
  kernel.listener = nullptr;
}

// The present reference becomes a copy of this one, under the id that the policy knows its page by.
void FlatMemory::stand_in_for(Reference reference, size_t index) {
  reference.page = kernel_->shown(reference.page);
  kernel_->stand_in = reference;
  stand_in(&kernel_->stand_in, index);
}

void FlatMemory::play_between(const ReferenceBlock& block, size_t begin, size_t end) {
  Kernel& kernel = *kernel_;
  if (begin == end) return;
  if (!kernel.placeholders) {
    stand_in(&block.refs[begin], begin);
    return kernel.listener->play(&block.refs[begin], block.refs.data() + end);
  }
  for (size_t index = begin; index < end; ++index) {
    stand_in_for(block.refs[index], index);
    take_over_placeholder();
    kernel.listener->play(present_, present_ + 1);
  }
}

void FlatMemory::take_event(const ReferenceBlock::Event& event) {
  using Kind = ReferenceBlock::Event::Kind;
  Kernel& kernel = *kernel_;
  // The moves that have ended by now did so before this.
  if (kernel.queue) caught_up_queue();
  // No page may be loaded while the policy hears of an event.
  served_ = event.kind != Kind::first_touch;
  switch (event.kind) {
    case Kind::first_touch:
      first_touch_is_fault_ = event.is_fault;
      [[fallthrough]];
    case Kind::remap:
      for (uint32_t part = 0; part < event.pages; ++part)
        locate(kernel.shown(event.page + part), event.address + part * setup_.page_size);
      if (event.is_huge()) begin_huge_fault(event);
      break;
    case Kind::late_writeback:
      // The line still goes to the frame that its page had.
      serve_alone(state_[present_->page]);
      break;
    case Kind::release:
      event.is_huge() ? release_huge(event.page) : release(kernel.shown(event.page));
      break;
    case Kind::split:
      split_for_program(event.page);
      break;
  }
  served_ = false;
}

void FlatMemory::release(Page page) {
  // A part of a huge page that fell back on small ones may never have been touched in this life.
  if (state_[page].has(FlatPage::is_placeholder)) return;
  if (tier(page) != Tier::storage) {
    explain("release", page, "in " + tier_label(tier_index(page)));
    if (!kernel_->listener->hears_releases) return leave_placeholder(page);
    kernel_->listener->on_release(page);
  }
  if (tier(page) != Tier::storage) discard(page);
  // If it was in storage, it will not be read back.
  state_[page].flags = 0;
}

void FlatMemory::leave_placeholder(Page page) {
  std::optional<Placeholders>& placeholders = kernel_->placeholders;
  if (!placeholders) placeholders.emplace(*this, tiers_);
  free_frames_of(page);
  state_[page].clear(FlatPage::is_dirty | FlatPage::written_in_stay | FlatPage::was_touched);
  state_[page].set(FlatPage::is_placeholder);
  placeholders->in(tier_index(page)).push_back(page);
}

// On a first touch, the present reference's page takes over a placeholder of the fastest tier that has one.
// Returns whether it did.
bool FlatMemory::take_over_placeholder() {
  Kernel& kernel = *kernel_;
  const Page own = present_->page;
  // A page at the address of a released one has that one's id, which may still be a placeholder.
  const bool is_placeholder = state_[own].has(FlatPage::is_placeholder);
  if (!kernel.placeholders || (!is_placeholder && state_[own].has(FlatPage::was_loaded))) return false;
  Placeholders& placeholders = *kernel.placeholders;

  TierIndex tier = 0;
  for (; tier < tiers_ && placeholders.in(tier).empty(); ++tier) {
    // With a faster frame free in its own view, the policy gets the fault and can choose.
    if (!is_placeholder && fits(own, tier)) return false;
  }
  if (tier == tiers_) return false;
  const Page taken = is_placeholder && tier_index(own) == tier ? own : placeholders.in(tier).front();
  placeholders.in(tier).remove(taken);

  // The released page takes the other id, along with the frame that its late write-backs go to.
  FlatPage& state = state_[taken];
  placeholders.swap_ids(own, taken);
  swap_addresses(own, taken);
  std::swap(state.server, state_[own].server);
  std::swap(state.frame, state_[own].frame);
  kernel.stand_in.page = taken;

  if (has_copy(taken)) count_shadow(taken, false);
  state.flags = 0;
  fill(taken, tier);
  explain("load", taken, "into " + tier_label(tier));
  return true;
}

FlatMemory::Chunk FlatMemory::next_chunk(const Reference* at, const Reference* stop) {
  Kernel& kernel = *kernel_;
  const bool large = pages() > cached_pages;
  const Reference* const end = at + std::min(stop - at, large ? prefetched_chunk : Kernel::longest_chunk);
  if (large) prefetch_state(end, end + std::min(stop - end, prefetched_chunk));
  if (kernel.unbooked >= Kernel::longest_chunk) kernel.book_wear();
  return {end, &kernel.pcm_writes[kernel.unbooked]};
}

bool FlatMemory::serve_rare_case() {
  Kernel& kernel = *kernel_;
  FlatPage& state = state_.unchecked(present_->page);
  require(state.tier != Tier::storage, "access", "the referenced page was left in storage");
  if (kernel.is_placing_parts) return false;
  const Page page = whole_page(present_->page, state);
  if (present_->write && has_copy(page)) drop_copy(page);
  if (is_plain_) return true;

  state.set(FlatPage::was_touched);
  // A huge page has one dirty bit.
  if (present_->write) state_.unchecked(page).set(FlatPage::is_dirty);
  if (Clock* clock = kernel.clock_of(state.tier_index)) clock->touch(page);
  if (kernel.queue && !kernel.queue->empty()) caught_up_queue();
  serve_alone(state);
  return true;
}

void FlatMemory::serve_alone(const FlatPage& state) {
  kernel_->physical.serve(state, *present_);
  if (timed()) setup_.timeline->serve(state.server);
}

void FlatMemory::book_chunk(uint64_t tallies, const LineWrite* pcm_writes_end) {
  // Otherwise each reference has been served alone.
  if (!is_plain_) return;
  Kernel& kernel = *kernel_;
  FlatCounters::OfTier& dram = kernel.physical.counters.tiers[0];
  FlatCounters::OfTier& pcm = kernel.physical.counters.tiers[1];
  for (uint64_t* total : {&dram.reads, &dram.writes, &pcm.reads, &pcm.writes}) {
    *total += tallies & 0xffff;
    tallies >>= 16;
  }
  kernel.unbooked = static_cast<size_t>(pcm_writes_end - kernel.pcm_writes.data());
}

void FlatMemory::Kernel::book_wear() {
  // Each write is two misses in the host's cache, so the loops let many overlap.
  Wear& wear = physical.wear;
  for (size_t i = 0; i < unbooked; ++i)
    wear_counts[i] = wear.counter(pcm_writes[i].frame, pcm_writes[i].line);
  for (size_t i = 0; i < unbooked; ++i) {
    if (i + 32 < unbooked) __builtin_prefetch(wear_counts[i + 32], 1);
    if (++*wear_counts[i] == 0) wear.wrap(pcm_writes[i].frame, pcm_writes[i].line);
  }
  unbooked = 0;
}

// The policy may ask for more moves as it hears of these. It hears of those after the next reference.
void FlatMemory::announce_arrivals() {
  if (!kernel_->arrivals || kernel_->arrivals->empty()) return;
  served_ = true;
  for (const Page page : std::exchange(*kernel_->arrivals, {})) {
    const FlatPage& state = state_[page];
    const bool is_still_there = state.tier != Tier::storage && whole_page(page, state) == page;
    if (is_still_there) kernel_->listener->on_moved(page);
  }
  served_ = false;
}

void FlatMemory::reset_counters() {
  Kernel& kernel = *kernel_;
  kernel.physical.tally_occupancy(kernel.references);
  kernel.physical.counters = {.huge_pages = kernel.huge_pages};
  kernel.physical.wear.clear();
  kernel.unbooked = 0;
  reset_own_counters();
  for (Page page = 0; page < pages(); ++page) state_[page].clear(FlatPage::written_in_stay);
}

void FlatMemory::report(Row& row, const Pricing& pricing) const {
  Kernel& kernel = *kernel_;
  kernel.physical.tally_occupancy(kernel.references);
  kernel.book_wear();
  FlatCounters counters = kernel.physical.counters;
  for (Page page = 0; page < pages(); ++page) {
    const FlatPage& state = state_[page];
    const bool is_in_dram = kernel.physical.is_in_dram(state);
    if (is_in_dram && state.has(FlatPage::written_in_stay)) ++counters.written_dram_stays;
  }
  report_flat(row, counters, setup_, kernel.physical.wear, pricing);
  report_own_counters(row, pricing);
}

void FlatMemory::report_caveats(Row& row) const {
  const Kernel& kernel = *kernel_;
  if (setup_.must_move && kernel.has_used_slow_tier && !kernel.has_moved) {
    add_caveat(row, caveat_codes::never_acted,
               "it moved no page, so the row shows only where it put new ones; it may need a longer trace");
  }
  MemoryBase::report_caveats(row);
  if (kernel.has_read_storage && kernel.footprint <= setup_.dram_pages + setup_.pcm_pages) {
    add_caveat(row, "needless-faults",
               "it reads pages back from storage although memory holds the footprint: its rules evict from a "
               "full tier "
               "while another has room, and storage's time is part of the result");
  }
  if (kernel.has_split_to_move) {
    add_caveat(row, "small-pages-only",
               "it knows only small pages, so each huge page of which it moved a part was split; compare "
               "--thp never");
  }
}

Tier FlatMemory::tier_of(Page trace_page) const {
  if (trace_page >= pages()) return Tier::storage;
  const FlatPage& state = state_[kernel_->shown(trace_page)];
  return state.has(FlatPage::is_placeholder) ? Tier::storage : state.tier;
}

}  // namespace hm
