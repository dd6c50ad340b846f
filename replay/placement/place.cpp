#include "replay/placement/place.h"

#include <fmt/core.h>

#include <algorithm>

#include "replay/memory/flat/flat_books.h"
#include "replay/placement/matching.h"
#include "replay/placement/packing.h"
#include "replay/placement/planned_jobs.h"
#include "replay/placement/walk.h"
#include "replay/results/caveats.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/trace/summary.h"

namespace hm::placement {
namespace {

constexpr uint64_t page_size = 4096;

double program_ns(const Row& row) { return row.number("program_ns").value_or(0); }
double slowdown(const Row& row) { return row.number("program_slowdown").value_or(0); }

class Planner {
 public:
  explicit Planner(const PlaceRequest& request)
      : request_(request),
        walk_(request.trace, "place", &request.device),
        sites_(request.trace.name, request.blank.depth),
        demand_(page_size, request.blank.smallest) {
    walk_.run(
        sites_,
        [&](const Allocation& allocation) {
          const SiteId site = sites_.site_of(allocation.origin);
          const bool is_planned = sites_[site].can_be_planned();
          if (sites_[site].at) static_bytes_[site] = allocation.bytes;
          demand_.apply(allocation, is_planned ? std::optional(site) : std::nullopt);
        },
        [&](const ReferenceBlock::Event& event) { demand_.follow(event); },
        [&](const RecordBatch& batch, size_t record, Page /*page*/, const Tally& tally) {
          demand_.add_stall(batch.address[record], tally.stall_ns);
          stall_ns_ += tally.stall_ns;
        });
  }

  Placement choose(const ReplayOptions& options) const {
    const PolicyChoice policy = choose_policy("plan");
    const uint64_t dram_pages =
        frames_for(*policy.info, request_.sizes, request_.device, page_size, walk_.footprint(), walk_.pages())
            .dram;
    // With no site and a fast rest, a plan is first touch. So the chosen one is never worse than that.
    std::vector<Packing> candidates = packings(demand_, dram_pages);
    Packing first_touch;
    for (const auto& site : demand_.sites()) first_touch.fast_percent[site.first] = 100;
    candidates.push_back(first_touch);

    // Under `launch` the slow node has room to spare, so a plan must not win by spilling into DRAM.
    const SizeChoice roomy{
        {}, Size{Size::Unit::pages, dram_pages}, Size{Size::Unit::pages, walk_.footprint()}};
    std::vector<Placement> placements;
    std::vector<Job> trials;
    for (const Packing& packing : candidates) {
      const Plan& plan = placements.emplace_back(placement_for(packing)).plan;
      trials.push_back({policy, roomy, request_.device});
      trials.back().policy.plan = std::make_shared<const Schedule>(match_plan(plan, sites_).schedule);
    }
    ReplayOptions unreported = options;
    unreported.on_progress = nullptr;
    const std::vector<Row> tried = replay(walk_.input(), trials, unreported);
    const auto best = static_cast<size_t>(std::ranges::min_element(tried, {}, program_ns) - tried.begin());

    std::vector<Job> jobs;
    for (const PolicyChoice& planned : {trials[best].policy, trials.back().policy})
      jobs.push_back({planned, request_.sizes, request_.device});
    for (const PolicyChoice& rival : request_.rivals)
      jobs.emplace_back(Job{rival, request_.sizes, request_.device}).quiet = rival.from_family;
    if (std::ranges::any_of(request_.rivals, &PolicyChoice::from_family)) {
      note(
          "the migrating policies run at their defaults; hmreplay run --policy tiering says where those do "
          "not suit this trace");
    }
    const std::vector<Row> rows = replay(walk_.input(), jobs, options);

    Placement chosen = std::move(placements[best]);
    chosen.planned = rows[0];
    chosen.first_touch = rows[1];
    chosen.first_touch.set("policy", "first touch");
    std::copy_if(rows.begin() + 2, rows.end(), std::back_inserter(chosen.rivals),
                 [](const Row& row) { return row.find("program_ns") != nullptr; });
    // A void row shows nothing of its policy, and so cannot be the best.
    std::ranges::stable_sort(chosen.rivals, {},
                             [](const Row& row) { return std::pair(is_void(row), program_ns(row)); });
    if (best + 1 == trials.size())
      note("no choice of sites beats first touch here, so the plan has all prefer the fast tier");
    if (slowdown(tried[best]) > slowdown(chosen.planned) + 0.005) {
      note(fmt::format(
          "the slow tier fills here, and its overflow uses DRAM that the plan leaves; with a larger one the "
          "plan's slowdown is {:.1f}%",
          100 * slowdown(tried[best])));
    }
    note_overflows({chosen.planned});
    note_caveats({chosen.planned});
    return chosen;
  }

 private:
  Placement::Share share_of(std::span<const Demand::Part> parts) const {
    double stall_ns = 0;
    for (const Demand::Part& part : parts) stall_ns += part.stall_ns;
    return {peak_pages(parts) * page_size, stall_ns_ > 0 ? stall_ns / stall_ns_ : 0};
  }

  Placement placement_for(const Packing& packing) const {
    std::vector<SiteId> listed;
    std::map<SiteId, Placement::Share> shares;
    for (const auto& [site, parts] : demand_.sites()) {
      listed.push_back(site);
      shares[site] = share_of(parts);
    }
    std::ranges::stable_sort(listed, std::greater{}, [&](SiteId site) { return shares[site].stall_share; });

    Placement placement;
    placement.rest = share_of({&demand_.rest(), 1});
    Plan& plan = placement.plan = request_.blank;
    plan.program = walk_.info().command;
    plan.rest_is_fast = packing.rest_is_fast;
    list_sites(sites_, listed, plan);
    for (size_t i = 0; i < listed.size(); ++i) {
      const Placement::Share& share = placement.sites.emplace_back(shares[listed[i]]);
      PlannedSite& site = plan.sites[i];
      site.fast_percent = packing.fast_percent.at(listed[i]);
      if (site.at) site.bytes = static_bytes_.at(listed[i]);
      site.remark = fmt::format("{}, {:.1f}% of the stall", in_mib(share.bytes), 100 * share.stall_share);
    }
    return placement;
  }

  const PlaceRequest& request_;
  Walk walk_;
  SiteTable sites_;
  Demand demand_;
  std::map<SiteId, uint64_t> static_bytes_;
  double stall_ns_ = 0;
};

}  // namespace

Placement place(const PlaceRequest& request, const ReplayOptions& options) {
  require_file(request.trace.name, "place");
  if (!has_plain_tiers(request.device))
    throw UsageError("a plan is for DRAM and one slower tier, which " + request.device.name + " is not");
  register_tier_columns(request.device);
  Placement placement = Planner(request).choose(options);
  if (placement.rest.stall_share > 0.5) {
    note(fmt::format(
        "{:.0f}% of the stall is in the rest, such as allocations under {}, which share pages; a plan cannot "
        "tell those apart, so give the worst sites of hmreplay blame a pool of their own",
        100 * placement.rest.stall_share, format_bytes(request.blank.smallest)));
  }
  return placement;
}

std::vector<PolicyChoice> migrating_policies() {
  std::vector<PolicyChoice> policies = choose_policies("tiering");
  std::erase_if(policies, [](const PolicyChoice& policy) {
    return policy.info->foresight != Foresight::none || policy.info->name == "interleave";
  });
  return policies;
}

}  // namespace hm::placement
