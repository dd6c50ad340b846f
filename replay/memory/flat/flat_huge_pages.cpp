// Huge pages in flat memory: how they come, are split and collapse, and go.
//
// A policy that knows of them sees each as one page. Any other is asked to place each part, as if all were
// touched at once. If they land in one tier they make a huge page, which is split as soon as the policy moves
// one.
#include <algorithm>
#include <array>

#include "replay/memory/flat/flat_kernel.h"

namespace hm {

// Its frames must all be in one tier.
bool FlatMemory::fits_huge_page(Tier side) const {
  const TierIndex first = side == Tier::dram ? 0 : 1;
  const TierIndex end = side == Tier::dram ? 1 : side == Tier::pcm ? tiers_ : 0;
  for (TierIndex tier = first; tier < end; ++tier) {
    if (used(tier) + parts_of_huge_page <= capacity(tier)) return true;
  }
  return false;
}

void FlatMemory::begin_huge_fault(const ReferenceBlock::Event& event) {
  Kernel& kernel = *kernel_;
  is_plain_ = false;
  // Linux does not swap to make room for a huge page. It falls back on small ones, each at its own first
  // touch.
  const auto has_room = [&](TierIndex tier) {
    const uint64_t placeholders = kernel.placeholders ? kernel.placeholders->in(tier).size() : 0;
    return used(tier) - placeholders + parts_of_huge_page <= capacity(tier);
  };
  TierIndex tier = 0;
  while (tier < tiers_ && !has_room(tier)) ++tier;
  if (tier == tiers_) return;

  kernel.huge_addresses[event.page] = event.address;
  if (kernel.listener->sees_huge_pages) return mark_parts(event.page, FlatPage::in_huge_page);
  place_parts(event);
}

void FlatMemory::place_parts(const ReferenceBlock::Event& event) {
  Kernel& kernel = *kernel_;
  kernel.is_placing_parts = true;
  const Reference cause = *present_;
  for (uint32_t part = 0; part < parts_of_huge_page; ++part) {
    stand_in_for({event.page + part, 0, cause.write}, event.before);
    if (!take_over_placeholder()) kernel.listener->play(present_, present_ + 1);
  }
  kernel.is_placing_parts = false;

  std::array<uint64_t, most_tiers> parts_in{};
  for (uint32_t part = 0; part < parts_of_huge_page; ++part) {
    const FlatPage& state = state_[kernel.shown(event.page + part)];
    if (state.tier != Tier::storage) ++parts_in[state.tier_index];
  }
  if (std::ranges::max(parts_in) == parts_of_huge_page) {
    mark_parts(event.page, FlatPage::in_hidden_huge_page);
    count_huge(event.page, true);
  }
  for (TierIndex tier = 0; tier < tiers_ && timed(); ++tier) {
    if (parts_in[tier] != 0) time_fault(tier, parts_in[tier], true);
  }
}

// With no flag, they are small pages again.
void FlatMemory::mark_parts(Page head, uint8_t flag) {
  heads_.resize(pages());
  for (uint32_t part = 0; part < parts_of_huge_page; ++part) {
    const Page page = kernel_->shown(head + part);
    state_[page].clear(FlatPage::in_huge_page | FlatPage::in_hidden_huge_page);
    state_[page].set(flag);
    heads_[page] = head;
  }
}

void FlatMemory::count_huge(Page head, bool is_huge) {
  Kernel& kernel = *kernel_;
  kernel.huge_pages = is_huge ? kernel.huge_pages + 1 : kernel.huge_pages - 1;
  uint64_t& most = kernel.physical.counters.huge_pages;
  most = std::max(most, kernel.huge_pages);
  if (timed()) present_timeline().map_huge(kernel.huge_addresses.at(head), is_huge);
}

bool FlatMemory::is_hidden_huge(Page head) const {
  return state_[kernel_->shown(head)].has(FlatPage::in_hidden_huge_page);
}

// Leaves its parts where they are, as small pages.
void FlatMemory::dissolve(Page head) {
  if (is_huge(head)) {
    Clock* const clock = kernel_->clock_of(tier_index(head));
    for (Page part = head + 1; part < head + parts_of_huge_page; ++part) {
      if (dirty(head)) state_[part].set(FlatPage::is_dirty);
      if (clock != nullptr) clock->enter(part, false);
    }
  }
  mark_parts(head, 0);
  count_huge(head, false);
}

// A split rewrites the page table, and so costs what a move does without its copy.
void FlatMemory::count_split(Page head, Mover mover) {
  explain("split", kernel_->shown(head), "in " + tier_label(tier_index(kernel_->shown(head))));
  dissolve(head);
  ++kernel_->physical.counters.splits;
  if (timed()) present_timeline().move_page({}, mover);
}

void FlatMemory::split_to_move(Page part, Mover mover) {
  count_split(heads_[part], mover);
  kernel_->has_split_to_move = true;
}

void FlatMemory::split(Page page) {
  require(page < pages() && is_huge(page), "split", "the page is not a huge one");
  require_resident(page, "split");
  count_split(page, mover());
  // A part that was never touched holds only zeros, so Linux unmaps it. The head stays, as the page that
  // the policy knows.
  for (Page part = page + 1; part < page + parts_of_huge_page; ++part) {
    if (!state_[part].has(FlatPage::was_touched) && part != present_->page) empty(part, 0);
  }
  kernel_->listener->on_split(page);
}

std::vector<Page> FlatMemory::other_parts(Page head) const {
  std::vector<Page> parts;
  for (Page part = head + 1; part < head + parts_of_huge_page; ++part) {
    if (tier(part) != Tier::storage) parts.push_back(part);
  }
  return parts;
}

// This is part of the program's own system call, and costs the policy nothing. Its range is no longer whole,
// so these parts can never collapse.
void FlatMemory::split_for_program(Page head) {
  const bool is_seen = is_huge(head);
  if (is_seen || is_hidden_huge(head)) count_split(head, Mover::hardware);
  if (is_seen) kernel_->listener->on_split(head);
  kernel_->huge_addresses.erase(head);
}

void FlatMemory::release_huge(Page head) {
  if (is_hidden_huge(head)) dissolve(head);
  // The first release takes all of a page that is still whole.
  for (uint32_t part = 0; part < parts_of_huge_page; ++part) release(kernel_->shown(head + part));
  kernel_->huge_addresses.erase(head);
}

Page FlatMemory::fall_back_to_small_page() {
  const Page page = present_->page;
  require(!served_ && tier(page) == Tier::storage, "fall_back_to_small_page",
          "the referenced page has not faulted");
  if (is_huge(page)) mark_parts(heads_[page], 0);
  return page;
}

bool FlatMemory::can_collapse(Page head, TierIndex tier) const {
  if (!kernel_->listener->sees_huge_pages || !kernel_->huge_addresses.contains(head) || is_huge(head))
    return false;
  uint64_t frames = 0;
  for (Page part = head; part < head + parts_of_huge_page; ++part) {
    if (has_copy(part)) return false;
    if (this->tier(part) == Tier::storage || tier_index(part) != tier) ++frames;
  }
  return used(tier) + frames <= capacity(tier);
}

// The parts that are in that tier already are taken to lie in the right frames.
void FlatMemory::collapse(Page head, TierIndex tier) {
  require(head < pages() && can_collapse(head, tier), "collapse",
          "the pages were never one, or the tier has too few free frames; ask can_collapse() first");
  for (Page part = head; part < head + parts_of_huge_page; ++part) {
    if (this->tier(part) != Tier::storage) {
      if (tier_index(part) != tier) migrate(part, tier);
      continue;
    }
    // Clearing a frame takes bandwidth, and is no fault of the program's.
    kernel_->is_placing_parts = true;
    enter(part, tier);
    fill(part, tier);
    kernel_->is_placing_parts = false;
    if (timed()) present_timeline().transfer(tier, true, setup_.lines_per_page());
  }
  Clock* const clock = kernel_->clock_of(tier);
  for (Page part = head + 1; part < head + parts_of_huge_page; ++part) {
    if (dirty(part)) state_[head].set(FlatPage::is_dirty);
    if (clock != nullptr) clock->remove(part);
  }
  mark_parts(head, FlatPage::in_huge_page);
  count_huge(head, true);
  ++kernel_->physical.counters.collapses;
  if (timed()) present_timeline().move_page({}, mover());
  explain("collapse", head, "in " + tier_label(tier));
}

}  // namespace hm
