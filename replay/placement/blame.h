// What each site and each instruction would cost in the slow tier, and the forms in which that is shown.
#pragma once

#include "replay/cost/device.h"
#include "replay/figures/chart.h"
#include "replay/placement/attribution.h"
#include "replay/results/write.h"
#include "replay/stages/input.h"

namespace hm::placement {

struct Blame {
  TraceInfo info;
  std::string device;
  SiteTable sites;
  std::vector<SiteAccount> by_site{};
  std::vector<Tally> by_code{};
  Tally total{};
};

// `path` may be a pipe.
Blame blame(const Input& input, const Device& device, uint32_t depth);

enum class BlameBy { site, function, line };

struct BlameView {
  BlameBy by = BlameBy::site;
  std::string sort = "stall_ns";  // a column
  // One more row sums the others. Without it, a table has the rows of some weight, and a file has all.
  std::optional<uint64_t> top{};
};

// These throw UsageError.
BlameBy parse_blame_by(std::string_view text);
std::string parse_blame_sort(std::string_view text, BlameBy by);

std::string blame_text(const Blame& blame, const BlameView& view, ResultFormat format);
// By site, the calls that allocated; otherwise the functions and lines that missed.
std::string blame_callgrind(const Blame& blame, BlameBy by);
// Each site's size against its stall.
Chart blame_chart(const Blame& blame);

}  // namespace hm::placement
