#include "replay/policies/tiering/autonuma.h"

namespace hm {
namespace {

class Colloid : public HotPageSelection {
 public:
  explicit Colloid(const Setup& setup) : HotPageSelection(setup) {
    memory.need_timeline();
    arms_dram = parameters.choice("arm") == "always";
  }

  void access(Access access) {
    if (measurement_.due()) measure();
    const bool hint_fault = takes_hint_fault(access.page);
    if (access.tier == Tier::storage) return load_by_first_touch(access.page);
    if (!hint_fault) return;
    const bool moves = access.tier == Tier::pcm ? deserves_promotion(access.page, dram_is_slower_)
                                                : dram_is_slower_ && hot(access.page) && setup.pcm_pages > 0;
    if (moves) migrate(access.page);
  }

 private:
  // By Little's law, a queue's occupancy over its arrivals is its latency.
  struct Queue {
    double latency(const TimelineReadings::Activity& now, double unloaded) {
      occupancy = (occupancy + now.read_latency_ns - before.read_latency_ns) / 2;
      arrivals = (arrivals + static_cast<double>(now.lines_read - before.lines_read)) / 2;
      before = now;
      return arrivals < 1 ? unloaded : std::max(unloaded, occupancy / arrivals);
    }

    TimelineReadings::Activity before;
    double occupancy = 0;
    double arrivals = 0;
  };

  void measure() {
    const double fast = fast_.latency(memory.timeline().of(Tier::dram), setup.device->dram.read_ns);
    const double slow = slow_.latency(memory.timeline().of(Tier::pcm), setup.device->pcm.read_ns);
    // The margin keeps rounding from deciding between tiers of equal latency.
    dram_is_slower_ = fast > slow * (1 + 1e-6);
    arms_dram = arms_dram || memory.thread() > 1;
  }

  Period measurement_ = pace.every(0.01);
  Queue fast_;
  Queue slow_;
  bool dram_is_slower_ = false;
};

const RegisterFlat<Colloid> colloid({
    .name = "colloid",
    .summary =
        "As autonuma, but while load makes DRAM the slower tier, hot pages are demoted and none promoted.",
    .source = "the Linux 6.3 variant of Colloid (SOSP 2024): kernel/sched/fair.c and colloid-mon.c",
    .basis = PolicyBasis::code,
    .reading = "It needs a trace with detail. An idle tier has the device's latency. A page that is demoted "
               "into a full slow tier changes places with the coldest there. The variants over HeMem and "
               "MEMTIS are not modelled.",
    .parameters = Colloid::parameters_with(
        Parameter::choice("arm", {"always", "threaded"},
                          "when DRAM's pages are armed; for small pages the code does it only in a program "
                          "with threads, which its authors mark as still to be changed")
            .ours()),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .uses_threads = true,
    .needs_two_tiers = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
