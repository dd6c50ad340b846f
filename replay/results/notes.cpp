#include "replay/results/notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "replay/results/caveats.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

bool is_flat(const Row& row) { return row.text("family") == "flat" || row.text("family") == "tiering"; }

// The first row that passes `test` stands for all.
template <class Test, class Describe>
void note_first(const std::vector<Row>& rows, Test test, Describe describe) {
  const auto first = std::ranges::find_if(rows, test);
  if (first == rows.end()) return;
  const auto others = std::ranges::count_if(rows, test) - 1;
  note(fmt::format(
      "{}: {}{}", first->text("trace"), describe(*first),
      others == 0 ? "" : fmt::format(" (likewise in {} more row{})", others, others == 1 ? "" : "s")));
}

void note_empty_tier(const std::vector<Row>& rows, const std::string& tier, const char* name) {
  const auto rounds_to_nothing = [&](const Row& row) {
    const std::string size = row.text(tier);
    // Memory that is all of one kind has no use for the other's size.
    const bool used = row.text("family") != (tier == "dram" ? "pcm-alone" : "pcm-storage");
    return used && row.number(tier + "_pages") == 0 && !size.empty() && parse_size(size, tier).amount != 0;
  };
  note_first(rows, rounds_to_nothing, [&](const Row& row) {
    return fmt::format("--{} {} rounds down to 0 pages, so {} runs with no {}; 1p is the least", tier,
                       row.text(tier), row.text("policy"), name);
  });
}

void note_missing_instructions(const std::vector<Row>& rows, const std::vector<std::string>& shown) {
  for (const Row& row : rows) {
    if (row.find("instructions") != nullptr) continue;
    std::vector<std::string> empty{"instructions"};
    const bool untimed = row.find("dynamic_energy_nj") != nullptr && row.find("run_ns") == nullptr;
    if (untimed) empty.insert(empty.end(), {"run_ns", "static_energy_nj", "energy_nj", "lifetime_years"});
    std::erase_if(empty, [&](const std::string& column) { return std::ranges::count(shown, column) == 0; });
    if (empty.empty()) continue;
    note(fmt::format("{} counts no instructions{}, so there is no value for {}", row.text("trace"),
                     untimed ? ", which the device's instruction_ns needs" : "", join(empty, ", ")));
  }
}

}  // namespace

void note_surprises(const std::vector<Row>& rows, const std::vector<std::string>& shown) {
  note_empty_tier(rows, "dram", "DRAM");
  note_empty_tier(rows, "pcm", "slow tier");
  note_caveats(rows);
  note_missing_instructions(rows, shown);
}

std::string what_time_needs(const Row& row, const std::string& column) {
  static const std::set<std::string> others{"demand_misses", "tlb_misses", "compute_ns",
                                            "stall_ns",      "walk_ns",    "kernel_ns",
                                            "software_ns",   "elapsed_ns", "unexplained_ns"};
  const bool timed_column =
      column.starts_with("program_") || column.starts_with("daemon_") || others.contains(column);
  if (!timed_column || row.find("program_ns") != nullptr) return "";
  if (row.text("policy").starts_with("bound")) return "the bound is one on memory's time alone";
  if (row.find("family") != nullptr && !is_flat(row) && row.text("family") != "dram-cache")
    return "only the flat, tiering and dram-cache families are timed";
  return "capture with hmreplay record --detail=yes, and replay without --sample, --mix, --llc-policy or "
         "--writes store-miss";
}

void note_missing_time(const std::vector<Row>& rows, const std::vector<std::string>& asked) {
  for (const Row& row : rows) {
    std::vector<std::string> empty = asked;
    std::erase_if(empty, [&](const std::string& column) { return what_time_needs(row, column).empty(); });
    if (empty.empty()) continue;
    note(fmt::format("{} has rows with no {}: {}", row.text("trace"), join(empty, ", "),
                     what_time_needs(row, empty[0])));
  }
}

void note_equal_baselines(const std::vector<Row>& rows) {
  const auto has = [&](const char* policy, auto test) {
    return std::ranges::any_of(rows,
                               [&](const Row& row) { return row.text("policy") == policy && test(row); });
  };
  if (!has("lru", is_flat) || !has("mhr-lru", is_flat)) return;
  note("lru is first touch: it fills DRAM, then the slow tier, and never migrates a page");
  if (has("mhr-lru", [](const Row& row) { return row.number("evictions") == 0; })) {
    note(
        "mhr-lru equals lru where memory holds the footprint, since it migrates only when a fault evicts a "
        "page; try --memory 50%");
  }
}

}  // namespace hm
