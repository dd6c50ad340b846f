// Small loops that stay in the caches, whose times tell what one core can do.
#pragma once

#include <cstdint>

#include "replay/calibration/probing.h"

namespace hm {

double cycle_ns();
// A round of a loop whose branch is a toss of a coin, less one whose branch is never taken.
double coin_branch_ns();

// A chain of pointers through every line of a buffer, in random order.
class CacheProbe {
 public:
  explicit CacheProbe(uint64_t bytes);

  double chase_ns() const;

 private:
  ProbeMapping mapping_;
  uint64_t lines_;
};

// Loads from small pages, chosen at random. All are the kernel's page of zeros, so the data stays in the
// caches and only the TLB misses: at a rate of 1 - entries / pages, however it chooses its victims.
class TlbProbe {
 public:
  // More than any TLB holds, and few enough that their page table stays in L2.
  static constexpr uint64_t most_pages = 1 << 14;
  // More than any first-level TLB holds, and fewer than any second-level one.
  static constexpr uint64_t least_pages = 1 << 9;

  TlbProbe();

  // The time for a load. In a chase each waits for the one before.
  double chase_ns(uint64_t pages) const;
  double gather_ns() const;

 private:
  ProbeMapping mapping_;
};

}  // namespace hm
