// Evicts the page in the least worn frame. LFM and LPW differ in how they measure wear.
#pragma once

#include "replay/memory/page_heap.h"
#include "replay/policies/flat_policy.h"

namespace hm {

class LeastWorn : public FlatPolicy {
 public:
  // A write wears its frame by 1, and a load by `load_wear`.
  LeastWorn(const Setup& setup, uint64_t load_wear) : FlatPolicy(setup), load_wear_(load_wear) {}

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::storage) {
      // The new page gets the victim's frame, and with it the frame's wear.
      uint64_t wear = 0;
      if (memory.full()) {
        const Page victim = frames_.pop();
        wear = frames_.key(victim).first;
        memory.evict(victim);
      } else if (!freed_wear_.empty()) {
        wear = freed_wear_.back();
        freed_wear_.pop_back();
      }
      memory.load(page, Tier::pcm);
      frames_.set(page, {wear + load_wear_, memory.now()});
    }
    if (access.write) frames_.set(page, {frames_.key(page).first + 1, memory.now()});
  }

  void on_release(Page page) {
    freed_wear_.push_back(frames_.key(page).first);
    frames_.remove(page);
  }

 private:
  const uint64_t load_wear_;
  std::vector<uint64_t> freed_wear_;  // of released frames, of which the machine uses the latest first
  PageHeap<std::pair<uint64_t, uint64_t>> frames_{memory};  // wear, then the time of the last modification
};

}  // namespace hm
