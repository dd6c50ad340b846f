#include "replay/memory/flat/flat_books.h"

#include <fmt/core.h>

#include <set>

#include "replay/results/columns.h"
#include "replay/support/error.h"

namespace hm {
namespace {

const RegisterColumns flat_columns(
    20,
    {{"dram_pages", "DRAM size", "pages", "frames of DRAM", Column::is_setting | Column::in_table},
     {"pcm_pages", "PCM size", "pages", "frames of PCM", Column::is_setting | Column::in_table},
     {"dram_share", "DRAM share of memory", "fraction", "dram_pages over all tiers", Column::is_setting},
     {"faults", "Page faults", "pages", "loads from storage", Column::in_table},
     {"cold_faults", "Cold faults", "pages", "faults on a first touch"},
     {"dram_reads", "DRAM reads", "references", "reads that DRAM served"},
     {"dram_writes", "DRAM writes", "references", "writes that DRAM served", Column::needs_writes},
     {"pcm_reads", "PCM reads", "references", "reads that PCM served"},
     {"pcm_writes", "PCM line writes", "references", "writes that PCM served", Column::needs_writes},
     {"dram_fills", "DRAM fills", "pages", "loads from storage into DRAM"},
     {"pcm_fills", "PCM fills", "pages", "loads from storage into PCM"},
     {"promotions", "Promotions", "pages", "moves to a faster tier", Column::in_table},
     {"demotions", "Demotions", "pages", "moves that write a slower tier", Column::in_table},
     {"evictions", "Evictions", "pages", "pages that left memory"},
     {"dirty_evictions", "Dirty evictions", "pages", "those that had been written", Column::needs_writes}});

const RegisterColumns flat_details(
    120,
    {{"exchanges", "Unnecessary migrations", "exchanges", "promotions that forced a demotion in return"},
     {"clean_demotions", "Clean demotions", "pages", "returns to a shadow copy; not among the demotions"},
     {"hit_evictions", "Pages released on hits", "pages",
      "evictions that made room for a migration, not a fault"},
     {"pcm_page_writes", "PCM page writes", "pages", "pcm_fills plus demotions"},
     {"dram_write_hit_ratio", "DRAM write-hit ratio", "fraction",
      "writes whose page was in DRAM before the policy acted", Column::needs_writes},
     {"dram_utilization", "DRAM utilization", "fraction", "DRAM frames in use, as a mean over references"},
     {"writes_per_dirty_dram_page", "Writes to a dirty DRAM page", "writes",
      "DRAM writes over the stays in DRAM that had one", Column::needs_writes}});

const RegisterColumns page_size_columns(
    later_columns,
    {{"dram_hit_ratio", "DRAM hit ratio", "fraction", "references that DRAM served"},
     {"huge_pages", "Huge pages", "huge pages", "the most that were in memory at once"},
     {"splits", "Splits", "huge pages", "by the policy, for its moves, or by the program's unmapping a part"},
     {"collapses", "Collapses", "huge pages", "made again from their parts"}});

constexpr std::array tier_column_endings{"_pages", "_reads", "_writes"};

double real(uint64_t count) { return static_cast<double>(count); }

// Reads and writes are known for the whole trace, so the sample only divides them between its two tiers.
FlatCounters scaled_back(FlatCounters counters, const Sampling& sampling) {
  if (!sampling.sampled) return counters;
  FlatCounters::OfTier& dram = counters.tiers[0];
  FlatCounters::OfTier& pcm = counters.tiers[1];
  const auto part_of = [&](uint64_t whole, uint64_t part, uint64_t sum) {
    return sum == 0 ? 0 : static_cast<uint64_t>(std::llround(real(whole) * real(part) / real(sum)));
  };
  const uint64_t reads = dram.reads + pcm.reads;
  const uint64_t writes = dram.writes + pcm.writes;
  counters.writes_brought_to_dram = part_of(sampling.writes, counters.writes_brought_to_dram, writes);
  counters.dram_frames_in_use *= real(sampling.reads + sampling.writes) / real(reads + writes);
  dram.reads = part_of(sampling.reads, dram.reads, reads);
  dram.writes = part_of(sampling.writes, dram.writes, writes);
  pcm.reads = sampling.reads - dram.reads;
  pcm.writes = sampling.writes - dram.writes;
  for (uint64_t* count :
       {&counters.cold_faults, &counters.promotions, &counters.demotions, &counters.clean_demotions,
        &counters.exchanges, &counters.evictions, &counters.dirty_evictions, &counters.hit_evictions,
        &counters.written_dram_stays, &dram.moved_in, &dram.moved_out, &pcm.moved_in, &pcm.moved_out}) {
    *count = sampling.scale_pages(*count);
  }
  // As a sum, or rounding would make a cold fault one from storage.
  const uint64_t faults = sampling.scale_pages(dram.fills + pcm.fills);
  dram.fills = sampling.scale_pages(dram.fills);
  pcm.fills = faults - dram.fills;
  return counters;
}

// Over all tiers.
FlatCounters::OfTier sum_of(const FlatCounters& counters) {
  FlatCounters::OfTier sum;
  for (const FlatCounters::OfTier& tier : counters.tiers) {
    sum.reads += tier.reads;
    sum.writes += tier.writes;
    sum.fills += tier.fills;
  }
  return sum;
}

// A fill writes every line of its frame. A move reads them all in one tier, and writes them all in another.
Traffic traffic_of(const FlatCounters& counters, const Setup& setup, const Sampling& sampling) {
  const uint64_t lines = setup.lines_per_page();
  const auto lines_of = [&](TierIndex index) {
    const FlatCounters::OfTier& tier = counters.tiers[index];
    return TierTraffic{.demand_reads = tier.reads,
                       .demand_writes = tier.writes,
                       .move_reads = lines * tier.moved_out,
                       .move_writes = lines * (tier.fills + tier.moved_in),
                       .bytes = sampling.scale_pages(setup.tier_pages(index)) * setup.page_size};
  };
  const TierTraffic fastest = lines_of(0);
  const TierTraffic slowest = lines_of(setup.tiers() - 1);
  const FlatCounters::OfTier all = sum_of(counters);
  Traffic traffic{
      .refs = all.reads + all.writes,
      .demand = {fastest.demand_reads, fastest.demand_writes, slowest.demand_reads, slowest.demand_writes},
      .moves = {fastest.move_reads, fastest.move_writes, slowest.move_reads, slowest.move_writes},
      .storage_reads = all.fills - counters.cold_faults,
      .pcm_write_ops = slowest.demand_writes + slowest.move_writes / lines,
      .dram_bytes = fastest.bytes,
      .pcm_bytes = slowest.bytes,
      .line_size = setup.line_size};
  for (TierIndex tier = 1; tier + 1 < setup.tiers(); ++tier) traffic.middle.push_back(lines_of(tier));
  return traffic;
}

void report_tier(Row& row, const std::string& name, uint64_t pages, const FlatCounters::OfTier& tier) {
  row.set(name + "_pages", pages);
  row.set(name + "_reads", tier.reads);
  row.set(name + "_writes", tier.writes);
}

}  // namespace

void register_tier_columns(const Device& device) {
  static std::set<std::string> known{"dram", "pcm"};
  for (const std::string& name : device.tier_names) {
    if (known.contains(name)) continue;
    for (const char* ending : tier_column_endings) {
      if (find_column(name + ending) == nullptr) continue;
      throw UsageError(fmt::format("{}: a tier cannot be named '{}', since {}{} is another column",
                                   device.name, name, name, ending));
    }
    known.insert(name);
    const RegisterColumns columns(
        later_columns,
        {{name + "_pages", name + " size", "pages", "frames of that tier", Column::in_table},
         {name + "_reads", name + " reads", "references", "reads that it served", Column::in_table},
         {name + "_writes", name + " writes", "references", "writes that it served", Column::needs_writes}});
  }
}

void report_under_tier_names(Row& row, const Device& device) {
  for (const auto& [usual, name] :
       {std::pair("dram", device.tier_names.front()), std::pair("pcm", device.tier_names.back())}) {
    for (const std::string ending : tier_column_endings) {
      const Row::Value* value = row.find(usual + ending);
      if (value != nullptr) row.set(name + ending, *value);
    }
  }
}

void report_sizes(Row& row, const Setup& setup) { report_sizes(row, setup.dram_pages, setup.pcm_pages); }

void report_sizes(Row& row, uint64_t dram_pages, uint64_t pcm_pages) {
  row.set("dram_pages", dram_pages);
  row.set("pcm_pages", pcm_pages);
  row.set_ratio("dram_share", static_cast<double>(dram_pages), static_cast<double>(dram_pages + pcm_pages));
}

void report_flat(Row& row, const FlatCounters& counted, const Setup& setup, const Wear& wear,
                 const Pricing& pricing) {
  const FlatCounters counters = scaled_back(counted, pricing.sampling);
  const FlatCounters::OfTier all = sum_of(counters);
  const FlatCounters::OfTier& dram = counters.tiers[setup.dram_tier()];
  const FlatCounters::OfTier& pcm = counters.tiers[setup.tiers() - 1];
  const uint64_t dram_pages = setup.tier_pages(setup.dram_tier());
  const uint64_t refs = all.reads + all.writes;

  for (TierIndex tier = 0; tier < setup.tiers(); ++tier)
    report_tier(row, setup.tier_names[tier], setup.tier_pages(tier), counters.tiers[tier]);
  report_tier(row, "dram", dram_pages, dram);
  report_tier(row, "pcm", setup.tier_pages(setup.tiers() - 1), pcm);
  row.set_ratio("dram_share", real(dram_pages), real(setup.dram_pages + setup.pcm_pages));
  row.set("faults", all.fills);
  row.set("cold_faults", counters.cold_faults);
  row.set("dram_fills", dram.fills);
  row.set("pcm_fills", pcm.fills);
  row.set("promotions", counters.promotions);
  row.set("demotions", counters.demotions);
  row.set("evictions", counters.evictions);
  row.set("dirty_evictions", counters.dirty_evictions);
  row.set("exchanges", counters.exchanges);
  row.set("clean_demotions", counters.clean_demotions);
  row.set("hit_evictions", counters.hit_evictions);
  row.set("pcm_page_writes", pcm.fills + pcm.moved_in);
  row.set("huge_pages", counters.huge_pages);
  row.set("splits", counters.splits);
  row.set("collapses", counters.collapses);
  row.set_ratio("dram_hit_ratio", real(dram.reads + dram.writes), real(refs));
  row.set_ratio("dram_write_hit_ratio", real(dram.writes - counters.writes_brought_to_dram),
                real(all.writes));
  row.set_ratio("dram_utilization", counters.dram_frames_in_use, real(refs) * real(dram_pages));
  row.set_ratio("writes_per_dirty_dram_page", real(dram.writes), real(counters.written_dram_stays));
  report_costs(row, price(traffic_of(counters, setup, pricing.sampling), pricing.device), wear, pricing);
}

}  // namespace hm
