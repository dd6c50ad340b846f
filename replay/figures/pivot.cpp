#include "replay/figures/pivot.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "replay/figures/means.h"
#include "replay/figures/roles.h"
#include "replay/figures/selection.h"
#include "replay/figures/wording.h"
#include "replay/results/caveats.h"
#include "replay/results/notes.h"
#include "replay/support/error.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

constexpr std::array placing_roles{Pivot::panel, Pivot::series, Pivot::x, Pivot::averaged};

// Nothing for a row that holds at every level, such as IM-D's at every size.
std::optional<Pivot::Level> level_of(const Row& row, const std::vector<Field>& fields, Pivot::Role role) {
  // The bound is no member of its family.
  if (role == Pivot::series && fields.size() == 1 && fields[0].name == "family" &&
      row.text("policy") == "bound")
    return Pivot::Level{.name = "bound", .policy = "bound"};
  Pivot::Level level;
  std::vector<std::string> parts;
  for (const Field& field : fields) {
    const std::string text = field.text(row);
    if (text.empty()) continue;
    // On an axis the label says what a number is. Elsewhere the name must.
    const bool plain = !field.numeric || (role == Pivot::x && fields.size() == 1);
    parts.push_back(plain ? text : (field.parameter().empty() ? field.name : field.parameter()) + "=" + text);
    if (fields.size() == 1 && field.numeric) level.number = field.position(row);
    if (fields.size() == 1 && field.names_policy()) level.policy = text;
    if (fields.size() == 1 && role == Pivot::series && !field.parameter().empty())
      level.policy = row.text(field.column());
  }
  level.name = join(parts, ", ");
  if (!parts.empty() || fields.empty()) return level;
  if (!std::ranges::all_of(fields, &Field::can_be_ignored)) return Pivot::Level{.name = "none"};
  if (role != Pivot::series) return std::nullopt;
  return Pivot::Level{.name = row.text("policy"), .policy = row.text("policy")};
}

class PivotBuilder {
 public:
  PivotBuilder(const Spec& spec, const std::vector<Row>& rows)
      : spec_(spec), renamed_(spec), all_(rows), rows_(select_rows(rows, spec.all("where"), pivot_.notes)) {}

  Pivot build() && {
    pivot_.scope = scope_of(rows_, spec_);
    pivot_.slow_tier = slow_tier_of(rows_);
    make_fields();
    for (const Pivot::Role role : placing_roles) find_levels(role);
    if (spec_.has("normalize")) {
      baseline_.emplace(spec_.all("normalize"), all_).require_rows(all_);
      pivot_.normalized = true;
      std::vector<std::string> names = spec_.all("normalize");
      for (std::string& name : names)
        name = renamed_(name.substr(name.starts_with("policy.") ? name.find('.') + 1 : 0));
      pivot_.qualifier = "relative to " + join(names, ", ");
    }
    for (const Row* row : rows_) add(*row);
    for (const auto& [reason, subjects] : left_out_) pivot_.notes.push_back(note_about(reason, subjects));
    if (spec_.has("mean")) take_means();
    if (pivot_.cells.empty()) throw DataError("there is nothing to show: " + join(pivot_.notes, "; "));
    note_incomplete_traces();
    std::ranges::copy(describe_caveats(rows_), std::back_inserter(pivot_.notes));
    mark_void_policies();
    renamed_.note_unmatched(pivot_.notes);
    return std::move(pivot_);
  }

 private:
  void make_fields() {
    const auto names = assign_roles(spec_, all_, rows_);
    // Units come from the rows shown: others may give their sizes another way.
    std::vector<Row> shown;
    for (size_t role = 0; role < Pivot::roles; ++role) {
      for (const std::string& name : names[role]) {
        Field field(name, all_);
        if (is_given_size(name) && rows_.size() < all_.size()) {
          for (size_t i = shown.size(); i < rows_.size(); ++i) shown.push_back(*rows_[i]);
          field = Field(name, shown);
        }
        field.name_slow_tier(pivot_.slow_tier);
        field.label = renamed_.label(field.name, field.label);
        pivot_.dimensions[role].fields.push_back(field);
      }
    }
    for (const Pivot::Role role : placing_roles) {
      for (Field& field : pivot_.dimensions[role].fields) {
        for (const Pivot::Role other : placing_roles)
          std::ranges::for_each(pivot_[other].fields, [&](const Field& shown_too) { field.hide(shown_too); });
        const auto has_it = [&](const Row* row) { return !field.text(*row).empty(); };
        if (std::ranges::none_of(rows_, has_it)) throw DataError("no row has a value for " + field.name);
      }
    }
    for (const Field& field : pivot_[Pivot::measure].fields)
      pivot_.dimensions[Pivot::measure].levels.push_back({.name = field.label});
  }

  void find_levels(Pivot::Role role) {
    std::vector<Pivot::Level>& levels = pivot_.dimensions[role].levels;
    for (const Row* row : rows_) {
      const std::optional<Pivot::Level> level = level_of(*row, pivot_[role].fields, role);
      if (level && index_[role].emplace(level->name, 0).second) levels.push_back(*level);
    }
    std::ranges::stable_sort(levels, {}, &Pivot::Level::number);
    for (size_t i = 0; i < levels.size(); ++i) {
      index_[role][levels[i].name] = i;
      levels[i].name = renamed_(levels[i].name);
    }
  }

  std::vector<Pivot::Place> places_of(const Row& row) {
    std::vector<Pivot::Place> places{{}};
    for (const Pivot::Role role : placing_roles) {
      const std::optional<Pivot::Level> level = level_of(row, pivot_[role].fields, role);
      const size_t first = level ? index_[role].at(level->name) : 0;
      const size_t end = level ? first + 1 : pivot_[role].levels.size();
      if (!level && role == Pivot::x)
        pivot_.dimensions[Pivot::series].levels[places[0][Pivot::series]].ignores_x = true;
      std::vector<Pivot::Place> wider;
      for (Pivot::Place place : places) {
        for (place[role] = first; place[role] < end; ++place[role]) wider.push_back(place);
      }
      places = std::move(wider);
    }
    return places;
  }

  void add(const Row& row) {
    for (Pivot::Place place : places_of(row)) {
      const auto [owner, is_first] = owners_.emplace(place, &row);
      if (!is_first) return refuse_unless_equal(*owner->second, row);
      const Row* base =
          baseline_ ? baseline_->of(row, [&](const Row& other) { return stands_for(other, row, place); })
                    : nullptr;
      for (const Field& field : pivot_[Pivot::measure].fields) {
        if (const std::optional<double> value = value_of(row, field, base)) pivot_.cells[place] = *value;
        ++place[Pivot::measure];
      }
    }
  }

  // A row that holds at every size is divided, at each, by the baseline of that size.
  bool stands_for(const Row& base, const Row& row, const Pivot::Place& place) const {
    return std::ranges::all_of(placing_roles, [&](Pivot::Role role) {
      const std::vector<Field>& fields = pivot_[role].fields;
      const auto is_parameter = [](const Field& field) { return !field.parameter().empty(); };
      if (std::ranges::any_of(fields, is_parameter) || level_of(row, fields, role)) return true;
      const std::optional<Pivot::Level> level = level_of(base, fields, role);
      const auto index = level ? index_[role].find(level->name) : index_[role].end();
      return !level || (index != index_[role].end() && index->second == place[role]);
    });
  }

  void refuse_unless_equal(const Row& one, const Row& other) {
    const std::string difference = what_differs(one, other);
    if (difference.empty()) return leave_out("a row that is there twice counts once", other);
    throw DataError(
        fmt::format("several rows fall on one point, and they differ in {}; choose one with where, or "
                    "show that column as series or panel",
                    difference));
  }

  std::optional<double> value_of(const Row& row, const Field& field, const Row* base) {
    const std::optional<double> value = field.number(row);
    std::string fault = value ? "" : "there is no " + field.name;
    if (!value && field.column() == "lifetime_years" && never_wears(row))
      fault += " (a tier that does not wear out has none)";
    if (const std::string needs = value ? "" : what_time_needs(row, field.column()); !needs.empty())
      fault += " (" + needs + ")";
    double divisor = 1;
    if (value && baseline_) {
      divisor = base != nullptr ? divisor_from(*base, field) : NAN;
      if (std::isnan(divisor)) fault = "there is no baseline for " + field.name;
      if (divisor == 0) fault = "the baseline's " + field.name + " is 0";
    }
    if (value && fault.empty()) return *value / divisor;
    if (value || !drawn_as_rule(row)) leave_out("left out, as " + fault, row);
    return std::nullopt;
  }

  bool drawn_as_rule(const Row& row) const {
    const auto has_it = [&](const Field& field) { return field.number(row).has_value(); };
    const auto is_bound = [](const Pivot::Level& level) { return level.policy == "bound"; };
    return spec_.text("kind") == "scatter" && row.text("policy") == "bound" &&
           std::ranges::any_of(pivot_[Pivot::series].levels, is_bound) &&
           std::ranges::any_of(pivot_[Pivot::measure].fields, has_it);
  }

  // The parts of a stack are shares of the baseline's whole.
  double divisor_from(const Row& base, const Field& field) const {
    if (spec_.text("kind") != "stacked") return field.number(base).value_or(NAN);
    double sum = 0;
    for (const Field& part : pivot_[Pivot::measure].fields) sum += part.number(base).value_or(NAN);
    return sum;
  }

  void leave_out(const std::string& reason, const Row& row) {
    const std::string trace = row.text("trace");
    left_out_[reason].push_back(row.text("policy") + (trace.empty() ? "" : " on " + trace));
  }

  void take_means() {
    const std::string kind = spec_.text("mean");
    std::vector<std::string> over =
        spec_.has("over") ? spec_.list("over") : std::vector<std::string>{"trace"};
    for (std::string& name : over) name = Field(name, all_).name;
    bool taken = !pivot_[Pivot::averaged].fields.empty();
    if (taken) {
      keep_only_mean(pivot_, kind);
      std::vector<std::string> names;
      for (const Field& field : pivot_[Pivot::averaged].fields) names.push_back(field.name);
      pivot_.qualifier +=
          fmt::format("{}{} over {}", pivot_.normalized ? ", " : "", mean_name(kind), join(names, " and "));
    }
    for (const Pivot::Role role : {Pivot::x, Pivot::panel, Pivot::series}) {
      const auto count =
          std::ranges::count_if(over, [&](const auto& name) { return pivot_[role].has(name); });
      if (count == 0) continue;
      if (static_cast<size_t>(count) < pivot_[role].fields.size()) {
        throw UsageError(
            fmt::format("the mean would mix all of {}; show each in a role of its own, or name "
                        "them all in over",
                        pivot_[role].label()));
      }
      add_mean(pivot_, role, kind);
      taken = true;
    }
    if (!taken) pivot_.notes.emplace_back("there is one trace, and so no mean; name other columns in over");
  }

  // A figure travels without its notes, so a policy with a void row bears the caveat in its name.
  void mark_void_policies() {
    const auto names_policy = [&](Pivot::Role role) {
      return std::ranges::any_of(pivot_[role].fields, &Field::names_policy);
    };
    const auto role = std::ranges::find_if(placing_roles, names_policy);
    if (role == std::end(placing_roles)) return;
    std::map<size_t, std::set<std::string>> codes;  // by level
    for (const auto& [place, row] : owners_) {
      for (const RowCaveat& caveat : caveats_of(*row)) {
        if (voids_row(caveat.code)) codes[place[*role]].insert(caveat.code);
      }
    }
    for (const auto& [level, own] : codes)
      pivot_.dimensions[*role].levels[level].name +=
          " [" + join(std::vector(own.begin(), own.end()), ", ") + "]";
  }

  void note_incomplete_traces() {
    std::vector<std::string> traces;
    for (const Row* row : rows_) {
      if (row->text("trace_complete") == "no") traces.push_back(row->text("trace"));
    }
    if (!traces.empty()) pivot_.notes.push_back(note_about("the capture was cut short", traces));
  }

  const Spec& spec_;
  Renamer renamed_;
  const std::vector<Row>& all_;
  Pivot pivot_;
  std::vector<const Row*> rows_;
  std::optional<Baseline> baseline_;
  std::array<std::map<std::string, size_t>, Pivot::roles> index_;
  std::map<Pivot::Place, const Row*> owners_;
  std::map<std::string, std::vector<std::string>> left_out_;
};

}  // namespace

bool Pivot::Dimension::has(const std::string& name) const {
  return std::ranges::count(fields, name, &Field::name) != 0;
}

bool Pivot::Dimension::numeric() const {
  return std::ranges::all_of(levels, [](const Level& level) { return level.number.has_value(); });
}

std::string Pivot::Dimension::label() const {
  std::vector<std::string> labels;
  labels.reserve(fields.size());
  for (const Field& field : fields) labels.push_back(field.label);
  return join(labels, ", ");
}

std::optional<double> Pivot::at(const Place& place) const {
  const auto found = cells.find(place);
  return found == cells.end() ? std::nullopt : std::optional(found->second);
}

Pivot make_pivot(const Spec& spec, const std::vector<Row>& rows) {
  spec.check(rows);
  return PivotBuilder(spec, rows).build();
}

std::string note_about(const std::string& reason, const std::vector<std::string>& subjects) {
  constexpr size_t most_named = 4;
  std::set<std::string> seen;
  std::vector<std::string> named;
  for (const std::string& subject : subjects) {
    if (seen.insert(subject).second && named.size() < most_named) named.push_back(subject);
  }
  const size_t more = seen.size() - named.size();
  return reason + ": " + join(named, "; ") + (more > 0 ? fmt::format("; and {} more", more) : "");
}

}  // namespace hm
