#include <deque>
#include <utility>

#include "replay/placement/bindings.h"
#include "replay/placement/matching.h"
#include "replay/policies/flat_policy.h"
#include "replay/policies/pacing.h"
#include "replay/support/error.h"

namespace hm::placement {
namespace {

const Schedule& schedule_of(const Setup& setup) {
  if (!setup.plan) throw UsageError("it needs hmreplay run --plan FILE; hmreplay place writes one");
  return *setup.plan;
}

class PlanPolicy : public FlatPolicy {
 public:
  explicit PlanPolicy(const Setup& setup) : FlatPolicy(setup) { memory.need_timeline(); }

  void begin_block(const ReferenceBlock& block) {
    for (const Allocation& allocation : block.records->allocations) {
      if (bindings_.heeds(allocation)) due_.emplace_back(block.first + allocation.before, allocation);
    }
  }

  void access(Access access) {
    for (; !due_.empty() && due_.front().first <= memory.now(); due_.pop_front()) apply(due_.front().second);
    const Page page = access.page;
    if (memory.tier(page) != Tier::storage) return recency_.move_to_back(page);

    Tier tier = planned_[page] = tier_for(memory.address(page) / setup.page_size);
    if (memory.full()) memory.evict(recency_.pop_front());
    if (memory.full(tier)) count_overflow(std::exchange(tier, other(tier)));
    memory.load(page, tier);
    recency_.push_back(page);
  }

  void on_release(Page page) { recency_.remove(page); }

 private:
  static Tier other(Tier tier) { return tier == Tier::dram ? Tier::pcm : Tier::dram; }

  Tier tier_for(uint64_t number) const {
    const std::optional<Bindings::Binding> binding = bindings_.find(number);
    const bool fast =
        binding ? binding->percent <= schedule_.fast_percent[binding->owner] : schedule_.rest_is_fast;
    return fast ? Tier::dram : Tier::pcm;
  }

  void apply(const Allocation& allocation) {
    const bool is_planned =
        allocation.origin < schedule_.fast_percent.size() && schedule_.fast_percent[allocation.origin];
    const PageRange bound =
        bindings_.apply(allocation, is_planned ? std::optional(allocation.origin) : std::nullopt);
    for_pages_in(bound, [&](Page page, uint64_t number) {
      const Tier tier = tier_for(number);
      if (std::exchange(planned_[page], tier) == tier || memory.tier(page) == tier) return;
      if (memory.full(tier)) return count_overflow(tier);
      memory.migrate(page);
    });
  }

  // Those that are in memory. A reservation may be far larger than the footprint.
  template <class Act>
  void for_pages_in(PageRange range, Act act) {
    if (range.first + memory.pages() >= range.end) {
      for (uint64_t number = range.first; number < range.end; ++number) {
        if (const Page page = memory.page_at(number * setup.page_size); page != no_page) act(page, number);
      }
      return;
    }
    for (Page page = 0; page < memory.pages(); ++page) {
      const uint64_t number = memory.address(page) / setup.page_size;
      if (memory.tier(page) != Tier::storage && range.first <= number && number < range.end)
        act(page, number);
    }
  }

  void count_overflow(Tier tier) { ++(tier == Tier::dram ? dram_overflows_ : pcm_overflows_); }

  const Schedule& schedule_ = schedule_of(setup);
  Bindings bindings_{setup.page_size, schedule_.smallest};
  std::deque<std::pair<uint64_t, Allocation>> due_;  // each with the reference that it comes before
  PageArray<Tier> planned_{memory};
  PageList recency_{memory};
  Counter dram_overflows_{memory, "dram_overflows"};
  Counter pcm_overflows_{memory, "pcm_overflows"};
};

const RegisterFlat<PlanPolicy> plan_policy({
    .name = "plan",
    .summary = "Puts each large allocation in the tier that --plan gives its site, as hmreplay launch does.",
    .source = "ours: placement by the programmer",
    .basis = PolicyBasis::ours,
    .reading =
        "A page whose tier is full goes to the other. A page moves only when another allocation takes it.",
    .family = Family::tiering,
    .least_dram = 0,
    .least_pcm = 0,
    .uses_addresses = true,
    .uses_sites = true,
    .uses_plan = true,
    .needs_two_tiers = true,
    .counters = {{"dram_overflows", "pages that a plan wanted in DRAM while it was full"},
                 {"pcm_overflows", "pages that a plan wanted in the slow tier while it was full"}},
});

}  // namespace
}  // namespace hm::placement
