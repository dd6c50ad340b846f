// The counters of DRAM before PCM, and their columns.
#pragma once

#include <cstdint>

#include "replay/cost/costs.h"
#include "replay/memory/cache/cache_rules.h"
#include "replay/memory/machine.h"

namespace hm {

struct CacheCounters {
  Transfers served;
  uint64_t read_misses = 0;
  uint64_t write_misses = 0;

  // Between storage and main memory.
  uint64_t cold_faults = 0;
  uint64_t dram_fills = 0;
  uint64_t pcm_fills = 0;
  uint64_t evictions = 0;
  uint64_t dirty_evictions = 0;

  // Between PCM and DRAM.
  uint64_t page_fetches = 0;
  uint64_t first_fetches = 0;  // among them, of pages that had never been in DRAM
  uint64_t page_writebacks = 0;
  uint64_t lines_in_page_writebacks = 0;
  uint64_t clean_releases = 0;
  uint64_t line_fetches = 0;
  uint64_t line_writebacks = 0;

  // Within DRAM.
  uint64_t lines_kept = 0;
  uint64_t lines_refreshed = 0;
};

void report_cache(Row& row, const CacheCounters& counters, const CacheRules& rules, const Setup& setup,
                  const Wear& wear, uint64_t footprint, const Pricing& pricing);

}  // namespace hm
