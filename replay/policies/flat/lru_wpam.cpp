#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class LruWpam : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    State& state = state_[page];
    if (access.tier == Tier::storage) state.weight = 0;
    state.weight = alpha_ * state.weight + (1 - alpha_) * (access.write ? 1 : -1);
    if (access.tier == Tier::storage) return fault(access);

    recency_.move_to_back(page);
    queue_of(page).remove(page);
    if (state.weight > requeue_) state.write_bound = true;
    if (state.weight < -requeue_) state.write_bound = false;
    const bool in_pcm = access.tier == Tier::pcm;
    if ((in_pcm ? state.weight : -state.weight) > migrate_ && make_room(in_pcm ? Tier::dram : Tier::pcm)) {
      memory.migrate(page);
      state.write_bound = in_pcm;
    }
    queue_of(page).push_back(page);
  }

  void on_release(Page page) {
    recency_.remove(page);
    queue_of(page).remove(page);
  }

 private:
  struct State {
    double weight = 0;
    bool write_bound = false;
  };

  void fault(Access access) {
    if (memory.full()) evict_page(recency_.front());
    const bool to_dram = access.write ? !memory.full(Tier::dram) : memory.full(Tier::pcm);
    memory.load(access.page, to_dram ? Tier::dram : Tier::pcm);
    state_[access.page].write_bound = access.write;
    recency_.push_back(access.page);
    queue_of(access.page).push_back(access.page);
  }

  // DRAM gives up a read-bound page and PCM a write-bound one. It is released, not exchanged.
  bool make_room(Tier tier) {
    if (!memory.full(tier)) return true;
    const bool pcm = tier == Tier::pcm;
    Page victim = queue(tier, pcm).front();
    if (victim == no_page && (pcm ? force_demotions_ : force_promotions_)) victim = queue(tier, !pcm).front();
    if (victim != no_page) evict_page(victim);
    return victim != no_page;
  }

  void evict_page(Page page) {
    on_release(page);
    memory.evict(page);
  }

  PageList& queue(Tier tier, bool write_bound) { return queues_[tier == Tier::pcm][write_bound]; }
  PageList& queue_of(Page page) { return queue(memory.tier(page), state_[page].write_bound); }

  const double alpha_ = parameters.real("alpha");
  const double migrate_ = parameters.real("migrate");
  const double requeue_ = parameters.real("requeue");
  const bool force_promotions_ = parameters.choice("force") != "none";
  const bool force_demotions_ = parameters.choice("force") == "both";
  PageArray<State> state_{memory};
  PageList recency_{memory};
  PageLinks links_{memory};
  PageList queues_[2][2] = {{PageList(links_), PageList(links_)}, {PageList(links_), PageList(links_)}};
};

const RegisterFlat<LruWpam> lru_wpam({
    .name = "lru-wpam",
    .summary =
        "LRU, with a weight that moves write-bound pages to DRAM and read-bound ones to PCM, releasing "
        "pages to make room.",
    .source = "Seok et al., as the survey (its MIG) and the MHR-LRU paper describe it",
    .basis = PolicyBasis::description,
    .reading =
        "The weight starts at 0 and counts the faulting reference. While both tiers have free frames, a "
        "write fault loads into DRAM and a read fault into PCM.",
    .parameters = {Parameter::real("alpha", 0.5, 0, 1, "share of the old weight in the new").ours(),
                   Parameter::real("migrate", 0.5, 0, 1, "weight beyond which a page changes tier").ours(),
                   Parameter::real("requeue", 0.35, 0, 1, "weight beyond which a page changes queue").ours(),
                   Parameter::choice(
                       "force", {"promotions", "both", "none"},
                       "moves that take a victim from the other queue when the proper one is empty")
                       .ours()},
});

}  // namespace
}  // namespace hm
