#include <algorithm>

#include "replay/memory/page_heap.h"
#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class AppLru : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::storage) fault(page);
    recency_.move_to_back(page);
    ++history_[page].accesses[access.write];
    if (access.write == (memory.tier(page) == Tier::pcm)) rank(page, misfits_of(page).key(page).count + 1);
  }

  void on_release(Page page) {
    recency_.remove(page);
    misfits_of(page).remove(page);
    history_[page] = {};
  }

 private:
  static constexpr double no_score = -1;

  struct History {
    uint64_t accesses[2] = {};  // reads and writes since the page was loaded
    double score = no_score;
  };
  // Reads in DRAM, or writes in PCM, since the page entered that tier.
  struct Misfit {
    uint64_t count = 0;
    uint64_t since = 0;

    bool operator<(const Misfit& other) const {
      return count != other.count ? count > other.count : since < other.since;
    }
  };

  void fault(Page page) {
    if (memory.full()) evict(recency_.pop_front());
    const double score = history_[page].score;
    const bool to_pcm = score == no_score ? memory.full(Tier::dram) : score > threshold_;
    const Tier tier = to_pcm ? Tier::pcm : Tier::dram;
    if (memory.full(tier)) {
      const Page misfit = misfits_[to_pcm].pop();
      memory.migrate(misfit);
      rank(misfit, 0);
    }
    memory.load(page, tier);
    rank(page, 0);
    recency_.push_back(page);
  }

  void evict(Page page) {
    History& history = history_[page];
    const auto [reads, writes] = history.accesses;
    const double ratio = static_cast<double>(reads) / static_cast<double>(std::max<uint64_t>(writes, 1));
    history = {.score = history.score == no_score ? ratio : history.score + alpha_ * (ratio - history.score)};
    misfits_of(page).remove(page);
    memory.evict(page);
  }

  void rank(Page page, uint64_t count) { misfits_of(page).set(page, {count, memory.now()}); }
  PageHeap<Misfit>& misfits_of(Page page) { return misfits_[memory.tier(page) == Tier::pcm]; }

  const double alpha_ = parameters.real("alpha");
  const double threshold_ = parameters.real("threshold");
  PageArray<History> history_{memory};
  PageList recency_{memory};
  PageHeap<Misfit> misfits_[2] = {PageHeap<Misfit>(memory), PageHeap<Misfit>(memory)};
};

const RegisterFlat<AppLru> app_lru({
    .name = "app-lru",
    .summary = "LRU's faults exactly; a page that comes back is placed by its past ratio of reads to writes.",
    .source = "Wu et al., APP-LRU, NPC 2014, as the survey describes it",
    .basis = PolicyBasis::description,
    .reading =
        "Every evicted page keeps its score, and a page without one takes a free frame, DRAM's first. The "
        "counts that choose a page to move start again when it changes tier; the first to reach a count "
        "wins a tie.",
    .parameters =
        {Parameter::real("alpha", 0.7, 0, 1, "share of the latest stay in the score").ours(),
         Parameter::real("threshold", 1, 0, 1e9, "score above which a page is placed in PCM").ours()},
});

}  // namespace
}  // namespace hm
