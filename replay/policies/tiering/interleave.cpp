#include <vector>

#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class Interleave : public FlatPolicy {
 public:
  explicit Interleave(const Setup& setup) : FlatPolicy(setup) {
    for (TierIndex tier = 0; tier < setup.tiers(); ++tier) round_.insert(round_.end(), weight_of(tier), tier);
  }

  void access(Access access) {
    const Page page = access.page;
    if (access.tier != Tier::storage) return recency_.move_to_back(page);
    if (memory.full()) memory.evict(recency_.pop_front());
    // Huge pages are dealt out whole.
    const uint64_t number = memory.address(page) / setup.page_size / memory.size(page);
    const TierIndex wanted = round_[number % round_.size()];
    memory.load(page, memory.fits(page, wanted) ? wanted : fall_back(page));
    recency_.push_back(page);
  }

  void on_release(Page page) { recency_.remove(page); }
  void on_split(Page head) {
    for (const Page part : memory.other_parts(head)) recency_.insert_before(head, part);
  }

 private:
  // The parameters name tiers as the columns do.
  uint64_t weight_of(TierIndex tier) const {
    if (tier == setup.dram_tier()) return parameters.count("dram");
    return parameters.count(tier + 1 == setup.tiers() ? "pcm" : "other");
  }

  // To the fastest tier with room.
  TierIndex fall_back(Page page) {
    // Sizes in the ratio of the weights are off by a few pages.
    fallen_back_ += memory.size(page);
    if (fallen_back_ > (setup.dram_pages + setup.pcm_pages) / 20) {
      memory.caveat("tier-filled",
                    "a tier filled up and pages went to another against the weights; give --memory 200% "
                    "--dram 50% to keep to them");
    }
    TierIndex tier = 0;
    while (!memory.fits(page, tier)) ++tier;
    return tier;
  }

  std::vector<TierIndex> round_;  // the tier of each page in a run
  uint64_t fallen_back_ = 0;
  PageList recency_{memory};
};

const RegisterFlat<Interleave> interleave({
    .name = "interleave",
    .summary =
        "Of each run of virtual pages, so many go to DRAM and so many to the slow tier; nothing migrates.",
    .source = "MPOL_WEIGHTED_INTERLEAVE in Linux 6.9, mm/mempolicy.c",
    .basis = PolicyBasis::code,
    .reading = "As for anonymous memory, a page's number decides, and a full tier falls back on the fastest "
               "with room. Full "
               "memory evicts in LRU order.",
    .parameters = {Parameter::count("dram", 1, 1, 255, "DRAM's weight"),
                   Parameter::count("pcm", 1, 1, 255, "the slowest tier's weight"),
                   Parameter::count("other", 1, 1, 255,
                                    "the weight of each other tier, on a device of more than two")},
    .family = Family::tiering,
    .least_dram = 0,
    .least_pcm = 0,
    .uses_addresses = true,
});

}  // namespace
}  // namespace hm
