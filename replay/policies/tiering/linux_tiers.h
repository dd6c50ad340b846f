// Linux's reclaim, from mm/vmscan.c: active and inactive lists for each tier, and the moves that keep them.
#pragma once

#include <cmath>
#include <vector>

#include "replay/policies/flat_policy.h"
#include "replay/policies/tiering/turns.h"

namespace hm {

class LinuxTiers : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void on_release(Page page) {
    leave(page);
    residents.remove(page);
    resident_frames -= memory.size(page);
  }
  void on_split(Page head) {
    const std::vector<Page> parts = memory.other_parts(head);
    resident_frames -= parts_of_huge_page - 1 - parts.size();
    for (const Page part : parts) {
      flags[part] = flags[head];
      list_of(part).insert_before(head, part);
      residents.insert_before(head, part);
    }
  }

 protected:
  struct Flags {
    bool young = true;   // the page table's accessed bit
    bool armed = false;  // the next reference takes a hint fault
    bool referenced = false;
    bool active = false;
  };

  void set_active(Page page, bool active) {
    list_of(page).remove(page);
    flags[page].active = active;
    list_of(page).push_back(page);
  }

  // The oldest inactive page that is not young. One that is found young twice running is activated.
  Page victim(Tier tier) {
    auto& [inactive, active] = lists_[static_cast<size_t>(tier)];
    const uint64_t gib = (inactive.size() + active.size()) * setup.page_size >> 30;
    const uint64_t ratio = at_least_one(std::sqrt(static_cast<double>(10 * gib)));
    for (;;) {
      if (inactive.size() * ratio < active.size()) {
        flags[active.front()].young = false;
        set_active(active.front(), false);
      }
      Flags& oldest = flags[inactive.front()];
      const bool was_referenced = std::exchange(oldest.referenced, oldest.young);
      if (!std::exchange(oldest.young, false)) return inactive.front();
      set_active(inactive.front(), was_referenced);
    }
  }

  void load(Page page, Tier tier) {
    memory.load(page, tier);
    flags[page] = {};
    list_of(page).push_back(page);
    residents.push_back(page);
    resident_frames += memory.size(page);
  }
  void load_by_first_touch(Page page) {
    if (memory.full()) evict_one();
    load(page, memory.fits(page, Tier::dram) ? Tier::dram : Tier::pcm);
  }
  void evict_one() {
    const Page page = victim(holds_pages(Tier::pcm) ? Tier::pcm : Tier::dram);
    on_release(page);
    memory.evict(page);
  }

  // To the other tier. Where that is full, kswapd moves its victims the other way, and if it cannot, the page
  // stays. Returns whether it moves.
  bool migrate(Page page) {
    const Tier target = memory.tier(page) == Tier::dram ? Tier::pcm : Tier::dram;
    if (!memory.fits(page, target) && !memory.has_copy(page))
      return memory.can_queue() && displace(page, target);
    leave(page);
    memory.migrate(page);
    join(page);
    return true;
  }
  // A page leaves the lists before it moves, and joins them afterwards with its flags.
  void leave(Page page) { list_of(page).remove(page); }
  void join(Page page) {
    flags[page].armed = arms_demoted && memory.tier(page) == Tier::pcm;
    list_of(page).push_back(page);
  }

  PageArray<Flags> flags{memory};
  PageList residents{memory};
  uint64_t resident_frames = 0;
  bool arms_demoted = false;

 private:
  struct Lists {
    PageList inactive;
    PageList active;
  };

  bool holds_pages(Tier tier) const {
    const auto& [inactive, active] = lists_[static_cast<size_t>(tier)];
    return !inactive.empty() || !active.empty();
  }

  bool displace(Page page, Tier target) {
    if (memory.capacity(target) < memory.size(page)) return false;
    // A huge page needs many small victims, or one huge one.
    std::vector<Page> victims;
    uint64_t room = memory.capacity(target) - memory.used(target);
    while ((victims.empty() || room < memory.size(page)) && holds_pages(target)) {
      const Page next = victim(target);
      if (memory.is_huge(next)) put_back(std::exchange(victims, {}));
      leave(next);
      victims.push_back(next);
      room += memory.size(next);
    }
    const bool has_room =
        room >= memory.size(page) && (victims.size() > 1 || memory.can_exchange(page, victims[0]));
    if (!has_room) {
      put_back(victims);
      return false;
    }

    leave(page);
    if (victims.size() == 1) {
      memory.exchange(page, victims[0], true);
    } else if (target == Tier::dram) {
      memory.exchange({&page, 1}, victims, true);
    } else {
      memory.exchange(victims, {&page, 1}, true);
    }
    for (const Page moved : victims) join(moved);
    join(page);
    return true;
  }
  void put_back(const std::vector<Page>& pages) {
    for (const Page page : pages) list_of(page).push_back(page);
  }

  PageList& list_of(Page page) {
    Lists& lists = lists_[static_cast<size_t>(memory.tier(page))];
    return flags[page].active ? lists.active : lists.inactive;
  }

  PageLinks links_{memory};
  Lists lists_[2] = {{PageList(links_), PageList(links_)}, {PageList(links_), PageList(links_)}};
};

}  // namespace hm
