#include "replay/engine/job.h"

#include <fmt/core.h>

#include <set>

#include "replay/memory/flat/flat_books.h"
#include "replay/support/error.h"

namespace hm {
namespace {

std::string size_key(const SizeChoice& sizes) {
  const auto text = [](const std::optional<Size>& size) { return size ? size->text() : ""; };
  return text(sizes.memory) + "/" + text(sizes.dram) + "/" + text(sizes.pcm) + "/" + sizes.tiers_text();
}

}  // namespace

std::vector<Job> plan_jobs(const std::vector<PolicyChoice>& policies, const std::vector<SizeChoice>& sizes,
                           const std::vector<Device>& devices, const std::vector<Levelling>& levellings) {
  const double count = static_cast<double>(policies.size() * sizes.size()) *
                       static_cast<double>(devices.size() * levellings.size());
  if (count > most_jobs) {
    throw UsageError(
        fmt::format("that is {:.0f} runs for each trace, and the limit is {}", count, most_jobs));
  }
  for (const Device& device : devices) register_tier_columns(device);
  std::vector<Job> jobs;
  for (const PolicyChoice& policy : policies) {
    std::set<std::string> planned;
    for (const SizeChoice& given : sizes) {
      const SizeChoice size = as_seen_by(policy.info->family, given);
      if (!planned.insert(size_key(size)).second) continue;
      for (const Device& device : devices) {
        for (const Levelling levelling : levellings) jobs.push_back({policy, size, device, levelling});
      }
    }
  }
  return jobs;
}

bool same_replay(const Job& one, const Job& other) {
  return one.policy.spelling == other.policy.spelling && one.policy.plan == other.policy.plan &&
         one.sizes == other.sizes && one.device.tier_names == other.device.tier_names &&
         (!one.policy.info->uses_device || one.device == other.device);
}

std::vector<std::span<const Job>> group_by_replay(std::span<const Job> jobs, bool by_device) {
  std::vector<std::span<const Job>> groups;
  while (!jobs.empty()) {
    size_t count = 1;
    while (count < jobs.size() && same_replay(jobs[0], jobs[count]) &&
           (!by_device || jobs[0].device == jobs[count].device))
      ++count;
    groups.push_back(jobs.first(count));
    jobs = jobs.subspan(count);
  }
  return groups;
}

}  // namespace hm
