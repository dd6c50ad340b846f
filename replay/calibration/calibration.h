// Measures this computer.
#pragma once

#include <map>
#include <optional>

#include "replay/calibration/kernel_probes.h"
#include "replay/calibration/topology.h"

namespace hm {

// Times are for one line.
struct TierTimes {
  int node = 0;
  double chase_ns = 0;
  double read_ns = 0;   // in a scan by every core
  double write_ns = 0;  // the same, where each line is written and not read
  // The same two by one core.
  double lone_read_ns = 0;
  double lone_write_ns = 0;
};

// Of the loops in memory_probe.h, in the fast tier, and those in core_probes.h.
struct CoreTimes {
  double gather_ns = 0;
  double spaced_gather_ns = 0;
  double locked_gather_ns = 0;
  double spaced_scatter_ns = 0;
  double cycle_ns = 0;
  double coin_branch_ns = 0;
  // 0 where it could not be measured.
  double l2_chase_ns = 0;
  double ll_chase_ns = 0;
  std::map<uint64_t, double> tlb_chase_ns;  // by the number of pages
  double tlb_gather_ns = 0;                 // over the most of those
};

struct KernelTimes {
  double minor_fault_ns = 0;
  double first_touch_ns = 0;
  double null_call_ns = 0;
  double pipe_call_ns = 0;
  double file_read_ns = 0;
  std::optional<Shootdown> shootdown;  // it takes two processors
};

struct HostTimes {
  std::optional<HostCaches> caches;
  size_t cores = 0;
  TierTimes fast;
  std::optional<TierTimes> slow;
  bool slow_has_cpus = false;
  CoreTimes core;
  KernelTimes kernel;
};

// It warns of whatever makes the figures doubtful. With 0 bytes, it chooses how much memory to use.
HostTimes measure_host(std::optional<int> slow_node, uint64_t bytes);

}  // namespace hm
