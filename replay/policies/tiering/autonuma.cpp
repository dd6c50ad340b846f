#include "replay/policies/tiering/autonuma.h"

namespace hm {
namespace {

class AutoNuma : public HotPageSelection {
 public:
  using HotPageSelection::HotPageSelection;

  void access(Access access) {
    const bool hint_fault = takes_hint_fault(access.page);
    if (access.tier == Tier::storage) return load_by_first_touch(access.page);
    if (!hint_fault || !deserves_promotion(access.page)) return;
    // Only a fault that ends in DRAM reaches the scanner's statistics.
    if (migrate(access.page)) back_off();
  }
};

const RegisterFlat<AutoNuma> autonuma({
    .name = "autonuma",
    .summary =
        "Linux's tiering mode: a scanner arms slow pages, and one that is touched soon after is promoted.",
    .source = "NUMA balancing in kernel/sched/fair.c and mm/vmscan.c of Linux 6.3",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines. The watermarks, a thousandth of DRAM "
        "apart, are left out, so a promotion into a full DRAM is an exchange.",
    .parameters = AutoNuma::parameters_with(AutoNuma::backoff_parameter()),
    .family = Family::tiering,
    .least_pcm = 0,
    .must_move = true,
});

}  // namespace
}  // namespace hm
