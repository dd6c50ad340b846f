// The moves that a policy may ask for: each is checked, entered in the policy's view, and passed on as a job.
#include "replay/memory/flat/flat_memory.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "replay/memory/explainer.h"
#include "replay/memory/flat/flat_kernel.h"
#include "replay/support/error.h"

namespace hm {
namespace {

constexpr TierIndex fastest_tier = 0;
constexpr const char* no_page_rule =
    "the page is not in memory: it is no_page, as from pop_front() of an empty list";

Tier side_of(TierIndex tier) { return tier == fastest_tier ? Tier::dram : Tier::pcm; }

}  // namespace

FlatMemory::FlatMemory(const Setup& setup)
    : MemoryBase(setup, setup.uses_addresses),
      capacity_{setup.dram_pages, setup.pcm_pages, 0},
      tiers_(setup.tiers()),
      is_plain_(!timed() && tiers_ == 2),
      kernel_(std::make_unique<Kernel>(setup, *this)) {}

FlatMemory::~FlatMemory() = default;

void FlatMemory::refuse(const char* move, const char* problem) const {
  throw IllegalMove(now() + 1, std::string(move) + ": " + problem);
}

void FlatMemory::require_resident(Page page, const char* move) const {
  if (page >= pages()) refuse(move, page == no_page ? no_page_rule : "the page is not in memory");
  require(tier(page) != Tier::storage, move, "the page is not in memory");
  require(whole_page(page, state_[page]) == page, move,
          "the page is a part of a huge one; give its head, or split it");
}

inline void FlatMemory::require_room(Page page, Tier tier, const char* move) const {
  if (fits(page, tier)) [[likely]]
    return;
  if (!full(tier)) refuse(move, "the tier has too few free frames for a huge page; ask fits() first");
  refuse(move, tier == Tier::dram ? "DRAM is full" : "PCM is full");
}

inline void FlatMemory::require_room(Page page, TierIndex tier, const char* move) const {
  require(fits(page, tier), move, "the tier has too few free frames");
}

inline void FlatMemory::require_loadable(Page page) const {
  const bool is_referenced =
      present_ != nullptr && !served_ && page == whole_page(present_->page, state_[present_->page]);
  require(is_referenced, "load", "only the referenced page can be loaded");
  require(tier(page) == Tier::storage, "load", "the page is in memory already");
}

inline void FlatMemory::require_tier(TierIndex tier) const {
  if (tier >= tiers_)
    throw std::logic_error(fmt::format("there is no tier {}: the device has {}, from 0", tier, tiers_));
}

uint64_t FlatMemory::capacity(TierIndex tier) const {
  require_tier(tier);
  return kernel_->capacity[tier];
}

uint64_t FlatMemory::used(TierIndex tier) const {
  require_tier(tier);
  return kernel_->used[tier];
}

Page FlatMemory::page_at(uint64_t address) const {
  const Page page = find_page(address);
  if (page == no_page || tier(page) == Tier::storage || state_[page].has(FlatPage::is_placeholder))
    return no_page;
  return whole_page(page, state_[page]);
}

// Linux tries the nodes in order of their distance. Some tier must have room.
inline TierIndex FlatMemory::first_slow_tier_with_room(Page page) const {
  TierIndex tier = 1;
  while (tier + 1 < tiers_ && !fits(page, tier)) ++tier;
  return tier;
}

// These two change only the policy's view.
void FlatMemory::enter(Page page, TierIndex tier) {
  const uint32_t frames = size(page);
  for (Page part = page; part < page + frames; ++part) {
    state_.unchecked(part).tier = side_of(tier);
    state_.unchecked(part).tier_index = static_cast<uint8_t>(tier);
  }
  used_[index(side_of(tier))] += frames;
  kernel_->used[tier] += frames;
  if (tiers_ > 2) [[unlikely]] {
    if (Clock* clock = kernel_->clock_of(tier)) clock->enter(page, false);
  }
  if (state_.unchecked(page).has(FlatPage::is_placeholder)) [[unlikely]]
    kernel_->placeholders->in(tier).push_back(page);
}

// The page keeps its tier's name until it enters another. A shadow copy keeps its frame.
void FlatMemory::withdraw(Page page) {
  const FlatPage& state = state_.unchecked(page);
  used_[index(state.tier)] -= size(page);
  kernel_->used[state.tier_index] -= size(page);
  if (tiers_ > 2) [[unlikely]] {
    if (Clock* clock = kernel_->clock_of(state.tier_index)) clock->remove(page);
  }
  if (state.has(FlatPage::is_placeholder)) [[unlikely]]
    kernel_->placeholders->in(state.tier_index).remove(page);
}

void FlatMemory::count_shadow(Page page, bool is_kept) {
  const uint32_t frames = size(page);
  uint64_t& used = used_[index(Tier::pcm)];
  used = is_kept ? used + frames : used - frames;
  kernel_->used[1] = used;
  for (Page part = page; part < page + frames; ++part) {
    FlatPage& state = state_.unchecked(part);
    is_kept ? state.set(FlatPage::is_shadowed) : state.clear(FlatPage::is_shadowed);
  }
}

// A write that DRAM serves only because its page came there for it is no hit.
inline void FlatMemory::note_whether_write_was_brought(bool was_in_dram) {
  if (!present_->write || served_) return;
  const bool is_in_dram = kernel_->physical.is_in_dram(state_.unchecked(present_->page));
  uint64_t& brought = kernel_->physical.counters.writes_brought_to_dram;
  const bool was_counted = kernel_->last_write_brought == now();
  if (is_in_dram && !was_in_dram && !was_counted && !kernel_->is_placing_parts) {
    kernel_->last_write_brought = now();
    ++brought;
  } else if (!is_in_dram && was_counted) {
    kernel_->last_write_brought = UINT64_MAX;
    --brought;
  }
}

// Gives frames to a page that has entered a tier from storage.
void FlatMemory::fill(Page page, TierIndex tier) {
  Kernel& kernel = *kernel_;
  const uint32_t frames = size(page);
  const bool is_cold = !state_.unchecked(page).has(FlatPage::was_loaded);
  if (kernel.queue) {
    present_timeline();
    kernel.queue->wait_for_frames(tier, frames);
    if (!kernel.is_placing_parts || !is_cold) time_fault(tier, frames, is_cold);
  }
  for (Page part = page; part < page + frames; ++part) {
    state_.unchecked(part).set(FlatPage::was_loaded);
    kernel.physical.fill(part, tier);
  }
  if (is_cold) kernel.physical.counters.cold_faults += frames;
  kernel.has_read_storage |= !is_cold;
  kernel.last_fault = now();
  kernel.has_used_slow_tier |= tier != fastest_tier;
  note_whether_write_was_brought(false);
}

// Takes a small page out of memory.
void FlatMemory::empty(Page page, uint8_t flags_left) {
  FlatPage& state = state_.unchecked(page);
  if (state.has(FlatPage::is_shadowed)) count_shadow(page, false);
  withdraw(page);
  if (!state.has(FlatPage::is_placeholder)) free_frames_of(page);
  state.tier = Tier::storage;
  state.flags = flags_left;
}

void FlatMemory::free_frames_of(Page page) {
  if (kernel_->queue) kernel_->queue->cancel(page);
  kernel_->physical.empty(page);
}

// Enters a page that has been withdrawn, and adds its move to the job.
inline void FlatMemory::send(Page page, TierIndex tier, Mover mover, ChangeKind kind) {
  const FlatPage& state = state_.unchecked(page);
  // Linux, too, splits a huge page that it cannot move whole.
  if (state.has(FlatPage::in_hidden_huge_page)) [[unlikely]]
    split_to_move(page, mover);
  const uint8_t from = state.tier_index;
  enter(page, tier);
  if (setup_.explainer != nullptr) [[unlikely]]
    explain_move(page, from, tier, kind);
  if (!state.has(FlatPage::is_placeholder))
    kernel_->job.push_back({{page, from, static_cast<uint8_t>(tier), kind}, size(page), mover});
}

// In Linux's order of demotion, a page goes to the next tier down. If that is full, its own kswapd passes a
// cold page further down. One of the tiers from `tier` on must have room.
void FlatMemory::send_down(Page page, TierIndex tier, Mover mover) {
  for (; tier + 1 < tiers_ && !fits(page, tier); ++tier) {
    Clock& clock = *kernel_->clock_of(tier);
    const Page victim = clock.take_victim();
    if (victim == no_page) continue;
    clock.push_back(victim);
    // Only a page of the same size is sure to fit where this one would.
    if (size(victim) != size(page)) continue;
    withdraw(victim);
    send_down(victim, tier + 1, mover == Mover::hardware ? mover : Mover::daemon);
    break;
  }
  send(page, tier, mover, ChangeKind::copy);
}

inline void FlatMemory::carry_out() {
  Kernel& kernel = *kernel_;
  if (kernel.job.empty()) return;
  const bool was_in_dram = kernel.physical.is_in_dram(state_.unchecked(present_->page));
  if (kernel.queue) {
    present_timeline();
    kernel.queue->submit(kernel.job);
  } else {
    take_effect(kernel.job, kernel.physical, kernel.arrivals);
  }
  kernel.job.clear();
  kernel.has_moved = true;
  note_whether_write_was_brought(was_in_dram);
}

// Most replays are plain, and some policies move a page for every few references. Where a move needs nothing
// but its frames, it does without a job.
inline bool FlatMemory::can_move_at_once(unsigned flags_of_pages) const {
  constexpr unsigned needs_more = FlatPage::is_placeholder | FlatPage::is_shadowed;
  return is_plain_ && (flags_of_pages & needs_more) == 0 && setup_.explainer == nullptr && !kernel_->arrivals;
}

// Either page may be no_page.
[[gnu::always_inline]] inline void FlatMemory::move_at_once(Page up, Page down) {
  const bool was_in_dram = kernel_->physical.is_in_dram(state_.unchecked(present_->page));
  const bool promotes = up != no_page;
  const bool demotes = down != no_page;
  const FrameChange promotion{up, 1, fastest_tier, demotes ? ChangeKind::copy_in_exchange : ChangeKind::copy};
  const FrameChange demotion{down, fastest_tier, 1, ChangeKind::copy};
  Kernel& kernel = *kernel_;
  const auto arrive = [&](const FrameChange& change) __attribute__((always_inline)) {
    FlatPage& state = state_.unchecked(change.page);
    state.tier = side_of(change.to);
    state.tier_index = change.to;
    kernel.physical.arrive(change);
    if (promotes && demotes) return;
    kernel.used[change.from] = --used_[change.from];
    kernel.used[change.to] = ++used_[change.to];
  };
  if (demotes) kernel.physical.leave(demotion);
  if (promotes) kernel.physical.leave(promotion);
  if (demotes) arrive(demotion);
  if (promotes) arrive(promotion);
  kernel.has_moved = true;
  note_whether_write_was_brought(was_in_dram);
}

void FlatMemory::load(Page page, Tier tier) {
  require_loadable(page);
  require(tier == Tier::dram || tier == Tier::pcm, "load", "the tier must be DRAM or PCM");
  require_room(page, tier, "load");
  load_checked(page, tier == Tier::dram ? fastest_tier : first_slow_tier_with_room(page));
}

void FlatMemory::load(Page page, TierIndex tier) {
  require_loadable(page);
  require_room(page, tier, "load");
  load_checked(page, tier);
}

inline void FlatMemory::load_checked(Page page, TierIndex tier) {
  if (is_huge(page)) [[unlikely]]
    count_huge(page, true);
  enter(page, tier);
  fill(page, tier);
  if (setup_.explainer != nullptr) [[unlikely]]
    explain("load", page, "into " + tier_label(tier));
}

// Sends down a page of DRAM that has been withdrawn.
inline void FlatMemory::demote(Page page, Mover mover, const char* move) {
  if (has_copy(page)) {
    count_shadow(page, false);
    return send(page, 1, mover, ChangeKind::return_to_shadow);
  }
  require_room(page, Tier::pcm, move);
  if (tiers_ == 2) return send(page, 1, mover, ChangeKind::copy);
  send_down(page, 1, mover);
}

void FlatMemory::migrate(Page page) {
  require_resident(page, "migrate");
  const bool up = tier(page) == Tier::pcm;
  if (up) require_room(page, Tier::dram, "migrate");
  if (can_move_at_once(state_.unchecked(page).flags)) {
    if (up) return move_at_once(page, no_page);
    require_room(page, Tier::pcm, "migrate");
    return move_at_once(no_page, page);
  }
  withdraw(page);
  if (up) {
    send(page, fastest_tier, mover(), ChangeKind::copy);
  } else {
    demote(page, mover(), "migrate");
  }
  carry_out();
}

void FlatMemory::migrate(Page page, TierIndex tier) {
  require_resident(page, "migrate");
  require(tier != tier_index(page), "migrate", "the page is in that tier already");
  if (has_copy(page) && tier == 1) return migrate(page);
  require_room(page, tier, "migrate");
  withdraw(page);
  send(page, tier, mover(), ChangeKind::copy);
  carry_out();
}

inline void FlatMemory::exchange_checked(std::span<const Page> slow_pages, std::span<const Page> dram_pages,
                                         bool daemon_demotes) {
  const Mover promoter = mover();
  const Mover demoter = daemon_demotes && promoter == Mover::program ? Mover::daemon : promoter;
  for (const Page page : slow_pages) withdraw(page);
  for (const Page page : dram_pages) {
    withdraw(page);
    demote(page, demoter, "exchange");
  }
  for (const Page page : slow_pages) {
    require_room(page, Tier::dram, "exchange");
    send(page, fastest_tier, promoter, ChangeKind::copy_in_exchange);
  }
  carry_out();
}

void FlatMemory::exchange(Page one, Page other, bool daemon_demotes) {
  require_resident(one, "exchange");
  require_resident(other, "exchange");
  require(tier(one) != tier(other), "exchange", "both pages are in the same tier");
  const auto [up, down] = tier(one) == Tier::pcm ? std::pair(one, other) : std::pair(other, one);
  if (can_move_at_once(state_.unchecked(up).flags | state_.unchecked(down).flags))
    return move_at_once(up, down);
  exchange_checked({&up, 1}, {&down, 1}, daemon_demotes);
}

void FlatMemory::exchange(std::span<const Page> slow_pages, std::span<const Page> dram_pages,
                          bool daemon_demotes) {
  for (const auto& [group, side] : {std::pair(slow_pages, Tier::pcm), std::pair(dram_pages, Tier::dram)}) {
    for (const Page page : group) {
      require_resident(page, "exchange");
      require(tier(page) == side, "exchange",
              "the first pages must be in the slow tier, and the others in DRAM");
    }
    std::vector<Page> sorted(group.begin(), group.end());
    std::ranges::sort(sorted);
    require(std::ranges::adjacent_find(sorted) == sorted.end(), "exchange", "a page is given twice");
  }
  exchange_checked(slow_pages, dram_pages, daemon_demotes);
}

void FlatMemory::evict(Page page) {
  require_resident(page, "evict");
  const FlatPage& state = state_.unchecked(page);
  if (state.has(FlatPage::is_placeholder)) return empty(page, 0);
  if (setup_.explainer != nullptr) [[unlikely]]
    explain(dirty(page) ? "evict dirty" : "evict", page, "from " + tier_label(state.tier_index));
  const uint32_t frames = size(page);
  FlatCounters& counters = kernel_->physical.counters;
  counters.evictions += frames;
  if (dirty(page)) counters.dirty_evictions += frames;
  if (tier(present_->page) != Tier::storage && kernel_->last_fault != now()) counters.hit_evictions += frames;

  // The parts of a huge page come back from storage as small pages.
  if (state.has(FlatPage::in_hidden_huge_page)) split_to_move(page, mover());
  if (is_huge(page)) dissolve(page);
  for (Page part = page; part < page + frames; ++part) empty(part, FlatPage::was_loaded);
  if (page <= present_->page && present_->page < page + frames) note_whether_write_was_brought(true);
}

void FlatMemory::discard(Page page) {
  require_resident(page, "discard");
  const uint32_t frames = size(page);
  if (state_[page].has(FlatPage::in_hidden_huge_page)) split_to_move(page, mover());
  if (is_huge(page)) dissolve(page);
  for (Page part = page; part < page + frames; ++part) empty(part, 0);
}

void FlatMemory::promote_keeping_copy(Page page) {
  if (tiers_ > 2) throw Unsuited("it keeps shadow copies, which only a device of two tiers has");
  require(page < pages() && tier(page) == Tier::pcm, "promote_keeping_copy", "the page is not in PCM");
  require_resident(page, "promote_keeping_copy");
  require_room(page, Tier::dram, "promote_keeping_copy");
  withdraw(page);
  count_shadow(page, true);
  send(page, fastest_tier, mover(), ChangeKind::copy_keeping_shadow);
  carry_out();
}

void FlatMemory::drop_copy(Page page) {
  require(page < pages() && has_copy(page), "drop_copy", "the page has no copy");
  require_resident(page, "drop_copy");
  count_shadow(page, false);
  explain("drop the copy of", page, "in PCM");
  if (state_[page].has(FlatPage::is_placeholder)) return;
  kernel_->job.push_back({{page, 1, 1, ChangeKind::drop_shadow}, size(page), Mover::program});
  carry_out();
}

bool FlatMemory::request_move(Page page) {
  require_resident(page, "request_move");
  const bool has_room = has_copy(page) || fits(page, tier(page) == Tier::dram ? Tier::pcm : Tier::dram);
  if (!has_room || !can_queue()) return false;
  const Background daemon(*this);
  migrate(page);
  return true;
}

bool FlatMemory::request_move(Page page, TierIndex tier) {
  require_resident(page, "request_move");
  if (!fits(page, tier) || !can_queue()) return false;
  const Background daemon(*this);
  migrate(page, tier);
  return true;
}

bool FlatMemory::request_exchange(Page one, Page other) {
  require_resident(one, "request_exchange");
  require_resident(other, "request_exchange");
  if (!can_exchange(one, other) || !can_queue()) return false;
  const Background daemon(*this);
  exchange(one, other);
  return true;
}

// Only a huge page that changes places with a small one can lack room.
bool FlatMemory::can_exchange(Page one, Page other) const {
  if (size(one) == size(other)) return true;
  const auto [huge, small] = is_huge(one) ? std::pair(one, other) : std::pair(other, one);
  const TierIndex target = tier_index(small);
  return has_copy(huge) || fits(huge, tier(small)) || used(target) - 1 + size(huge) <= capacity(target);
}

bool FlatMemory::can_queue() const { return !kernel_->queue || caught_up_queue().has_room(); }

bool FlatMemory::is_moving(Page page) const { return kernel_->queue && caught_up_queue().is_moving(page); }

bool FlatMemory::daemon_is_idle() const {
  return !kernel_->queue || (caught_up_queue().empty() && setup_.timeline->daemon_is_idle());
}

bool FlatMemory::fits_now(Page page, Tier tier) const {
  if (!fits(page, tier)) return false;
  const TierIndex target = tier == Tier::dram ? fastest_tier : first_slow_tier_with_room(page);
  return !kernel_->queue || caught_up_queue().has_free_frames(target, size(page));
}

MoveQueue& FlatMemory::caught_up_queue() const {
  MoveQueue& queue = *kernel_->queue;
  present_timeline();
  queue.catch_up();
  return queue;
}

std::string FlatMemory::tier_label(TierIndex tier) const {
  if (tiers_ > 2) return setup_.tier_names[tier];
  return tier == fastest_tier ? "DRAM" : "PCM";
}

void FlatMemory::explain(const char* verb, Page page, std::string_view where) const {
  if (setup_.explainer == nullptr || state_[page].has(FlatPage::is_placeholder)) return;
  const std::string action = is_huge(page) ? fmt::format("{} huge", verb) : verb;
  const std::optional<Placeholders>& placeholders = kernel_->placeholders;
  setup_.explainer->move(now() + 1, action, placeholders ? placeholders->in_trace(page) : page, where);
}

void FlatMemory::explain_move(Page page, TierIndex from, TierIndex to, ChangeKind kind) const {
  const std::string target = kind == ChangeKind::return_to_shadow ? "its copy in PCM" : tier_label(to);
  std::string where = fmt::format("from {} to {}", tier_label(from), target);
  if (kind == ChangeKind::copy_in_exchange) where += ", in exchange";
  if (kind == ChangeKind::copy_keeping_shadow) where += ", keeping a copy";
  explain(to < from ? "promote" : "demote", page, where);
}

}  // namespace hm
