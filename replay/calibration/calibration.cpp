#include "replay/calibration/calibration.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <functional>

#include "replay/calibration/core_probes.h"
#include "replay/calibration/memory_probe.h"
#include "replay/engine/host.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"

namespace hm {
namespace {

constexpr uint64_t gib = uint64_t{1} << 30;

// For each tier. Both are mapped at once.
uint64_t probe_bytes(uint64_t asked, const std::optional<HostCaches>& caches, uint64_t tiers) {
  const uint64_t cache = caches ? caches->levels.ll.size : 0;
  if (asked > usable_memory() / tiers) throw UsageError("--memory is more than this process may use");
  const uint64_t bytes = std::bit_floor(
      asked != 0 ? asked : std::min(std::clamp(32 * cache, gib, 16 * gib), usable_memory() / 4));
  if (bytes < 8 * cache) {
    warn(fmt::format("{} of memory is little beside a cache of {}, so memory will seem faster than it is",
                     format_bytes(bytes), format_bytes(cache)));
  }
  return bytes;
}

const MemoryNode* choose_slow_node(const std::vector<MemoryNode>& nodes, std::optional<int> asked) {
  if (!asked) return slow_node_of(nodes);
  const auto found = std::ranges::find(nodes, *asked, &MemoryNode::number);
  if (found == nodes.end())
    throw UsageError(
        fmt::format("--slow: there is no node {} with memory that this process may use", *asked));
  if (found == nodes.begin()) warn(fmt::format("node {} is the fast tier too", *asked));
  return &*found;
}

struct Figure {
  double* median;
  std::function<double()> measure;
  // A small difference of two times varies even on an idle machine.
  bool is_steady = true;
};

// The probes take turns, so that a change in the machine's mood moves all alike, and both tiers.
void measure_in_rounds(const std::vector<Figure>& figures) {
  constexpr size_t rounds = 15;
  std::vector<std::array<double, rounds>> times(figures.size());
  for (size_t round = 0; round < rounds; ++round) {
    for (size_t i = 0; i < figures.size(); ++i) times[i][round] = figures[i].measure();
  }
  for (size_t i = 0; i < figures.size(); ++i) {
    std::ranges::sort(times[i]);
    *figures[i].median = times[i][rounds / 2];
    if (figures[i].is_steady && times[i][rounds * 3 / 4] > 1.3 * times[i][rounds / 4])
      warn("runs differed by over 30%; calibrate again while the machine is idle");
  }
}

void add_tier(std::vector<Figure>& figures, TierTimes& tier, MemoryProbe& probe,
              const std::vector<int>& cpus) {
  if (!probe.has_huge_pages())
    warn("Linux gave no huge pages, so the latency includes a miss in the TLB and fewer misses overlap");
  figures.insert(figures.end(), {{&tier.chase_ns, [&] { return probe.chase_ns(); }},
                                 {&tier.read_ns, [&] { return probe.scan_ns(cpus, false); }},
                                 {&tier.write_ns, [&] { return probe.scan_ns(cpus, true); }},
                                 {&tier.lone_read_ns, [&] { return probe.scan_ns({cpus[0]}, false); }},
                                 {&tier.lone_write_ns, [&] { return probe.scan_ns({cpus[0]}, true); }}});
}

void add_core(std::vector<Figure>& figures, CoreTimes& core, MemoryProbe& probe, const TlbProbe& tlb) {
  figures.insert(figures.end(), {{&core.gather_ns, [&] { return probe.gather_ns(); }},
                                 {&core.spaced_gather_ns, [&] { return probe.spaced_gather_ns(); }},
                                 {&core.locked_gather_ns, [&] { return probe.locked_gather_ns(); }},
                                 {&core.spaced_scatter_ns, [&] { return probe.spaced_scatter_ns(); }},
                                 {&core.cycle_ns, cycle_ns},
                                 {&core.coin_branch_ns, coin_branch_ns},
                                 {&core.tlb_gather_ns, [&] { return tlb.gather_ns(); }}});
  for (uint64_t power = TlbProbe::least_pages; power <= TlbProbe::most_pages; power *= 2) {
    for (const uint64_t pages : {power, std::min(power * 3 / 2, TlbProbe::most_pages)}) {
      if (core.tlb_chase_ns.contains(pages)) continue;
      figures.push_back({&core.tlb_chase_ns[pages], [&tlb, pages] { return tlb.chase_ns(pages); }});
    }
  }
}

void add_kernel(std::vector<Figure>& figures, KernelTimes& kernel, FileProbe& file,
                const std::vector<int>& cpus) {
  figures.insert(figures.end(), {{&kernel.minor_fault_ns, minor_fault_ns},
                                 {&kernel.first_touch_ns, first_touch_ns},
                                 {&kernel.null_call_ns, null_call_ns},
                                 {&kernel.pipe_call_ns, pipe_call_ns},
                                 {&kernel.file_read_ns, [&] { return file.read_ns(); }}});
  if (cpus.size() < 2) return;
  Shootdown& shootdown = kernel.shootdown.emplace();
  figures.insert(figures.end(),
                 {{&shootdown.waited_ns, [&] { return time_shootdown(cpus).waited_ns; }, false},
                  {&shootdown.lost_ns, [&] { return time_shootdown(cpus).lost_ns; }, false}});
}

}  // namespace

HostTimes measure_host(std::optional<int> slow_node, uint64_t bytes) {
  const std::vector<MemoryNode> nodes = memory_nodes();
  if (nodes.empty() || nodes[0].cpus.empty())
    throw DataError("this process may use no node that has both processors and memory");
  const MemoryNode& fast = nodes[0];
  const MemoryNode* const slow = choose_slow_node(nodes, slow_node);
  const auto binding = [&](const MemoryNode& node) {
    return nodes.size() > 1 ? std::optional(node.number) : std::nullopt;
  };
  stay_on_cpu(fast.cpus[0]);

  HostTimes times;
  times.caches = host_caches("/sys/devices/system/cpu", fast.cpus);
  times.cores = fast.cpus.size();
  times.fast.node = fast.number;
  bytes = probe_bytes(bytes, times.caches, slow != nullptr ? 2 : 1);

  std::vector<Figure> figures;
  MemoryProbe fast_probe(bytes, binding(fast));
  add_tier(figures, times.fast, fast_probe, fast.cpus);
  std::optional<MemoryProbe> slow_probe;
  if (slow != nullptr) {
    add_tier(figures, times.slow.emplace(TierTimes{slow->number}), slow_probe.emplace(bytes, binding(*slow)),
             fast.cpus);
    times.slow_has_cpus = slow->has_cpus;
  }
  const TlbProbe tlb;
  add_core(figures, times.core, fast_probe, tlb);
  FileProbe file(bytes / 16);
  add_kernel(figures, times.kernel, file, fast.cpus);

  // Each buffer is well within its level, and well beyond the one before.
  std::optional<CacheProbe> in_l2;
  std::optional<CacheProbe> in_ll;
  if (times.caches && times.caches->levels.has_l2()) {
    const Hierarchy& levels = times.caches->levels;
    in_l2.emplace(std::min(4 * levels.d1.size, levels.l2.size / 2));
    in_ll.emplace(levels.l2.size + std::min(2 * levels.l2.size, levels.ll.size / times.caches->slices / 2));
    figures.insert(figures.end(), {{&times.core.l2_chase_ns, [&] { return in_l2->chase_ns(); }},
                                   {&times.core.ll_chase_ns, [&] { return in_ll->chase_ns(); }}});
  }
  measure_in_rounds(figures);
  if (times.core.ll_chase_ns > times.fast.chase_ns / 2) {
    warn(
        "the last-level cache kept next to nothing, as when others use it too, so ll_ns is the cxl "
        "profile's");
    times.core.ll_chase_ns = 0;
  }
  return times;
}

}  // namespace hm
