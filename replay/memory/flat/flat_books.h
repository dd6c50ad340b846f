// The counters of flat memory, and their columns.
#pragma once

#include <array>
#include <cstdint>

#include "replay/cost/costs.h"
#include "replay/memory/machine.h"

namespace hm {

// Moves count small pages, so that of a huge page counts for all its parts.
struct FlatCounters {
  struct OfTier {
    uint64_t reads = 0;
    uint64_t writes = 0;
    uint64_t fills = 0;
    uint64_t moved_in = 0;
    uint64_t moved_out = 0;
  };

  std::array<OfTier, most_tiers> tiers{};
  uint64_t cold_faults = 0;
  uint64_t promotions = 0;
  uint64_t demotions = 0;
  uint64_t clean_demotions = 0;
  uint64_t exchanges = 0;
  uint64_t evictions = 0;
  uint64_t dirty_evictions = 0;
  uint64_t hit_evictions = 0;
  uint64_t writes_brought_to_dram = 0;  // served by DRAM only because their page was moved there for them
  uint64_t written_dram_stays = 0;
  double dram_frames_in_use = 0;  // summed over references
  uint64_t huge_pages = 0;        // the most at once
  uint64_t splits = 0;
  uint64_t collapses = 0;
};

// dram_pages, pcm_pages and dram_share, for any machine with two tiers.
void report_sizes(Row& row, const Setup& setup);
void report_sizes(Row& row, uint64_t dram_pages, uint64_t pcm_pages);
// NAME_pages, NAME_reads and NAME_writes for each of a device's tiers. UsageError if a column has such a
// name.
void register_tier_columns(const Device& device);
// Copies the dram_ and pcm_ columns to those of a device that has its own names for its two tiers.
void report_under_tier_names(Row& row, const Device& device);
void report_flat(Row& row, const FlatCounters& counted, const Setup& setup, const Wear& wear,
                 const Pricing& pricing);

}  // namespace hm
