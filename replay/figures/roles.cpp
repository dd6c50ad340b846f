#include "replay/figures/roles.h"

#include <algorithm>
#include <set>

namespace hm {
namespace {

class RoleChooser {
 public:
  RoleChooser(const Spec& spec, const std::vector<Row>& all, const std::vector<const Row*>& shown)
      : spec_(spec), all_(all), shown_(shown), kind_(spec.text("kind")) {
    names[Pivot::panel] = listed("panel");
    names[Pivot::x] = listed(kind_ == "scatter" ? "label" : "x");
    if (!measures_are_series(spec)) names[Pivot::series] = listed("series");
    for (const std::string& name : listed("over")) {
      if (!taken(name)) names[Pivot::averaged].push_back(name);
    }
    choose_measures();
    if (names[Pivot::x].empty() && kind_ != "scatter" && kind_ != "wear") choose_x();
    const bool policy_shown = kind_ == "scatter" ? false : taken("policy") || taken("policy_name");
    if (!spec.has("series") && !measures_are_series(spec) && !policy_shown && values("policy") > 0)
      names[Pivot::series] = {"policy"};
    if (!spec.has("panel") && open("trace")) names[Pivot::panel] = {"trace"};
    if (kind_ == "scatter" && !spec.has("label")) name_points();
  }

  std::array<std::vector<std::string>, Pivot::roles> names;

 private:
  std::vector<std::string> listed(const char* key) const {
    std::vector<std::string> list = spec_.list(key);
    for (std::string& name : list) name = Field(name, all_).name;
    return list;
  }

  bool taken(const std::string& name) const {
    return std::ranges::any_of(names, [&](const auto& list) { return std::ranges::count(list, name) != 0; });
  }

  size_t values(const std::string& column) const {
    std::set<std::string> seen;
    for (const Row* row : shown_) seen.insert(row->text(column));
    return seen.size() - seen.count("");
  }

  bool open(const std::string& column) const { return !taken(column) && values(column) > 1; }

  void choose_measures() {
    names[Pivot::measure] = spec_.list("y");
    if (kind_ == "scatter") names[Pivot::measure] = {spec_.text("x"), spec_.text("y")};
    if (kind_ != "wear") return;
    for (const WearStep& step : wear_steps) names[Pivot::measure].emplace_back(step.column);
  }

  void choose_x() {
    if (open("interval")) {
      names[Pivot::x] = {"interval"};
      return;
    }
    const bool stacks_by_policy = measures_are_series(spec_) && open("policy");
    std::vector<std::string> choices{"dram", "pcm", "memory", "tiers", "trace"};
    if (stacks_by_policy) choices = {"policy"};
    if (taken("dram_share")) choices.erase(choices.begin(), std::ranges::find(choices, "memory"));
    if (values("dram") + values("pcm") == 0 && values("trace") <= 1) choices.emplace_back("dram_share");
    const auto found = std::ranges::find_if(choices, [&](const auto& column) { return open(column); });
    names[Pivot::x] = {found != choices.end() ? *found : (taken("policy") ? "trace" : "policy")};
  }

  // Rows of a scatter do not fall on one another, whatever tells them apart.
  void name_points() {
    const bool given = values("memory") + values("dram") + values("pcm") > 0;
    for (const std::string& column : setting_columns(shown_)) {
      if (open(column) && !(given && is_derived_size(column))) names[Pivot::x].push_back(column);
    }
  }

  const Spec& spec_;
  const std::vector<Row>& all_;
  const std::vector<const Row*>& shown_;
  std::string kind_;
};

}  // namespace

std::array<std::vector<std::string>, Pivot::roles> assign_roles(const Spec& spec, const std::vector<Row>& all,
                                                                const std::vector<const Row*>& shown) {
  return RoleChooser(spec, all, shown).names;
}

bool measures_are_series(const Spec& spec) {
  return spec.text("series") == "y" || (spec.text("kind") == "stacked" && !spec.has("series"));
}

}  // namespace hm
