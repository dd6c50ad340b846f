#include "replay/policies/llc/way_partition.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "replay/policies/llc/cost_ratio.h"
#include "replay/support/error.h"

namespace hm {
namespace {

// The shares, of at least one way each, with the least total cost; the most even of them at a tie.
// `costs[core][ways]` need not be convex, so this is a dynamic program and not a greedy search.
std::vector<uint32_t> cheapest_shares(const std::vector<std::vector<double>>& costs, uint32_t ways) {
  struct Partition {
    std::pair<double, uint64_t> cost_and_squares;
    uint32_t last_share;
  };
  // By cores, then by the ways that they hold together.
  std::vector<std::vector<std::optional<Partition>>> best(costs.size() + 1,
                                                          std::vector<std::optional<Partition>>(ways + 1));
  best[0][0] = Partition{};
  for (size_t core = 0; core < costs.size(); ++core) {
    for (uint32_t before = 0; before < ways; ++before) {
      const std::optional<Partition>& others = best[core][before];
      for (uint32_t share = 1; others && before + share <= ways; ++share) {
        const auto [cost, squares] = others->cost_and_squares;
        const Partition partition{{cost + costs[core][share], squares + uint64_t{share} * share}, share};
        std::optional<Partition>& rival = best[core + 1][before + share];
        if (!rival || partition.cost_and_squares <= rival->cost_and_squares) rival = partition;
      }
    }
  }
  std::vector<uint32_t> shares(costs.size());
  for (size_t core = costs.size(); core > 0; --core) {
    ways -= shares[core - 1] = best[core][ways].value_or(Partition{}).last_share;
  }
  return shares;
}

}  // namespace

WayPartition::WayPartition(const LlcCache& cache, const LlcSetup& setup)
    : cache_(cache),
      weight_(write_cost(setup)),
      period_(setup.parameters),
      monitors_(setup.cores, UtilityMonitor(cache, setup.parameters)),
      held_(setup.cores),
      donates_(setup.cores) {
  if (setup.cores > cache.ways()) {
    throw UsageError(
        fmt::format("each core needs a way, and there are {} cores and {} ways; give more with --LL",
                    setup.cores, cache.ways()));
  }
  repartition();
}

std::vector<Parameter> WayPartition::with_parameters(std::vector<Parameter> own) {
  own.push_back(PartitionPeriod::parameter());
  own.push_back(UtilityMonitor::parameter());
  return with_cost_ratio(std::move(own));
}

void WayPartition::repartition() {
  std::vector<std::vector<double>> costs;
  for (UtilityMonitor& monitor : monitors_) {
    std::vector<double>& cost = costs.emplace_back(monitor.read_misses());
    const std::vector<double> avoided = monitor.avoided_writebacks();
    for (size_t ways = 0; ways < cost.size(); ++ways) cost[ways] -= weight_ * avoided[ways];
    monitor.halve();
  }
  shares_ = cheapest_shares(costs, cache_.ways());
}

void WayPartition::find_donors(const LlcAccess& access) {
  std::ranges::fill(held_, 0);
  for (Slot slot = access.first; slot < access.end; ++slot) ++held_[cache_.core(slot)];
  const bool under = held_[access.core] < shares_[access.core];
  for (uint32_t core = 0; core < held_.size(); ++core) {
    donates_[core] = under ? held_[core] > shares_[core] : core == access.core;
  }
}

}  // namespace hm
