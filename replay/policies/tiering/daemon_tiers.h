// What the systems with a migrating daemon share: first-touch placement, and a slow tier that always has
// room. None of them swaps, so one clock over both tiers evicts.
#pragma once

#include <vector>

#include "replay/policies/flat_policy.h"
#include "replay/policies/tiering/turns.h"

namespace hm {

// They demote first and promote later, and were run with slow memory to spare. Where ours is full, a demoted
// page counts as slow but waits in DRAM, and changes places with the next page that is promoted.
class DaemonTiers : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

 protected:
  Tier tier(Page page) const { return waiting_.contains(page) ? Tier::pcm : memory.tier(page); }
  uint64_t free_frames() const { return setup.dram_pages - memory.used(Tier::dram) + waiting_frames_; }
  double dram_frames() const { return static_cast<double>(setup.dram_pages); }
  // Not so for a part of a huge page.
  bool is_resident(Page page) const { return residents_.contains(page); }

  // Called first for each reference; true if it loaded the page. `forget` is told of a page before its
  // eviction.
  template <class Forget>
  bool loads(Access access, Forget forget) {
    const Page page = access.page;
    residents_.touch(page);
    if (access.tier != Tier::storage) [[likely]]
      return false;
    if (memory.full()) {
      const Page victim = residents_.take_victim();
      forget(victim);
      stop_waiting(victim);
      memory.evict(victim);
    }
    // A huge page keeps the room that it was offered.
    while (!memory.is_huge(page) && !waiting_.empty() && memory.fits(waiting_.front(), Tier::pcm))
      memory.migrate(take_waiting());
    // A frame that the daemon has yet to empty is not free.
    const bool to_dram = memory.fits_now(page, Tier::dram) || !memory.fits(page, Tier::pcm);
    memory.load(page, to_dram ? Tier::dram : Tier::pcm);
    residents_.enter(page, false);
    return true;
  }
  // For the policy's on_release() and on_split().
  void release(Page page) {
    residents_.remove(page);
    stop_waiting(page);
  }
  std::vector<Page> enter_parts(Page head) {
    std::vector<Page> parts = memory.other_parts(head);
    const bool waits = waiting_.contains(head);
    if (waits) waiting_frames_ -= parts_of_huge_page - 1;
    for (const Page part : parts) {
      residents_.enter(part, false);
      if (waits) wait(part);
    }
    return parts;
  }

  // A daemon is one thread, so its next round waits until it has made the moves of the last.
  bool round_begins(Period& period) {
    round_is_due_ |= period.due();
    if (!round_is_due_ || !memory.daemon_is_idle()) [[likely]]
      return false;
    round_is_due_ = false;
    return true;
  }

  // Ask memory.can_queue() before either, or the program may have to wait.
  void demote(Page page) {
    if (!memory.fits(page, Tier::pcm)) return wait(page);
    memory.migrate(page);
  }
  // Into free_frames(). It can fail only where huge and small pages meet in a full slow tier.
  bool promote(Page page) {
    if (waiting_.contains(page)) {
      stop_waiting(page);
    } else if (!waiting_.empty() && memory.size(waiting_.front()) == memory.size(page)) {
      memory.exchange(page, take_waiting());
    } else if (memory.fits(page, Tier::dram)) {
      memory.migrate(page);
    } else {
      return memory.is_huge(page) ? promote_huge_page(page) : promote_past_huge_page(page);
    }
    return true;
  }

  const Pace pace{memory, setup};

 private:
  void wait(Page page) {
    waiting_.push_back(page);
    waiting_frames_ += memory.size(page);
  }
  void stop_waiting(Page page) {
    if (!waiting_.contains(page)) return;
    waiting_.remove(page);
    waiting_frames_ -= memory.size(page);
  }
  Page take_waiting() {
    const Page page = waiting_.front();
    stop_waiting(page);
    return page;
  }
  // no_page if none waits.
  Page first_waiting(bool is_huge) const {
    Page page = waiting_.front();
    while (page != no_page && memory.is_huge(page) != is_huge) page = waiting_.after(page);
    return page;
  }
  bool exchange_with_waiting(Page page, Page waiting) {
    stop_waiting(waiting);
    memory.exchange(page, waiting);
    return true;
  }

  bool promote_huge_page(Page page) {
    if (const Page huge = first_waiting(true); huge != no_page) return exchange_with_waiting(page, huge);
    std::vector<Page> small_pages;
    while (memory.used(Tier::dram) - small_pages.size() + parts_of_huge_page > setup.dram_pages)
      small_pages.push_back(take_waiting());
    memory.exchange({&page, 1}, small_pages);
    return true;
  }

  // A huge page can leave DRAM only for as many frames in one tier. So other small pages come up with this
  // one, and wait in its place.
  bool promote_past_huge_page(Page page) {
    if (const Page small = first_waiting(false); small != no_page) return exchange_with_waiting(page, small);
    const TierIndex source = memory.tier_index(page);
    const uint64_t room = memory.capacity(source) - memory.used(source);
    std::vector<Page> rising{page};
    for (size_t looked = 0; room + rising.size() < parts_of_huge_page; ++looked) {
      if (looked == memory.pages()) return false;
      search_ = (search_ + 1) % static_cast<Page>(memory.pages());
      const bool is_small_there =
          is_resident(search_) && !memory.is_huge(search_) && memory.tier_index(search_) == source;
      if (is_small_there && search_ != page) rising.push_back(search_);
    }
    const Page huge = take_waiting();
    memory.exchange(rising, {&huge, 1});
    for (size_t i = 1; i < rising.size(); ++i) wait(rising[i]);
    return true;
  }

  const Background daemon_{memory};
  PageList waiting_{memory};
  uint64_t waiting_frames_ = 0;
  Clock residents_{memory};
  Page search_ = 0;
  bool round_is_due_ = false;
};

}  // namespace hm
