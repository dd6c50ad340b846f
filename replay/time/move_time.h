// What a core takes to move a page.
#pragma once

#include <algorithm>
#include <cstdint>

#include "replay/cost/device.h"
#include "replay/cost/tier.h"

namespace hm {

// One page, of any size.
struct PageCopy {
  TierIndex from = 0;
  TierIndex to = 0;
  uint64_t bytes = 0;  // 0 where only the page table changes, as in a split
};

// As one of a batch. The core copies as it scans, with so many lines under way, unless a tier is slower
// still.
inline double move_ns(const Device& device, const PageCopy& copy, uint32_t line_size) {
  const Technology& source = device.tier(copy.from);
  const Technology& target = device.tier(copy.to);
  const auto bytes = static_cast<double>(copy.bytes);
  const double under_way = std::max(device.core.misses, device.core.prefetches);
  const double scan_ns = bytes / line_size * source.read_ns / under_way;
  return device.software.move_ns +
         std::max({scan_ns, bytes / source.bandwidth(false), bytes / target.bandwidth(true)});
}

// Each batch flushes the TLBs of the program's other running threads once, and waits until all have answered.
inline double shootdown_wait_ns(const Software& software, size_t threads) {
  return threads == 0 ? 0
                      : software.shootdown_ns + software.shootdown_thread_ns * static_cast<double>(threads);
}

}  // namespace hm
