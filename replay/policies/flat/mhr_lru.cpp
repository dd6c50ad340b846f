#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class MhrLru : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    if (access.tier == Tier::storage) return fault(access);
    recency_.move_to_back(access.page);
    if (access.write & (access.tier == Tier::dram)) dram_by_writes_.move_to_back(access.page);
  }

  void on_release(Page page) {
    recency_.remove(page);
    if (memory.tier(page) == Tier::dram) dram_by_writes_.remove(page);
  }

 private:
  void fault(Access access) {
    if (memory.full()) {
      const Page victim = recency_.pop_front();
      const bool frees_dram = memory.tier(victim) == Tier::dram;
      memory.evict(victim);
      if (frees_dram) {
        dram_by_writes_.remove(victim);
      } else if (access.write) {
        memory.migrate(dram_by_writes_.pop_front());
      }
    }
    recency_.push_back(access.page);
    if (memory.full(Tier::dram)) return memory.load(access.page, Tier::pcm);
    memory.load(access.page, Tier::dram);
    if (access.write) {
      dram_by_writes_.push_back(access.page);
    } else {
      dram_by_writes_.push_front(access.page);
    }
  }

  PageList recency_{memory};
  PageList dram_by_writes_{memory};  // the paper's DWL
};

const RegisterFlat<MhrLru> mhr_lru({
    .name = "mhr-lru",
    .summary =
        "LRU's faults exactly; a write fault gets a DRAM frame from the page least recently written there.",
    .source = "Chen, Jin and Yue, MHR-LRU, NPC 2014, figure 3",
    .basis = PolicyBasis::paper,
    .reading = "Free frames are taken from DRAM first, where the paper picks one at random.",
});

}  // namespace
}  // namespace hm
