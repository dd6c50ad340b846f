#include "replay/placement/planned_jobs.h"

#include <fmt/core.h>

#include "replay/placement/matching.h"
#include "replay/placement/walk.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm::placement {
namespace {

constexpr size_t most_listed = 10;

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (size_t i = 0; i < std::min(names.size(), most_listed); ++i) text += "\n  " + names[i];
  return names.size() > most_listed ? text + fmt::format("\n  and {} more", names.size() - most_listed)
                                    : text;
}

std::vector<Job> with_plan(std::vector<Job> jobs, const Plan& plan, const Input& input) {
  if (input.paths.size() != 1) throw UsageError("--plan is for one program, and does not go with --mix");
  require_file(input.paths[0], "--plan");
  SiteTable sites(input.name, plan.depth);
  std::map<uint32_t, uint64_t> largest;  // by origin
  Walk(input_at(input.paths[0]), "--plan")
      .run(
          sites,
          [&](const Allocation& allocation) {
            if (allocation.bytes >= plan.smallest)
              largest[allocation.origin] = std::max(largest[allocation.origin], allocation.bytes);
          },
          [](const RecordBatch&, size_t, Page, const Tally&) {});
  Match match = match_plan(plan, sites);
  if (!match.missing.empty()) {
    warn(fmt::format("{} of the plan's {} sites {} not found in {}:{}", match.missing.size(),
                     plan.sites.size(), match.missing.size() == 1 ? "was" : "were", input.name,
                     listed(match.missing)));
  }
  // `place` lists every site that held a page, so only those of some weight are worth a word.
  constexpr uint64_t notable_bytes = 1 << 20;
  std::set<std::string> unplanned;
  for (const auto& [origin, bytes] : largest) {
    const SiteId site = sites.site_of(origin);
    if (bytes >= notable_bytes && sites[site].can_be_planned() && !match.schedule.fast_percent[origin])
      unplanned.insert(sites.name(site));
  }
  if (!unplanned.empty() && !plan.sites.empty()) {
    note(fmt::format("these large sites of {} are not in the plan, and go with the rest:{}", input.name,
                     listed({unplanned.begin(), unplanned.end()})));
  }
  const auto schedule = std::make_shared<const Schedule>(std::move(match.schedule));
  for (Job& job : jobs) {
    if (job.policy.info->uses_plan) job.policy.plan = schedule;
  }
  return jobs;
}

}  // namespace

std::vector<std::vector<Job>> planned_jobs(const std::vector<Job>& jobs, const std::string& path,
                                           const std::vector<Input>& inputs) {
  if (path.empty()) return {};
  if (std::ranges::none_of(jobs, [](const Job& job) { return job.policy.info->uses_plan; }))
    throw UsageError("--plan is for the plan policy; add that to --policy");
  const Plan plan = load_plan(path);
  std::vector<std::vector<Job>> planned;
  planned.reserve(inputs.size());
  for (const Input& input : inputs) planned.push_back(with_plan(jobs, plan, input));
  return planned;
}

void note_overflows(const std::vector<Row>& rows) {
  const auto overflows = [](const Row& row) {
    return row.number("dram_overflows") > 0.05 * row.number("dram_pages").value_or(0);
  };
  const auto row = std::ranges::find_if(rows, overflows);
  if (row == rows.end()) return;
  note(fmt::format(
      "{}: DRAM, of {} pages, was full for {} pages that the plan wants there, and so those went to the slow "
      "tier; under hmreplay launch they overflow only if the fast node is as small",
      row->text("trace"), row->text("dram_pages"), row->text("dram_overflows")));
}

}  // namespace hm::placement
