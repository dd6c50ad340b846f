// This computer's caches and memory nodes, as Linux describes them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hmtrace/model/record.h"

namespace hm {

struct MemoryNode {
  int number = 0;
  std::vector<int> cpus;  // that this process may use
  bool has_cpus = false;
  int distance = 0;  // from the fast node
};

struct HostCaches {
  Hierarchy levels;  // LL is all its slices together
  // Into which LL is split, each for some of the processors, as on AMD's EPYC.
  uint64_t slices = 1;
};

// Of these processors; nothing where Linux does not say. `folder` is as /sys/devices/system/cpu.
std::optional<HostCaches> host_caches(const std::string& folder, const std::vector<int>& cpus);

// Those whose memory this process may use. The first is the fast one, where it runs.
std::vector<MemoryNode> memory_nodes();
// One with no processors, as a CXL expander is, or else the farthest. Null when there is only the fast one.
const MemoryNode* slow_node_of(const std::vector<MemoryNode>& nodes);

}  // namespace hm
