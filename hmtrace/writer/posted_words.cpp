#include "hmtrace/writer/posted_words.h"

#include <algorithm>

namespace hm::writer {
namespace {

constexpr uint64_t posted_bytes = 4;
// Every access to a followed line is slow. Most posted words are no condition, so they are soon dropped.
constexpr uint32_t most_idle_accesses = 1024;
constexpr size_t most_lines = 1 << 14;
constexpr size_t most_untaken = 1 << 14;

}  // namespace

void PostedWords::post(uint64_t address, Mark mark, bool to_all) {
  if (mark.number == 0) return;
  Word& word = word_at(address);
  word.is_for_all = to_all;
  // A flag holds no count.
  if (word.is_flag) word.posters.clear();
  const auto is_own = [&](const Poster& poster) { return poster.marks.back().thread == mark.thread; };
  auto poster = std::ranges::find_if(word.posters, is_own);
  if (poster == word.posters.end()) return word.posters.push_back({{mark}});
  if (poster->marks.back().number == mark.number) return;
  if (poster->marks.size() == 2 * most_untaken) {
    poster->marks.erase(poster->marks.begin(), poster->marks.begin() + most_untaken);
    poster->next -= std::min(poster->next, most_untaken);
  }
  poster->marks.push_back(mark);
}

bool PostedWords::was_taken_by(uint64_t address, uint32_t thread) const {
  const auto line = lines_.find(address >> line_bits_);
  if (line == lines_.end()) return false;
  const auto word = std::ranges::find(line->second, address, &Word::address);
  return word != line->second.end() && std::ranges::count(word->told, thread) != 0;
}

void PostedWords::add_flag(uint64_t address) { word_at(address).is_flag = true; }

void PostedWords::load(const Access& access, std::vector<Mark>& taken) {
  visit(access, [&](Word& word) {
    if (word.unread_storer != access.thread) word.unread_storer = 0;
    if (const Mark mark = take(word, access); mark.number != 0) {
      // The condition is read first. What else the section reads may stem from a much later post, as when a
      // queue has since been moved to a larger array.
      const std::pair taking{access.section, mark.thread};
      if (std::exchange(last_taking_, taking) != taking) taken.push_back(mark);
      word.idle_accesses = 0;
    }
    return true;
  });
}

// A flag's stores take turns with its readers' loads. Two stores in a row show a lock or a counter.
void PostedWords::store(const Access& access, std::vector<uint64_t>& flags) {
  visit(access, [&](Word& word) {
    if (!word.is_flag) return true;
    if (word.unread_storer == access.thread) return false;
    word.unread_storer = access.thread;
    flags.push_back(word.address);
    return true;
  });
}

PostedWords::Word& PostedWords::word_at(uint64_t address) {
  if (lines_.size() >= most_lines) {
    const auto is_recent = [&](const Word& word) { return word.posted_at + most_lines / 2 > posts_; };
    std::erase_if(lines_, [&](const auto& line) { return std::ranges::none_of(line.second, is_recent); });
  }
  std::vector<Word>& line = lines_[address >> line_bits_];
  const auto found = std::ranges::find(line, address, &Word::address);
  Word& word = found != line.end() ? *found : line.emplace_back(Word{address});
  word.posted_at = ++posts_;
  word.idle_accesses = 0;
  return word;
}

Mark PostedWords::take(Word& word, const Access& access) {
  if (word.taken_in == access.section) return {};
  const auto next_of = [](const Poster& poster) { return poster.marks[poster.next]; };
  auto oldest = word.posters.end();
  for (auto poster = word.posters.begin(); poster != word.posters.end(); ++poster) {
    if (next_of(*poster).thread == access.thread) continue;
    if (oldest == word.posters.end() || next_of(*poster).number < next_of(*oldest).number) oldest = poster;
  }
  if (oldest == word.posters.end()) {
    if (!word.is_for_all || std::ranges::count(word.told, access.thread) != 0) return {};
    word.told.push_back(access.thread);
    return word.last_taken;
  }
  const Mark mark = next_of(*oldest);
  if (++oldest->next == oldest->marks.size()) word.posters.erase(oldest);
  word.taken_in = access.section;
  word.told.assign(1, access.thread);
  return word.last_taken = mark;
}

// Calls keeps(word) for each word that the access reaches, and drops it unless that returns true.
template <class Visit>
void PostedWords::visit(const Access& access, Visit&& keeps) {
  const auto line = lines_.find(access.first >> line_bits_);
  if (line == lines_.end()) return;
  for (Word& word : line->second) {
    ++word.idle_accesses;
    const bool reached = access.last >= word.address && access.first < word.address + posted_bytes;
    if (reached && !keeps(word)) word.idle_accesses = most_idle_accesses;
  }
  std::erase_if(line->second, [](const Word& word) { return word.idle_accesses >= most_idle_accesses; });
  if (line->second.empty()) lines_.erase(line);
}

}  // namespace hm::writer
