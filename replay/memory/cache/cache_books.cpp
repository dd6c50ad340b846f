#include "replay/memory/cache/cache_books.h"

#include "replay/memory/flat/flat_books.h"
#include "replay/results/caveats.h"
#include "replay/results/columns.h"

namespace hm {
namespace {

const RegisterColumns cache_columns(
    140, {{"dram_misses", "DRAM cache misses", "references", "whose line was not in DRAM as they arrived"},
          {"line_fetches", "Line fetches", "lines", "read from PCM into a buffer of single lines"},
          {"line_writebacks", "Line write-backs", "lines", "written to PCM from such a buffer",
           Column::needs_writes}});

void report_main_memory(Row& row, const CacheCounters& counters) {
  row.set("faults", counters.dram_fills + counters.pcm_fills);
  row.set("cold_faults", counters.cold_faults);
  row.set("dram_fills", counters.dram_fills);
  row.set("pcm_fills", counters.pcm_fills);
  row.set("evictions", counters.evictions);
  row.set("dirty_evictions", counters.dirty_evictions);
  row.set("promotions", counters.page_fetches);
  row.set("demotions", counters.page_writebacks);
  row.set("clean_demotions", counters.clean_releases);
  row.set("line_fetches", counters.line_fetches);
  row.set("line_writebacks", counters.line_writebacks);
}

// DRAM is all of main memory here, so the same moves are faults and evictions.
void report_storage(Row& row, const CacheCounters& counters) {
  row.set("faults", counters.page_fetches);
  row.set("cold_faults", counters.first_fetches);
  row.set("dram_fills", counters.page_fetches);
  row.set("evictions", counters.page_writebacks + counters.clean_releases);
  row.set("dirty_evictions", counters.page_writebacks);
}

}  // namespace

void report_cache(Row& row, const CacheCounters& counters, const CacheRules& rules, const Setup& setup,
                  const Wear& wear, uint64_t footprint, const Pricing& pricing) {
  const Transfers& served = counters.served;
  const uint64_t lines = setup.lines_per_page();
  const uint64_t pcm_pages = wear.lines() / lines;
  const uint64_t writes = served.dram_writes + served.pcm_writes;
  report_sizes(row, setup.dram_pages, pcm_pages);
  row.set("dram_reads", served.dram_reads);
  row.set("dram_writes", served.dram_writes);
  row.set("pcm_reads", served.pcm_reads);
  row.set("pcm_writes", served.pcm_writes);
  row.set("dram_misses", counters.read_misses + counters.write_misses);
  const uint64_t refs = served.dram_reads + served.pcm_reads + writes;
  row.set_ratio("dram_hit_ratio", static_cast<double>(refs - counters.read_misses - counters.write_misses),
                static_cast<double>(refs));
  row.set_ratio("dram_write_hit_ratio", static_cast<double>(writes - counters.write_misses),
                static_cast<double>(writes));
  if (rules.pcm_is_storage) {
    report_storage(row, counters);
  } else {
    report_main_memory(row, counters);
  }

  const uint64_t fetched = lines * counters.page_fetches + counters.line_fetches;
  const uint64_t written_back = counters.lines_in_page_writebacks + counters.line_writebacks;
  const uint64_t copied = counters.lines_kept + counters.lines_refreshed;
  Traffic traffic{.refs = refs,
                  .demand = served,
                  .moves = {.dram_reads = written_back + counters.lines_kept,
                            .dram_writes = fetched + lines * counters.dram_fills + copied,
                            .pcm_reads = fetched,
                            .pcm_writes = written_back + lines * counters.pcm_fills},
                  .storage_reads = counters.dram_fills + counters.pcm_fills - counters.cold_faults,
                  .pcm_write_ops = served.pcm_writes + counters.pcm_fills + counters.page_writebacks +
                                   counters.line_writebacks,
                  .dram_bytes = setup.dram_pages * setup.page_size,
                  .pcm_bytes = pcm_pages * setup.page_size,
                  .line_size = setup.line_size};
  if (rules.mapping != CacheRules::Mapping::by_policy) {
    // Every line's tag is read from DRAM first, and the displaced line with it. A read's fill needs no second
    // read of PCM.
    traffic.demand.dram_reads = traffic.refs;
    traffic.moves.dram_reads = lines * counters.dram_fills;
    traffic.moves.pcm_reads = 0;
  }
  report_costs(row, price(traffic, pricing.device), wear, pricing);
  if (traffic.storage_reads != 0 && rules.mapping != CacheRules::Mapping::exclusive &&
      setup.dram_pages + pcm_pages >= footprint) {
    add_caveat(row, "cache-faults",
               "a DRAM cache adds no capacity, so it faults where flat memory of the same sizes does not; "
               "--dram 20% --pcm 100% compares them without faults");
  }
}

}  // namespace hm
