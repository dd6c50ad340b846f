#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class Lru : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    if (access.tier != Tier::storage) return recency_.move_to_back(access.page);
    if (memory.full()) {
      memory.evict(recency_.pop_front());
      memory.expect(recency_.front());
    }
    memory.load(access.page, memory.fits(access.page, Tier::dram) ? Tier::dram : Tier::pcm);
    recency_.push_back(access.page);
  }

  void on_release(Page page) { recency_.remove(page); }
  void on_split(Page head) {
    for (const Page part : memory.other_parts(head)) recency_.insert_before(head, part);
  }

 private:
  PageList recency_{memory};
};

const RegisterFlat<Lru> lru({
    .name = "lru",
    .summary =
        "One recency list over both tiers; a fault takes a free frame, DRAM's first; nothing migrates.",
    .source = "the baseline of the MHR-LRU paper",
    .basis = PolicyBasis::paper,
    .least_dram = 0,
    .least_pcm = 0,
    .other_name = "first-touch",
});

}  // namespace
}  // namespace hm
