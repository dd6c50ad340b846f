#include "replay/results/caveats.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <utility>

#include "replay/results/columns.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

// Last of all, since they are the widest.
const RegisterColumns caveat_columns(
    later_columns + 1,
    {{"caveats", "Caveats", "", "a short code for each reason why the row may mislead; empty for none",
      Column::is_text | Column::in_table},
     {"caveat_text", "Caveats in words", "",
      "each of those as code: sentence, with a vertical bar between them", Column::is_text}});

void append(Row& row, std::string_view column, std::string_view separator, std::string_view more) {
  const std::string before = row.text(column);
  row.set(column, fmt::format("{}{}{}", before, before.empty() ? "" : separator, more));
}

// Results have always been CSV that a script can split at its commas, so a caveat must need no quotes.
std::string without_separators(std::string_view text) {
  std::string plain;
  bool starts_sentence = false;
  for (const char letter : text) {
    if (letter == ',' || letter == '"' || letter == '#' || letter == '|') continue;
    if (letter == ';') {
      plain += '.';
      starts_sentence = true;
    } else if (std::isspace(static_cast<unsigned char>(letter)) != 0) {
      plain += ' ';
    } else {
      plain += std::exchange(starts_sentence, false)
                   ? static_cast<char>(std::toupper(static_cast<unsigned char>(letter)))
                   : letter;
    }
  }
  return plain;
}

// "tpp on app.hmt with 500 DRAM pages".
std::string run_of(const Row& row) {
  std::string text = row.text("policy");
  if (!row.text("trace").empty()) text += " on " + row.text("trace");
  if (!row.text("tiers").empty()) return text + " with " + row.text("tiers");
  if (!row.text("dram_pages").empty()) text += " with " + row.text("dram_pages") + " DRAM pages";
  return text;
}

}  // namespace

void add_caveat(Row& row, std::string_view code, std::string_view text) {
  if (std::ranges::count(split(row.text("caveats"), ' '), code) == 0) append(row, "caveats", " ", code);
  const std::string sentence = fmt::format("{}: {}", code, without_separators(text));
  if (row.text("caveat_text").find(sentence) == std::string::npos)
    append(row, "caveat_text", " | ", sentence);
}

std::vector<RowCaveat> caveats_of(const Row& row) {
  std::vector<RowCaveat> caveats;
  for (const std::string& sentence : split(row.text("caveat_text"), '|')) {
    const size_t colon = sentence.find(": ");
    if (colon != std::string::npos)
      caveats.push_back({sentence.substr(0, colon), sentence.substr(colon + 2)});
  }
  // Results that were cut down to some columns may have the codes alone.
  for (const std::string& code : split(row.text("caveats"), ' ')) {
    if (!code.empty() && std::ranges::count(caveats, code, &RowCaveat::code) == 0)
      caveats.push_back({code, "its row has this caveat"});
  }
  return caveats;
}

bool voids_row(std::string_view code) {
  return code == caveat_codes::never_acted || code == caveat_codes::too_short ||
         code == caveat_codes::overloaded;
}

bool is_void(const Row& row) { return std::ranges::any_of(split(row.text("caveats"), ' '), voids_row); }

std::vector<std::string> describe_caveats(const std::vector<const Row*>& rows) {
  struct Group {
    const Row* first;
    std::vector<std::string> texts;  // of that row
    std::string code;
    size_t others = 0;
    const Row* last;
  };
  std::vector<Group> groups;
  std::map<std::pair<std::string, std::string>, size_t> places;  // by policy and code
  for (const Row* row : rows) {
    for (const RowCaveat& caveat : caveats_of(*row)) {
      const auto [place, is_new] = places.try_emplace({row->text("policy"), caveat.code}, groups.size());
      if (is_new) groups.push_back({row, {}, caveat.code, 0, row});
      Group& group = groups[place->second];
      if (group.first == row) group.texts.push_back(caveat.text);
      if (std::exchange(group.last, row) != row) ++group.others;
    }
  }

  std::vector<std::string> sentences;
  for (const Group& group : groups) {
    std::string sentence =
        fmt::format("{} [{}]: {}", run_of(*group.first), group.code, join(group.texts, ". Also "));
    if (group.others != 0)
      sentence += fmt::format(" (likewise in {} more row{})", group.others, group.others == 1 ? "" : "s");
    sentences.push_back(std::move(sentence));
  }
  return sentences;
}

void note_caveats(const std::vector<Row>& rows) {
  std::vector<const Row*> all;
  all.reserve(rows.size());
  for (const Row& row : rows) all.push_back(&row);
  for (const std::string& sentence : describe_caveats(all)) note(sentence);
}

}  // namespace hm
