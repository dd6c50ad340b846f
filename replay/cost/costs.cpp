#include "replay/cost/costs.h"

#include "replay/results/columns.h"
#include "replay/support/error.h"

namespace hm {
namespace {

constexpr double ns_per_year = 365.25 * 24 * 3600 * 1e9;
constexpr unsigned shown_write = Column::in_table | Column::needs_writes;

const RegisterColumns cost_columns(
    30, {{"pcm_write_ops", "PCM writes", "operations", "a line or a page counts once", shown_write},
         {"pcm_write_bytes", "PCM writes", "bytes", "the same writes, by size", shown_write},
         {"demand_ns", "Demand latency", "ns", "mean latency of the references alone"},
         {"memory_ns", "Memory time", "ns", "that plus fills and migrations, for each reference"},
         {"amat_ns", "Average access time", "ns", "that plus storage latency for faults that are not cold",
          Column::in_table},
         {"energy_nj", "Energy", "nJ", "dynamic and static", Column::in_table},
         {"max_line_writes", "Writes to the worst line", "writes", "without levelling", Column::needs_writes},
         {"lifetime_years", "Lifetime", "years", "until a line wears out; empty if none is written",
          shown_write}});

constexpr std::pair<const char*, uint64_t> wear_quantiles[] = {
    {"line_writes_p10", 100}, {"line_writes_p25", 250}, {"line_writes_p50", 500}, {"line_writes_p75", 750},
    {"line_writes_p90", 900}, {"line_writes_p99", 990}, {"line_writes_p999", 999}};

std::vector<Column> cost_detail_columns() {
  std::vector<Column> columns{
      {"run_ns", "Run time", "ns", "memory busy, plus the device's time for instructions"},
      {"dynamic_energy_nj", "Dynamic energy", "nJ", "of reads, writes and moves"},
      {"static_energy_nj", "Static energy", "nJ", "static power over the run"},
      {"active_power_w", "Active power", "W", "dynamic energy over the time that memory is busy"},
      {"mean_line_writes", "Mean writes to a line", "writes", "over all PCM lines", Column::needs_writes}};
  for (const auto& [name, thousandths] : wear_quantiles) {
    columns.push_back({name, "Writes to a line", "writes",
                       std::to_string(thousandths) + " in 1,000 PCM lines have no more",
                       Column::needs_writes});
  }
  return columns;
}
const RegisterColumns cost_details(130, cost_detail_columns());
const RegisterColumns slow_tier_columns(
    190, {{"slow_tier", "Slow tier", "", "what the pcm_ columns count on this device", Column::is_text},
          {"wears_out", "Wears out", "",
           "no where the device's endurance is endless, so lifetime_years means nothing", Column::is_text}});

double weigh(const Transfers& lines, const Device& device, double Technology::*read,
             double Technology::*write) {
  return static_cast<double>(lines.dram_reads) * device.dram.*read +
         static_cast<double>(lines.dram_writes) * device.dram.*write +
         static_cast<double>(lines.pcm_reads) * device.pcm.*read +
         static_cast<double>(lines.pcm_writes) * device.pcm.*write;
}

std::optional<double> run_time(double busy_ns, const Pricing& pricing) {
  if (pricing.device.run_ns_per_instruction == 0) return busy_ns;
  if (pricing.instructions) {
    return busy_ns + static_cast<double>(*pricing.instructions) * pricing.device.run_ns_per_instruction;
  }
  return std::nullopt;
}

void report_wear(Row& row, const Wear& wear, std::optional<double> run_ns, const Pricing& pricing) {
  if (pricing.sampling.sampled) return;  // it may not have the most worn line
  const WearProfile profile(wear);
  row.set("max_line_writes", profile.worst());
  if (wear.lines() == 0) return;
  row.set_ratio("mean_line_writes", static_cast<double>(profile.total()), static_cast<double>(wear.lines()));
  for (const auto& [name, thousandths] : wear_quantiles) row.set(name, profile.quantile(thousandths));
  if (profile.total() == 0 || !run_ns) return;
  const double runs = runs_to_failure(wear, profile, pricing.device.endurance, pricing.levelling);
  row.set("lifetime_years", runs * *run_ns / ns_per_year);
}

}  // namespace

Totals price(const Traffic& traffic, const Device& device) {
  const auto time = [&](const Transfers& lines) {
    return weigh(lines, device, &Technology::read_ns, &Technology::write_ns);
  };
  const auto energy = [&](const Transfers& lines) {
    return weigh(lines, device, &Technology::read_nj_per_bit, &Technology::write_nj_per_bit) *
           traffic.line_size * 8;
  };
  uint64_t pcm_write_bytes = 0;
  if (__builtin_mul_overflow(traffic.demand.pcm_writes + traffic.moves.pcm_writes, traffic.line_size,
                             &pcm_write_bytes)) {
    throw DataError("more than 2^64 bytes were written to PCM, the limit; use a smaller --page-size");
  }
  const auto gib = [](uint64_t bytes) { return static_cast<double>(bytes) / 0x1p30; };
  Totals totals{.refs = traffic.refs,
                .demand_ns = time(traffic.demand),
                .moves_ns = time(traffic.moves),
                .storage_ns = static_cast<double>(traffic.storage_reads) * device.storage_ns,
                .dynamic_nj = energy(traffic.demand) + energy(traffic.moves),
                .static_w = gib(traffic.dram_bytes) * device.dram.static_w_per_gib +
                            gib(traffic.pcm_bytes) * device.pcm.static_w_per_gib,
                .pcm_write_ops = traffic.pcm_write_ops,
                .pcm_write_bytes = pcm_write_bytes};
  for (size_t i = 0; i < traffic.middle.size(); ++i) {
    const TierTraffic& lines = traffic.middle[i];
    const Technology& tier = device.middle.at(i);
    const auto sum = [](uint64_t reads, double of_read, uint64_t writes, double of_write) {
      return static_cast<double>(reads) * of_read + static_cast<double>(writes) * of_write;
    };
    totals.demand_ns += sum(lines.demand_reads, tier.read_ns, lines.demand_writes, tier.write_ns);
    totals.moves_ns += sum(lines.move_reads, tier.read_ns, lines.move_writes, tier.write_ns);
    totals.dynamic_nj += sum(lines.demand_reads + lines.move_reads, tier.read_nj_per_bit,
                             lines.demand_writes + lines.move_writes, tier.write_nj_per_bit) *
                         traffic.line_size * 8;
    totals.static_w += gib(lines.bytes) * tier.static_w_per_gib;
  }
  return totals;
}

void report_costs(Row& row, const Totals& totals, const Wear& wear, const Pricing& pricing) {
  const auto refs = static_cast<double>(totals.refs);
  const double busy_ns = totals.demand_ns + totals.moves_ns;
  row.set("slow_tier", pricing.device.slow_tier);
  row.set("wears_out", pricing.device.endurance >= endless_endurance ? "no" : "yes");
  row.set("pcm_write_ops", totals.pcm_write_ops);
  row.set("pcm_write_bytes", totals.pcm_write_bytes);
  row.set_ratio("demand_ns", totals.demand_ns, refs);
  row.set_ratio("memory_ns", busy_ns, refs);
  row.set_ratio("amat_ns", busy_ns + totals.storage_ns, refs);
  row.set("dynamic_energy_nj", totals.dynamic_nj);
  row.set_ratio("active_power_w", totals.dynamic_nj, busy_ns);
  const std::optional<double> run_ns = run_time(busy_ns, pricing);
  if (run_ns) {
    row.set("run_ns", *run_ns);
    row.set("static_energy_nj", totals.static_w * *run_ns);
    row.set("energy_nj", totals.dynamic_nj + totals.static_w * *run_ns);
  }
  report_wear(row, wear, run_ns, pricing);
}

}  // namespace hm
