#include "replay/launch/report.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm::launch {
namespace {

constexpr size_t most_missing_named = 3;

std::string mebibytes(uint64_t bytes) {
  return fmt::format("{:.2f}MiB", static_cast<double>(bytes) / (1 << 20));
}

std::string cause_of(int error) {
  if (error == ENODEV) return "their node is missing";
  if (error == ENOMEM) return "each placed range is a mapping, and half of vm.max_map_count are in use";
  if (error == EPERM) return "mbind is not permitted (a container needs the capability SYS_NICE)";
  return std::string("mbind: ") + std::strerror(error);
}

void print_sites(Table& table) {
  const auto heading = [&](const char* tier, int node) {
    return node == no_node ? std::string(tier) : fmt::format("{} (node {})", tier, node);
  };
  const auto row = [](const auto& first, const auto& second, const auto& ranges, std::string_view site) {
    fmt::print(stderr, "{:>14}  {:>14}  {:>11}  {}\n", first, second, ranges, site);
  };
  row(heading("fast", table.nodes[fast]), heading("slow", table.nodes[slow]), "allocations", "site");
  uint64_t total[3] = {};
  const auto add = [&](const Site& site, std::string_view name) {
    if (site.ranges == 0) return;
    row(mebibytes(site.bytes[fast]), mebibytes(site.bytes[slow]), site.ranges.load(), name);
    total[fast] += site.bytes[fast];
    total[slow] += site.bytes[slow];
    total[2] += site.ranges;
  };
  for (const Site& site : table.sites()) add(site, site.name);
  add(table.unknown, "(not in the plan)");
  row(mebibytes(total[fast]), mebibytes(total[slow]), total[2],
      fmt::format("in all; smaller objects, stacks and code prefer the {} tier",
                  table.rest == fast ? "fast" : "slow"));
}

void note_missing_sites(Table& table) {
  std::vector<std::string> names;
  size_t missing = 0;
  for (const Site& site : table.sites()) {
    if (site.ranges == 0 && ++missing <= most_missing_named) names.emplace_back(site.name);
  }
  if (missing > most_missing_named) names.emplace_back("...");
  if (missing == 0) return;
  note(fmt::format("{} of the plan's {} sites did not turn up: {}", missing, table.site_count,
                   join(names, "; ")));
}

}  // namespace

void report(Table& table, std::array<uint64_t, 2> overflow) {
  if (table.programs == 0) {
    return warn("no site was placed: a static or setuid program does not load the library that places them");
  }
  print_sites(table);
  for (const Module& module : table.modules()) {
    if (!module.other_build) continue;
    warn(fmt::format(
        "{} is not the build that the plan was made for, so its sites were not placed; run record and "
        "place again",
        module.name));
  }
  note_missing_sites(table);
  if (table.unplaced_bytes > 0) {
    warn(fmt::format("could not place {}: {}", mebibytes(table.unplaced_bytes), cause_of(table.error)));
  }
  for (const PlannedTier tier : {fast, slow}) {
    if (overflow[tier] == 0) continue;
    warn(fmt::format("node {} was full: at least {} meant for it went elsewhere, counting all processes",
                     table.nodes[tier], mebibytes(overflow[tier])));
  }
}

}  // namespace hm::launch
