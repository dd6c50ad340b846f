#include "replay/memory/page_heap.h"
#include "replay/policies/pcm_storage/swap.h"

namespace hm {
namespace {

class LdfClock : public CachePolicy {
 public:
  explicit LdfClock(const Setup& setup) : CachePolicy(setup, swap_rules(setup)) {}

  void access(CacheAccess access) {
    const Page page = access.page;
    if (access.cached) {
      if (!std::exchange(referenced_[page], true)) unreferenced_.remove(page);
      return;
    }
    if (memory.full()) memory.release(take_victim());
    memory.fetch(page);
    clock_.push_back(page);
    referenced_[page] = true;
  }

  // Not earlier, since the reference that brought the page may dirty it.
  void after(CacheAccess access) {
    if (!access.cached && !enter_referenced_) clear_bit(access.page);
  }

  void forget(Page page) {
    clock_.remove(page);
    if (!referenced_[page]) unreferenced_.remove(page);
  }

 private:
  void clear_bit(Page page) {
    referenced_[page] = false;
    unreferenced_.set(page, {memory.dirty_subpages(page), ++clearings_});
  }

  Page take_victim() {
    for (; referenced_[clock_.front()]; clock_.rotate()) clear_bit(clock_.front());
    if (hand_advances_) clock_.rotate();
    const Page victim = unreferenced_.pop();
    clock_.remove(victim);
    return victim;
  }

  const bool enter_referenced_ = parameters.choice("enter") == "set";
  const bool hand_advances_ = parameters.choice("hand") == "advance";
  PageList clock_{memory};
  PageArray<bool> referenced_{memory};
  PageHeap<std::pair<uint32_t, uint64_t>> unreferenced_{memory};  // dirtiness, then age
  uint64_t clearings_ = 0;
};

const RegisterCache<LdfClock> ldf_clock({
    .name = "ldf-clock",
    .summary = "After CLOCK's sweep, evicts the page with the fewest dirty sub-pages among all that are "
               "unreferenced.",
    .source = "Yoo, Lee and Bahn, JSTS, 2015, as the survey describes it",
    .basis = PolicyBasis::description,
    .reading = "The page that has been unreferenced longest loses a tie. A page enters behind the hand.",
    .parameters = swap_parameters({Parameter::choice("hand", {"stay", "advance"},
                                                     "when the page that stopped it is not the victim")
                                       .ours()}),
    .family = Family::pcm_storage,
});

}  // namespace
}  // namespace hm
