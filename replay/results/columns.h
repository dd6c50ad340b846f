// The result columns. Whatever fills a column declares it; CSV and JSON always carry all of them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hm {

struct Column {
  enum Trait : unsigned {
    is_text = 1,       // never read as a number
    is_setting = 2,    // says which run a row is; the others are its outcome
    in_table = 4,      // part of the default table
    needs_writes = 8,  // left empty for a format that holds no writes
  };

  std::string name;
  std::string label;  // for an axis
  std::string unit;   // for an axis; empty for text
  std::string help;
  unsigned traits = 0;

  bool has(Trait trait) const { return (traits & trait) != 0; }
};

// The order of all that came after the first releases, so that a script which counts fields still works.
inline constexpr int later_columns = 1000;

// Groups stand in rising `order`. Those under 100 are the columns that the interface fixes: 10 for all rows,
// 20 flat, 30 costs, 40 IM-D, 50 LLC.
struct RegisterColumns {
  RegisterColumns(int order, const std::vector<Column>& columns);
};

const std::vector<Column>& all_columns();
const Column* find_column(std::string_view name);
// UsageError that suggests the nearest name.
const Column& column_named(std::string_view name);

}  // namespace hm
