// What would make a row mislead. It travels in the row, so that it reaches whoever reads the results, and
// when.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "replay/results/row.h"

namespace hm {

// These void a row: it does not show what its policy does.
namespace caveat_codes {
inline constexpr std::string_view never_acted = "never-acted";
inline constexpr std::string_view too_short = "too-short";
inline constexpr std::string_view overloaded = "overloaded";
}  // namespace caveat_codes

struct RowCaveat {
  std::string code;
  std::string text;
};

// The code is a word of letters and hyphens. The text says what is wrong and what to do about it. It loses
// its commas.
void add_caveat(Row& row, std::string_view code, std::string_view text);
std::vector<RowCaveat> caveats_of(const Row& row);
bool voids_row(std::string_view code);
bool is_void(const Row& row);

// A sentence for each caveat of each policy, which names the first row that has it and counts the others.
std::vector<std::string> describe_caveats(const std::vector<const Row*>& rows);
// The same, on standard error.
void note_caveats(const std::vector<Row>& rows);

}  // namespace hm
