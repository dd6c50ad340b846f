#include "replay/policies/registry.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "replay/results/columns.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

struct Registry {
  std::map<std::pair<Stage, std::string>, PolicyInfo> policies;
  std::vector<std::string> refused;
  std::set<std::string> counters;
  bool checked = false;
};

Registry& registry() {
  static Registry instance;
  return instance;
}

Stage stage_of(const PolicyInfo& info) { return info.family == Family::llc ? Stage::llc : Stage::memory; }

const PolicyInfo* find_policy(Stage stage, const std::string& name) {
  const auto found = registry().policies.find({stage, lowercase(name)});
  if (found != registry().policies.end()) return &found->second;
  for (const auto& [key, info] : registry().policies) {
    if (key.first == stage && !name.empty() && info.other_name == lowercase(name)) return &info;
  }
  return nullptr;
}

// Policies may share a counter's column, but none may write to one of the books.
bool add_counter(const PolicyCounter& counter) {
  if (registry().counters.contains(counter.name)) return true;
  const bool plain =
      !counter.name.empty() &&
      counter.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  if (!plain || find_column(counter.name) != nullptr) return false;
  registry().counters.insert(counter.name);
  const RegisterColumns column(900, {{counter.name, counter.name, "", counter.help}});
  return true;
}

[[noreturn]] void refuse_unknown(const std::string& name, Stage stage) {
  if (stage == Stage::memory && find_policy(Stage::llc, name) != nullptr) {
    throw UsageError(fmt::format("'{}' is an LLC policy; give it to --llc-policy", name));
  }
  std::vector<std::string> names;
  for (const PolicyInfo* info : all_policies()) {
    if (stage_of(*info) == stage) names.push_back(info->name);
  }
  throw UsageError(fmt::format("unknown {}policy '{}'{}", stage == Stage::llc ? "LLC " : "", name,
                               suggestion(name, names)));
}

}  // namespace

// Registration runs inside dlopen, which an exception must not cross.
void register_policy(PolicyInfo info) {
  const std::string name = info.name;
  const bool usable = !name.empty() && name.find_first_of(",:") == std::string::npos && trim(name) == name;
  const Stage stage = stage_of(info);
  std::vector<std::string>& refused = registry().refused;
  if (!usable || registry().policies.contains({stage, lowercase(name)})) {
    return refused.push_back(
        fmt::format("the policy name '{}' is taken, is empty, or holds a comma or a colon", name));
  }
  for (const PolicyCounter& counter : info.counters) {
    if (add_counter(counter)) continue;
    return refused.push_back(
        fmt::format("{}: the counter '{}' has a column's name, or one not made of a to z, digits and _", name,
                    counter.name));
  }
  info.checked = registry().checked;
  registry().policies[{stage, lowercase(name)}] = std::move(info);
}

void check_later_policies(bool checked) { registry().checked = checked; }

std::vector<std::string> take_refusals() { return std::exchange(registry().refused, {}); }

std::vector<const PolicyInfo*> all_policies() {
  std::vector<const PolicyInfo*> all;
  for (const auto& entry : registry().policies) all.push_back(&entry.second);
  std::ranges::stable_sort(all, {}, &PolicyInfo::family);
  return all;
}

const char* family_name(Family family) {
  constexpr const char* names[] = {"flat",        "tiering",     "pcm-alone", "dram-cache",
                                   "pcm-storage", "dual-buffer", "llc"};
  return names[static_cast<size_t>(family)];
}

PolicyChoice choose_policy(std::string_view spelling, Stage stage) {
  std::vector<std::string> settings = split(spelling, ':');
  const std::string name = settings.front();
  settings.erase(settings.begin());
  const PolicyInfo* info = find_policy(stage, name);
  if (info == nullptr) refuse_unknown(name, stage);
  return {std::string(trim(spelling)), info, Parameters(info->name, info->parameters, settings)};
}

std::vector<PolicyChoice> choose_policies(std::string_view list, Stage stage) {
  std::vector<PolicyChoice> chosen;
  for (const std::string& spelling : split(list, ',')) {
    const size_t before = chosen.size();
    for (const PolicyInfo* info : all_policies()) {
      const bool in_group = spelling == "all" || spelling == family_name(info->family);
      if (in_group && !info->uses_plan && stage_of(*info) == stage &&
          find_policy(stage, spelling) == nullptr) {
        chosen.emplace_back(choose_policy(info->name, stage)).from_family = true;
      }
    }
    if (chosen.size() == before) chosen.push_back(choose_policy(spelling, stage));
  }
  return chosen;
}

}  // namespace hm
