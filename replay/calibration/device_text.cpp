#include "replay/calibration/device_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "replay/calibration/memory_probe.h"
#include "replay/cost/device.h"
#include "replay/support/strings.h"
#include "replay/time/contention.h"

namespace hm {
namespace {

constexpr double line_bytes = 64;
constexpr double cleared_lines = 4096 / line_bytes;

struct TierKeys {
  double latency_ns;
  double gb_per_s;
  double write_gb_per_s;
};

// All cores reach at least what one does.
TierKeys keys_of(const TierTimes& tier) {
  return {tier.chase_ns, line_bytes / std::min(tier.read_ns, tier.lone_read_ns),
          line_bytes / std::min(tier.write_ns, tier.lone_write_ns)};
}

// Where the cores are the limit and not the memory, both tiers reach the same, and noise must not make the
// slow one the better.
TierKeys measured_slow_keys(const TierKeys& fast, TierKeys slow) {
  constexpr double noise = 1.15;
  if (slow.latency_ns * noise > fast.latency_ns) slow.latency_ns = std::max(slow.latency_ns, fast.latency_ns);
  if (slow.gb_per_s < fast.gb_per_s * noise) slow.gb_per_s = std::min(slow.gb_per_s, fast.gb_per_s);
  if (slow.write_gb_per_s < fast.write_gb_per_s * noise)
    slow.write_gb_per_s = std::min(slow.write_gb_per_s, fast.write_gb_per_s);
  return slow;
}

TierKeys assumed_slow_keys(const TierKeys& fast) {
  const Device cxl = load_device("cxl");
  return {fast.latency_ns + cxl.pcm.read_ns - cxl.dram.read_ns,
          std::min(fast.gb_per_s, cxl.pcm.bandwidth(false)),
          std::min(fast.write_gb_per_s, cxl.pcm.bandwidth(true))};
}

std::string tier_table(const char* name, const std::string& comment, const TierKeys& keys) {
  return fmt::format(
      "\n[{0}]  # {1}\nread_ns = {2:.1f}\nwrite_ns = {2:.1f}\ngb_per_s = {3:.2f}\nwrite_gb_per_s = {4:.2f}\n",
      name, comment, keys.latency_ns, keys.gb_per_s, keys.write_gb_per_s);
}

struct TlbKeys {
  uint32_t entries;
  double walk_ns;
  double walkers;
};

// A chase over more pages than the TLB's entries takes walk_ns * (1 - entries / pages) longer for each load.
// This finds the two that fit the chases best, by least squares. Nothing, if more pages took no longer.
std::optional<TlbKeys> fit_tlb(const CoreTimes& core) {
  constexpr uint32_t entries_step = 256;
  if (core.tlb_chase_ns.empty()) return std::nullopt;
  const auto [least_pages, hit_ns] = *core.tlb_chase_ns.begin();
  const uint64_t most_pages = core.tlb_chase_ns.rbegin()->first;
  std::optional<TlbKeys> best;
  double most_explained = 0;
  for (auto entries = static_cast<uint32_t>(least_pages); entries <= most_pages / 2;
       entries += entries_step) {
    const auto miss_rate = [&](uint64_t pages) {
      return std::max(0.0, 1 - entries / static_cast<double>(pages));
    };
    double products = 0;
    double squares = 0;
    for (const auto& [pages, ns] : core.tlb_chase_ns) {
      products += miss_rate(pages) * (ns - hit_ns);
      squares += miss_rate(pages) * miss_rate(pages);
    }
    const double walk_ns = products / squares;
    if (walk_ns <= 0 || walk_ns * products <= most_explained) continue;
    most_explained = walk_ns * products;
    best = {entries, walk_ns, walk_ns * miss_rate(most_pages) / core.tlb_gather_ns};
  }
  return best;
}

// As the keys of [caches], and as the options of `hmreplay record`. A TLB's ways cannot be measured, and
// matter little.
std::vector<std::pair<std::string, std::string>> geometries(const Hierarchy& caches,
                                                            const std::optional<TlbKeys>& tlb) {
  const auto text = [](const CacheGeometry& cache) {
    return fmt::format("{},{},{}", cache.size, cache.ways, cache.line);
  };
  std::vector<std::pair<std::string, std::string>> all{
      {"I1", text(caches.i1)}, {"D1", text(caches.d1)}, {"LL", text(caches.ll)}};
  if (caches.has_l2()) all.emplace_back("L2", text(caches.l2));
  if (tlb) all.emplace_back("TLB", fmt::format("{},16", tlb->entries));
  return all;
}

std::string core_table(const HostTimes& times, const std::optional<TlbKeys>& tlb) {
  const CoreTimes& core = times.core;
  const TierKeys tier = keys_of(times.fast);
  // Little's law, at the latency of the probe's own load.
  const auto under_way = [&](double ns) {
    return tier.latency_ns * loaded_latency(std::min(1.0, line_bytes / tier.gb_per_s / ns)) / ns;
  };
  const auto count = [](double value, double most = 4096) {
    return std::round(std::clamp(value, 1.0, most));
  };
  std::string text = fmt::format(
      "\n[core]\ninstruction_ns = {:.3f}  # assumes two in a cycle\n"
      "window = {}\nmisses = {}\nprefetches = {}\nfences_wait = {:d}\nstores = {}\nmispredict_ns = {:.2f}\n",
      core.cycle_ns / 2, count(under_way(core.spaced_gather_ns) * MemoryProbe::spacing),
      count(under_way(core.gather_ns)), count(under_way(times.fast.lone_read_ns), 1024),
      under_way(core.locked_gather_ns) < 2,
      count(under_way(core.spaced_scatter_ns) * MemoryProbe::store_spacing),
      std::max(0.0, 2 * core.coin_branch_ns));
  if (core.l2_chase_ns > 0) text += fmt::format("l2_ns = {:.2f}\n", core.l2_chase_ns);
  if (core.ll_chase_ns > 0) text += fmt::format("ll_ns = {:.2f}\n", core.ll_chase_ns);
  if (tlb) text += fmt::format("walk_ns = {:.2f}\nwalkers = {}\n", tlb->walk_ns, count(tlb->walkers));
  return text;
}

std::string software_table(const HostTimes& times) {
  const KernelTimes& kernel = times.kernel;
  // The timeline adds the clearing itself, whose lines overlap as those of a gather do.
  const double clearing_ns = cleared_lines * times.core.gather_ns;
  const double copying_ns = std::max(kernel.file_read_ns - kernel.pipe_call_ns, kernel.file_read_ns / 2);
  std::string text = fmt::format(
      "\n[software]\nhint_fault_ns = {:.0f}  # a minor fault\nfault_ns = {:.0f}\nsyscall_ns = {:.0f}\nio_ns "
      "= {:.0f}\n"
      "copy_gb_per_s = {:.2f}\n",
      kernel.minor_fault_ns, std::max(kernel.first_touch_ns - clearing_ns, 0.0), kernel.null_call_ns,
      kernel.pipe_call_ns, FileProbe::read_bytes / copying_ns);
  if (kernel.shootdown) {
    text += fmt::format("shootdown_ns = {:.0f}\nshootdown_thread_ns = {:.0f}\n", kernel.shootdown->lost_ns,
                        kernel.shootdown->waited_ns);
  }
  return text;
}

}  // namespace

std::string device_file_of(const HostTimes& times) {
  const std::optional<TlbKeys> tlb = fit_tlb(times.core);
  std::string text = fmt::format("{}\n", calibration_mark);
  std::string caches_table;
  if (times.caches) {
    text += "# Capture with: hmreplay record --detail=yes";
    caches_table = times.caches->slices > 1
                       ? fmt::format("\n[caches]  # ll is {} slices together\n", times.caches->slices)
                       : "\n[caches]\n";
    for (const auto& [name, geometry] : geometries(times.caches->levels, tlb)) {
      text += fmt::format(" --{}={}", name, geometry);
      caches_table += fmt::format("{} = \"{}\"\n", lowercase(name), geometry);
    }
    text += "\n# or give this file to record as --device, which does the same.\n";
    if (!times.caches->levels.has_l2()) caches_table += "l2 = \"none\"\n";
  }
  text += fmt::format("# Bandwidths are what {} core{} reached.\nbase = \"cxl\"\n", times.cores,
                      times.cores == 1 ? "" : "s");
  if (times.slow_has_cpus) text += "slow_tier = \"Remote DRAM\"\n";
  text += caches_table + core_table(times, tlb);

  const TierKeys fast = keys_of(times.fast);
  text += tier_table("dram", fmt::format("node {}", times.fast.node), fast);
  if (times.slow) {
    text += tier_table("pcm", fmt::format("node {}", times.slow->node),
                       measured_slow_keys(fast, keys_of(*times.slow)));
  } else {
    text += tier_table(
        "pcm", "not measured: this DRAM behind the added latency and the bandwidth of the cxl profile",
        assumed_slow_keys(fast));
  }
  return text + software_table(times);
}

}  // namespace hm
