// Small loops whose times tell what a tier of memory can do, and how many of its misses a core overlaps.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "replay/calibration/probing.h"

namespace hm {

class MemoryProbe {
 public:
  // `bytes` is a power of two. The memory is on `node`, if one is given. DataError when there is none.
  MemoryProbe(uint64_t bytes, std::optional<int> node);

  bool has_huge_pages() const { return has_huge_pages_; }

  // Each is the time for a line.
  double chase_ns();
  double gather_ns();
  // A gather with this many instructions from one load to the next.
  static constexpr double spacing = 50;
  double spaced_gather_ns();
  // A gather by locked instructions.
  double locked_gather_ns();
  // A scatter in which one store in this many misses.
  static constexpr uint64_t store_spacing = 16;
  double spaced_scatter_ns();
  // With a thread on each of these processors. It either only reads or only writes.
  double scan_ns(const std::vector<int>& cpus, bool writes);

 private:
  ProbeMapping mapping_;
  uint64_t* words_;
  uint64_t bytes_;
  bool has_huge_pages_ = false;
  uint64_t seed_ = 1;
};

}  // namespace hm
