// Times a script: through the engine, or a reference at a time.
#pragma once

#include <gmock/gmock.h>

#include "replay/results/row.h"
#include "replay/time/steps.h"
#include "replay/time/timeline.h"
#include "tests/time/script.h"

namespace hm::test {

inline auto about(double ns) { return testing::DoubleNear(ns, ns * 1e-4); }

// Reads take 100 and 300 ns, and instructions and bandwidth nothing. A window of 100, with 10 misses and 20
// prefetches outstanding. Hits take 5 and 25 ns, two walkers 10 ns, and the store buffer holds 50.
Device plain_device();
// Each on a page of its own, in no pattern.
uint64_t scattered(uint64_t index);

// The slow tier has room for every page.
Row timed_row(const Script& script, const Device& device, const std::string& policy = "lru",
              uint64_t dram_pages = 0);
// With the slow tier serving all.
double slow_ns(const Script& script, const Device& device = plain_device());

class Played {
 public:
  Played(const Script& script, const Device& device);

  void serve(Tier tier, size_t count);
  Row row();
  // Serves every reference.
  std::vector<double> stalls();

  Timeline timeline;

 private:
  ThreadSteps steps_;
  size_t references_;
};

}  // namespace hm::test
