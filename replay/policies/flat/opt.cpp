#include <algorithm>

#include "replay/memory/page_heap.h"
#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class Opt : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    if (access.tier == Tier::storage) {
      if (memory.full()) evict();
      memory.load(access.page, memory.full(Tier::dram) ? Tier::pcm : Tier::dram);
    }
    // Pages with no next use come before all others, the least recent first.
    const uint32_t next = next_use_.at(memory.now());
    by_next_use_.set(access.page, next == Future::never ? UINT64_MAX - memory.now() : next);
  }

  void on_release(Page page) { by_next_use_.remove(page); }

 private:
  void evict() {
    memory.evict(by_next_use_.pop());
    if (has_huge_pages_)
      memory.caveat("not-optimal",
                    "it does not know the next use of each part of a huge page, so fewer faults may be "
                    "possible; add --thp never");
  }

  const bool has_huge_pages_ =
      std::ranges::any_of(setup.future->lives, [](const Future::Life& life) { return life.pages > 1; });
  const std::vector<uint32_t>& next_use_ = setup.future->next_use;
  PageHeap<uint64_t, std::greater<>> by_next_use_{memory};
};

const RegisterFlat<Opt> opt({
    .name = "opt",
    .summary =
        "Evicts the page whose next use is furthest off, for the fewest faults possible; placed as lru.",
    .source = "Belady's rule",
    .basis = PolicyBasis::description,
    .reading = "Of the pages that are never used again, the least recent goes first.",
    .least_dram = 0,
    .least_pcm = 0,
    .foresight = Foresight::next_use,
});

}  // namespace
}  // namespace hm
