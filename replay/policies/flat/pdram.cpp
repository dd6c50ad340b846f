#include "replay/policies/flat/pcm_first.h"

namespace hm {
namespace {

class Pdram : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::storage) fault(page);
    recency_.move_to_back(page);
    if (memory.tier(page) == Tier::dram) return dram_.move_to_back(page);
    writes_[page] += access.write;
    if (writes_[page] > threshold_) promote(page);
  }

  void on_release(Page page) {
    recency_.remove(page);
    if (dram_.contains(page)) dram_.remove(page);
    writes_[page] = 0;
  }

 private:
  void fault(Page page) {
    if (memory.full()) {
      const Page victim = recency_.front();
      on_release(victim);
      memory.evict(victim);
    }
    placement_.load(page);
    recency_.push_back(page);
    if (memory.tier(page) == Tier::dram) dram_.push_back(page);
  }

  void promote(Page page) {
    if (memory.full(Tier::dram)) {
      memory.exchange(page, dram_.pop_front());
    } else {
      memory.migrate(page);
    }
    writes_[page] = 0;
    dram_.push_back(page);
  }

  const uint64_t threshold_ = parameters.count("threshold");
  PageArray<uint32_t> writes_{memory};  // in the present stay in PCM
  PcmFirst placement_{memory};
  PageList recency_{memory};
  PageList dram_{memory};
};

const RegisterFlat<Pdram> pdram({
    .name = "pdram",
    .summary = "Pages start in PCM, and move to DRAM when their writes there pass a threshold.",
    .source = "Dhiman et al., PDRAM, DAC 2009, as the M-CLOCK paper describes it",
    .basis = PolicyBasis::description,
    .reading =
        "Eviction is LRU over both tiers, and a fault loads into DRAM only if PCM has no free frame. A "
        "full DRAM gives its least recent page in exchange. The count starts again with each stay in PCM.",
    .parameters = {Parameter::count("threshold", 1000, 0, 1'000'000'000,
                                    "writes done in PCM before a promotion")
                       .ours()},
});

}  // namespace
}  // namespace hm
