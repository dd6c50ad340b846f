#include "replay/placement/blame.h"

#include <fmt/core.h>

#include "replay/placement/walk.h"
#include "replay/support/messages.h"

namespace hm::placement {
namespace {

constexpr double worth_a_note = 0.05;

// What would make the list less useful than it looks.
void note_blind_spots(const Blame& blame) {
  const auto all = static_cast<double>(blame.total.reads + blame.total.writes);
  double inherited = 0;
  double unnamed = 0;
  for (SiteId site = 0; site < blame.sites.size(); ++site) {
    const Tally& tally = blame.by_site[site].tally;
    const double share = static_cast<double>(tally.reads + tally.writes) / all;
    const std::vector<SiteFrame>& frames = blame.sites[site].frames;
    if (blame.sites[site].name == hmt::inherited_name) inherited += share;
    if (!frames.empty() && frames[0].function.empty()) unnamed += share;
  }
  if (inherited >= worth_a_note) {
    note(fmt::format(
        "{:.0f}% of the references are to memory from before a fork, whose sites are in the parent's trace",
        100 * inherited));
  }
  if (unnamed >= worth_a_note) {
    note(fmt::format(
        "{:.0f}% of the references are to sites in stripped code; for names and lines, build with -g or "
        "install the debug symbols, and record again",
        100 * unnamed));
  }
}

}  // namespace

Blame blame(const Input& input, const Device& device, uint32_t depth) {
  Walk walk(input, "blame", &device);
  Blame found{{}, device.name, SiteTable(input.name, depth)};
  Attribution attribution(found.sites, walk.info().line_size);
  walk.run(
      found.sites, [&](const Allocation& allocation) { attribution.apply(allocation); },
      [&](const RecordBatch& batch, size_t record, Page page, const Tally& tally) {
        attribution.charge(batch, record, page, tally);
        found.total += tally;
      });
  attribution.settle();
  found.info = walk.info();
  found.by_site = attribution.by_site();
  found.by_code = attribution.by_code();
  note_blind_spots(found);
  return found;
}

}  // namespace hm::placement
