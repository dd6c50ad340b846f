#include <fmt/core.h>

#include "replay/placement/place.h"
#include "replay/trace/summary.h"

namespace hm::placement {
namespace {

constexpr size_t most_shown = 10;

std::string share_line(const std::string& tier, const Placement::Share& share, const std::string& name) {
  return fmt::format("{:<8}  {:>11}  {:>10.1f}%  {}\n", tier, in_mib(share.bytes), 100 * share.stall_share,
                     name);
}

std::string slowdown_line(const Row& row, const std::string& name) {
  return fmt::format("{:>7.1f}%  {}\n", 100 * row.number("program_slowdown").value_or(0), name);
}

}  // namespace

std::string describe_placement(const Placement& placement) {
  const Row& planned = placement.planned;
  const auto size = [&](const char* column) {
    return in_mib(static_cast<uint64_t>(*planned.number(column) * *planned.number("page_size")));
  };
  std::string text =
      fmt::format("trace {}; device {}; DRAM {} of a footprint of {}\n\n{:<8}  {:>11}  stall_share  site\n",
                  planned.text("trace"), planned.text("device"), size("dram_pages"), size("footprint_pages"),
                  "tier", "touched");
  const std::vector<PlannedSite>& sites = placement.plan.sites;
  for (size_t i = 0; i < std::min(sites.size(), most_shown); ++i)
    text += share_line(tier_text(sites[i].fast_percent), placement.sites[i], sites[i].name);
  text += share_line(placement.plan.rest_is_fast ? "fast" : "slow", placement.rest,
                     "[the rest: small allocations, stacks, code and files]");
  if (sites.size() > most_shown) text += fmt::format("and {} more in the plan\n", sites.size() - most_shown);

  text += "\nslowdown  against all in DRAM, as predicted\n";
  text += slowdown_line(planned, "this plan") + slowdown_line(placement.first_touch, "first touch");
  if (placement.rivals.empty()) return text;
  const Row& best = placement.rivals.front();
  const size_t count = placement.rivals.size();
  std::string name = best.text("policy");
  if (count > 1) name += fmt::format(", the best of {} policies", count);
  if (best.find("caveats") != nullptr) name += " [" + best.text("caveats") + "]";
  return text + slowdown_line(best, name);
}

}  // namespace hm::placement
