#include "replay/figures/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "replay/figures/pivot.h"
#include "replay/figures/selection.h"
#include "replay/figures/wording.h"
#include "replay/results/caveats.h"
#include "replay/results/columns.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

// A column has one number of decimals, so that its points line up: enough for the digits of its least value.
void spell_numbers(Table& table, size_t column, int digits) {
  int decimals = 0;
  for (const auto& line : table.lines) {
    const double value = std::abs(line[column].number.value_or(0));
    if (value == std::floor(value)) continue;
    decimals = std::max(decimals, digits - 1 - static_cast<int>(std::floor(std::log10(value))));
  }
  for (auto& line : table.lines) {
    Table::Cell& cell = line[column];
    if (!cell.number || !cell.text.empty()) continue;
    if (decimals > digits + 2 || std::abs(*cell.number) >= 1e15) {
      cell.text = fmt::format("{:.{}g}", *cell.number, digits);
      continue;
    }
    cell.text = fmt::format("{:.{}f}", *cell.number, decimals);
    const size_t first = *cell.number < 0 ? 1 : 0;
    for (size_t end = std::min(cell.text.find('.'), cell.text.size()); end > first + 3; end -= 3)
      cell.text.insert(end - 3, ",");
  }
}

std::string heading_of(const std::string& label, const std::string& unit) {
  const bool says_it = lowercase(label).find(lowercase(unit)) != std::string::npos && unit.size() > 2;
  return unit.empty() || says_it ? label : label + " (" + unit + ")";
}

std::vector<std::string> main_columns(const std::vector<const Row*>& rows) {
  std::vector<std::string> names;
  for (const Column& column : all_columns()) {
    const auto has_it = [&](const Row* row) {
      return row->find(column.name) != nullptr && !(column.name == "lifetime_years" && never_wears(*row));
    };
    const auto differs = [&](const Row* row) { return row->text(column.name) != rows[0]->text(column.name); };
    const bool setting = column.has(Column::is_setting);
    const bool varies = std::ranges::any_of(rows, differs);
    const bool wanted = setting ? column.name == "policy" || column.name == "trace" ||
                                      (varies && column.name != "family" && column.name != "dram_share")
                                : column.has(Column::in_table);
    if (wanted && std::ranges::any_of(rows, has_it)) names.push_back(column.name);
  }
  std::stable_partition(names.begin(), names.end(),
                        [](const auto& name) { return column_named(name).has(Column::is_setting); });
  return names;
}

Table list_rows(const Spec& spec, const std::vector<Row>& all) {
  Table table;
  const std::vector<const Row*> rows = select_rows(all, spec.all("where"), table.notes);
  table.lines.resize(rows.size());
  table.scope = scope_of(rows, spec);
  const std::string tier = slow_tier_of(rows);
  Renamer renamed(spec);
  for (const std::string& name : spec.has("show") ? spec.list("show") : main_columns(rows)) {
    Field field(name, all);
    field.name_slow_tier(tier);
    const Column* column = find_column(field.column());
    const bool names_line = !field.numeric || (column != nullptr && column->has(Column::is_setting));
    if (names_line && table.key_columns == table.headings.size()) ++table.key_columns;
    const bool spelled = !field.numeric || is_given_size(name) || !field.parameter().empty();
    const std::string label = renamed.label(name, field.label);
    table.headings.push_back({heading_of(label, spelled ? "" : field.unit), field.numeric});
    for (size_t i = 0; i < rows.size(); ++i) {
      table.lines[i].push_back({spelled ? renamed(field.text(*rows[i])) : "",
                                field.numeric ? field.number(*rows[i]) : std::nullopt});
    }
  }
  std::ranges::copy(describe_caveats(rows), std::back_inserter(table.notes));
  renamed.note_unmatched(table.notes);
  return table;
}

Table cross_rows(const Spec& spec, const std::vector<Row>& rows) {
  const Pivot pivot = make_pivot(spec, rows);
  Table table;
  table.notes = pivot.notes;
  table.scope = pivot.scope;
  std::vector<std::string> measures;
  for (const Field& field : pivot[Pivot::measure].fields)
    measures.push_back(heading_of(field.label, pivot.normalized ? field.unit_of_ratio() : field.unit));
  table.caption = join(measures, "; ") + (pivot.qualifier.empty() ? "" : ", " + pivot.qualifier);

  // One series under several measures is named once.
  const bool lone = pivot[Pivot::series].levels.size() == 1 && measures.size() > 1;
  if (lone && !pivot[Pivot::series].fields.empty())
    table.caption = pivot[Pivot::series].levels[0].name + ": " + table.caption;

  std::vector<Pivot::Role> leading{Pivot::x};
  if (!pivot[Pivot::panel].fields.empty()) leading.insert(leading.begin(), Pivot::panel);
  for (const Pivot::Role role : leading) table.headings.push_back({pivot[role].label(), false});
  table.key_columns = leading.size();
  std::set<std::array<size_t, 2>> lines;
  std::set<std::array<size_t, 2>> columns;
  for (const auto& [place, value] : pivot.cells) {
    lines.insert({place[Pivot::panel], place[Pivot::x]});
    columns.insert({place[Pivot::measure], place[Pivot::series]});
  }
  for (const auto& [measure, series] : columns) {
    const std::string name = lone ? "" : pivot[Pivot::series].levels[series].name;
    table.headings.push_back(
        {name.empty() ? measures[measure] : (measures.size() > 1 ? name + ": " + measures[measure] : name),
         true});
  }
  for (const auto& [panel, x] : lines) {
    std::vector<Table::Cell>& line = table.lines.emplace_back();
    for (const Pivot::Role role : leading) {
      const Pivot::Level& level = pivot[role].levels[role == Pivot::x ? x : panel];
      line.push_back({level.name, level.number});
    }
    for (const auto& [measure, series] : columns)
      line.push_back({"", pivot.at({panel, series, x, measure, 0})});
  }
  return table;
}

}  // namespace

std::string Table::full_caption() const { return caption_of({caption, scope}); }

Table make_table(const Spec& spec, const std::vector<Row>& rows) {
  spec.check(rows);
  Table table = spec.has("y") ? cross_rows(spec, rows) : list_rows(spec, rows);
  const int digits = static_cast<int>(spec.number("digits", 1, 12).value_or(4));
  for (size_t column = 0; column < table.headings.size(); ++column) spell_numbers(table, column, digits);
  if (spec.has("caption"))
    table.caption = caption_of({spec.text("caption"), table.caption.empty() ? "" : table.caption + "."});
  if (spec.has("width"))
    table.width = spec.text("width") == "one" ? Table::Width::column : Table::Width::page;
  return table;
}

}  // namespace hm
