#include "replay/policies/pcm_storage/swap.h"

namespace hm {
namespace {

class SwapClock : public CachePolicy {
 public:
  explicit SwapClock(const Setup& setup) : CachePolicy(setup, swap_rules(setup)) {}

  void access(CacheAccess access) {
    if (access.cached) return clock_.touch(access.page);
    if (memory.full()) memory.release(clock_.take_victim());
    memory.fetch(access.page);
    clock_.enter(access.page, enter_referenced_);
  }

  void forget(Page page) { clock_.remove(page); }

 private:
  const bool enter_referenced_ = parameters.choice("enter") == "set";
  Clock clock_{memory};
};

const RegisterCache<SwapClock> swap_clock({
    .name = "swap-clock",
    .summary = "Second chance in DRAM before a PCM swap device: the baseline of ldf-clock.",
    .source = "Yoo, Lee and Bahn, JSTS, 2015, as the survey describes it",
    .basis = PolicyBasis::description,
    .reading = "Like ldf-clock, it writes back only dirty sub-pages.",
    .parameters = swap_parameters(),
    .family = Family::pcm_storage,
});

}  // namespace
}  // namespace hm
