#include "replay/calibration/topology.h"

#include <fmt/core.h>
#include <numa.h>
#include <sched.h>

#include <algorithm>
#include <fstream>
#include <map>

#include "hmtrace/model/geometry.h"

namespace hm {
namespace {

template <class Value>
Value read_value(const std::string& path) {
  Value value{};
  std::ifstream(path) >> value;
  return value;
}

struct CpuCaches {
  Hierarchy levels{{}, {}, {}};
  std::string ll_sharers;
};

CpuCaches caches_of(const std::string& cpu_folder) {
  CpuCaches caches;
  int last_level = 1;
  for (int index = 0;; ++index) {
    const std::string folder = fmt::format("{}/cache/index{}/", cpu_folder, index);
    const int level = read_value<int>(folder + "level");
    if (level == 0) break;
    CacheGeometry cache{read_value<uint64_t>(folder + "size") << 10,
                        read_value<uint32_t>(folder + "ways_of_associativity"),
                        read_value<uint32_t>(folder + "coherency_line_size")};
    // Sliced caches may not divide into whole sets.
    if (const uint64_t set = uint64_t{cache.ways} * cache.line) cache.size -= cache.size % set;
    if (level == 1)
      (read_value<std::string>(folder + "type") == "Instruction" ? caches.levels.i1 : caches.levels.d1) =
          cache;
    if (level == 2) caches.levels.l2 = cache;
    if (level > last_level) {
      last_level = level;
      caches.levels.ll = cache;
      caches.ll_sharers = read_value<std::string>(folder + "shared_cpu_list");
    }
  }
  if (last_level == 2) caches.levels.l2 = {};
  return caches;
}

}  // namespace

std::optional<HostCaches> host_caches(const std::string& folder, const std::vector<int>& cpus) {
  Hierarchy levels = caches_of(fmt::format("{}/cpu{}", folder, cpus.at(0))).levels;
  if (hierarchy_fault(levels) != nullptr) levels.l2 = {};
  if (hierarchy_fault(levels) != nullptr) return std::nullopt;

  // Linux gives each processor's own slice, and they need not be of one size.
  std::map<std::string, uint64_t> slice_bytes;
  for (const int cpu : cpus) {
    const CpuCaches caches = caches_of(fmt::format("{}/cpu{}", folder, cpu));
    slice_bytes[caches.ll_sharers] = caches.levels.ll.size;
  }
  levels.ll.size = 0;
  for (const auto& [sharers, bytes] : slice_bytes) levels.ll.size += bytes;
  levels.ll.size -= levels.ll.size % (uint64_t{levels.ll.ways} * levels.ll.line);
  return hierarchy_fault(levels) == nullptr ? std::optional(HostCaches{levels, slice_bytes.size()})
                                            : std::nullopt;
}

std::vector<MemoryNode> memory_nodes() {
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  sched_getaffinity(0, sizeof allowed, &allowed);
  const bool numa = numa_available() >= 0;
  const auto node_of = [&](int cpu) { return numa ? numa_node_of_cpu(cpu) : 0; };

  std::vector<MemoryNode> nodes;
  for (int number = 0; number <= (numa ? numa_max_node() : 0); ++number) {
    if (numa && numa_bitmask_isbitset(numa_all_nodes_ptr, static_cast<unsigned>(number)) == 0) continue;
    MemoryNode& node = nodes.emplace_back(MemoryNode{number, {}});
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
      if (CPU_ISSET(static_cast<size_t>(cpu), &allowed) && node_of(cpu) == number) node.cpus.push_back(cpu);
    }
    node.has_cpus =
        !read_value<std::string>(fmt::format("/sys/devices/system/node/node{}/cpulist", number)).empty();
  }
  std::ranges::stable_sort(nodes, std::greater{}, [](const MemoryNode& node) { return node.cpus.size(); });
  for (MemoryNode& node : nodes) node.distance = numa ? numa_distance(nodes[0].number, node.number) : 0;
  return nodes;
}

const MemoryNode* slow_node_of(const std::vector<MemoryNode>& nodes) {
  if (nodes.size() < 2) return nullptr;
  // Of several expanders, the nearest is this socket's.
  return &*std::max_element(
      nodes.begin() + 1, nodes.end(), [](const MemoryNode& one, const MemoryNode& other) {
        if (one.has_cpus != other.has_cpus) return one.has_cpus;
        return one.has_cpus ? one.distance < other.distance : one.distance > other.distance;
      });
}

}  // namespace hm
