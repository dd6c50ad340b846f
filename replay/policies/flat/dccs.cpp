#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class Dccs : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::pcm && !access.write) return pcm_.move_to_back(page);
    if (access.tier == Tier::dram) {
      unlist(page);
    } else {
      bring_to_dram(access);
    }
    dram_.push_back(page);
    if (!access.write) read_bound_.push_back(page);
  }

  void on_release(Page page) {
    if (memory.tier(page) == Tier::pcm) return pcm_.remove(page);
    unlist(page);
  }

 private:
  // A full DRAM gives up two pages: its least recent one, and its most recent read-bound one.
  void bring_to_dram(Access access) {
    const bool was_full = memory.full(Tier::dram);
    if (was_full) memory.evict(unlist(dram_.front()));
    if (access.tier == Tier::pcm) {
      pcm_.remove(access.page);
      memory.migrate(access.page);
    } else {
      memory.load(access.page, Tier::dram);
    }
    if (!was_full || read_bound_.empty()) return;
    if (memory.full(Tier::pcm)) memory.evict(pcm_.pop_front());
    const Page demoted = unlist(read_bound_.back());
    memory.migrate(demoted);
    pcm_.push_back(demoted);
  }

  Page unlist(Page page) {
    dram_.remove(page);
    if (read_bound_.contains(page)) read_bound_.remove(page);
    return page;
  }

  PageLinks links_{memory};
  PageList dram_{links_};
  PageList pcm_{links_};
  PageList read_bound_{memory};  // DRAM's pages whose last reference was a read
};

const RegisterFlat<Dccs> dccs({
    .name = "dccs",
    .summary = "Faults and writes go to DRAM, which makes room by evicting its oldest page and demoting its "
               "newest read-bound one.",
    .source = "Hsieh and Kuan, DCCS, RTCSA 2012, as the survey describes it",
    .basis = PolicyBasis::description,
    .reading = "A demoted page is PCM's most recent. A promoted page frees its PCM frame before the demotion "
               "needs one.",
});

}  // namespace
}  // namespace hm
