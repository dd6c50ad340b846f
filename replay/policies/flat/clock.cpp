#include "replay/policies/flat/pcm_clock.h"

namespace hm {
namespace {

class PlainClock : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    // A page's bit is cleared as it enters a clock, so setting both saves a branch and changes nothing.
    dram_.touch(access.page);
    pcm_.touch(access.page);
    if (access.tier != Tier::storage) return;
    if (memory.full(Tier::dram)) pcm_.demote(dram_.take_victim(), false);
    memory.load(access.page, Tier::dram);
    dram_.enter(access.page, false);
  }

  void on_release(Page page) { (memory.tier(page) == Tier::dram ? dram_ : pcm_).remove(page); }

 private:
  Clock dram_{memory};
  PcmClock pcm_{memory};
};

const RegisterFlat<PlainClock> plain_clock({
    .name = "clock",
    .summary = "A clock for each tier; faults load into DRAM, whose victim is demoted; nothing is promoted.",
    .source = "the baseline in section 4.1 of the M-CLOCK paper",
    .basis = PolicyBasis::paper,
    .reading = "Pages enter either clock with the reference bit clear.",
    .least_pcm = 0,
});

}  // namespace
}  // namespace hm
