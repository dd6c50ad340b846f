// Time, energy and lifetime, as pure functions of counters and a device.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "replay/cost/device.h"
#include "replay/cost/lifetime.h"
#include "replay/results/row.h"

namespace hm {

// How the counts of a sample of the pages become those of the trace.
struct Sampling {
  bool sampled = false;
  double pages = 1;    // of the trace, for each of the sample
  uint64_t reads = 0;  // of the trace
  uint64_t writes = 0;

  uint64_t scale_pages(uint64_t count) const {
    return sampled ? static_cast<uint64_t>(std::llround(static_cast<double>(count) * pages)) : count;
  }
};

struct Pricing {
  Device device;
  Levelling levelling = Levelling::none;
  std::optional<uint64_t> instructions;  // where the trace counts them
  Sampling sampling{};
};

// Line reads and writes of the fastest tier and the slowest.
struct Transfers {
  uint64_t dram_reads = 0;
  uint64_t dram_writes = 0;
  uint64_t pcm_reads = 0;
  uint64_t pcm_writes = 0;
};

// The lines that one tier carried.
struct TierTraffic {
  uint64_t demand_reads = 0;
  uint64_t demand_writes = 0;
  uint64_t move_reads = 0;
  uint64_t move_writes = 0;
  uint64_t bytes = 0;  // its capacity
};

struct Traffic {
  uint64_t refs = 0;
  Transfers demand{};          // that served the references
  Transfers moves{};           // fills, migrations, and write-backs between the tiers
  uint64_t storage_reads = 0;  // faults that were not first touches
  uint64_t pcm_write_ops = 0;  // a line, a page or anything between counts once
  uint64_t dram_bytes = 0;     // capacities, for static power
  uint64_t pcm_bytes = 0;
  uint32_t line_size = 0;
  std::vector<TierTraffic> middle{};  // the tiers between those two
};

// The same totals for a machine that has devices of its own.
struct Totals {
  uint64_t refs = 0;
  double demand_ns = 0;
  double moves_ns = 0;
  double storage_ns = 0;
  double dynamic_nj = 0;
  double static_w = 0;
  uint64_t pcm_write_ops = 0;
  uint64_t pcm_write_bytes = 0;
};

Totals price(const Traffic& traffic, const Device& device);
// Fills every cost and wear column.
void report_costs(Row& row, const Totals& totals, const Wear& wear, const Pricing& pricing);

}  // namespace hm
