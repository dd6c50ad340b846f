// Ten programs that use the standard library's containers, on ordinary pages. Usage: containers [NAME]
// With a name it runs that one and prints its processor time in seconds. Without, it lists the names.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <deque>
#include <list>
#include <map>
#include <numeric>
#include <queue>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "hmtrace/hmtrace.h"

namespace {

uint64_t below(uint64_t end) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return (state >> 32) * end >> 32;
}

std::string random_word() {
  std::string word(4 + below(24), ' ');
  for (char& letter : word) letter = static_cast<char>('a' + below(26));
  return word;
}

uint64_t hash_map() {
  std::unordered_map<uint64_t, uint64_t> counts;
  for (int i = 0; i < 4'000'000; ++i) ++counts[below(3'000'000) * 977];
  return counts.size();
}

uint64_t tree_map() {
  std::map<uint64_t, uint64_t> counts;
  for (int i = 0; i < 1'200'000; ++i) ++counts[below(4'000'000)];
  return counts.size();
}

uint64_t word_set() {
  std::unordered_set<std::string> words;
  for (int i = 0; i < 1'200'000; ++i) words.insert(random_word());
  return words.size();
}

uint64_t word_tree() {
  std::set<std::string> words;
  for (int i = 0; i < 600'000; ++i) words.insert(random_word());
  return words.size();
}

uint64_t list_sort() {
  std::list<uint64_t> numbers;
  for (int i = 0; i < 1'500'000; ++i) numbers.push_back(below(1 << 30));
  numbers.sort();
  return std::accumulate(numbers.begin(), numbers.end(), uint64_t{0});
}

uint64_t word_sort() {
  std::vector<std::string> words(1'000'000);
  std::ranges::generate(words, random_word);
  std::ranges::sort(words);
  return words.front().size();
}

uint64_t heap() {
  std::priority_queue<uint64_t> queue;
  for (int i = 0; i < 8'000'000; ++i) queue.push(below(1 << 30));
  for (int i = 0; i < 1'500'000; ++i) queue.pop();
  return queue.top();
}

uint64_t search() {
  std::vector<uint64_t> sorted(16'000'000);
  std::iota(sorted.begin(), sorted.end(), 0);
  uint64_t sum = 0;
  for (int i = 0; i < 1'500'000; ++i) sum += *std::ranges::lower_bound(sorted, below(sorted.size()));
  return sum;
}

uint64_t graph_search() {
  std::vector<std::vector<uint32_t>> edges(1'500'000);
  for (int i = 0; i < 6'000'000; ++i) {
    const auto to = static_cast<uint32_t>(below(edges.size()));
    edges[below(edges.size())].push_back(to);
  }
  std::vector<uint32_t> depths(edges.size());
  for (std::deque<uint32_t> frontier{0, 1, 2}; !frontier.empty(); frontier.pop_front()) {
    for (const uint32_t to : edges[frontier.front()]) {
      if (depths[to] != 0) continue;
      depths[to] = depths[frontier.front()] + 1;
      frontier.push_back(to);
    }
  }
  return std::ranges::max(depths);
}

uint64_t lru_cache() {
  std::list<uint64_t> order;
  std::unordered_map<uint64_t, std::list<uint64_t>::iterator> places;
  for (int i = 0; i < 3'000'000; ++i) {
    const uint64_t key = below(2'000'000);
    if (const auto found = places.find(key); found != places.end()) {
      order.splice(order.end(), order, found->second);
      continue;
    }
    places[key] = order.insert(order.end(), key);
    if (order.size() <= 1'000'000) continue;
    places.erase(order.front());
    order.pop_front();
  }
  return order.front();
}

}  // namespace

int main(int argc, char** argv) {
  const std::map<std::string, uint64_t (*)()> programs{
      {"hash_map", hash_map},   {"tree_map", tree_map},   {"word_set", word_set},
      {"word_tree", word_tree}, {"list_sort", list_sort}, {"word_sort", word_sort},
      {"heap", heap},           {"search", search},       {"graph_search", graph_search},
      {"lru_cache", lru_cache}};
  if (argc == 1) {
    for (const auto& [name, program] : programs) std::puts(name.c_str());
    return 0;
  }
  const auto chosen = programs.find(argv[1]);
  if (chosen == programs.end()) return 2;
  const std::clock_t start = std::clock();
  HMTRACE_START;
  const volatile uint64_t result = chosen->second();
  HMTRACE_STOP;
  static_cast<void>(result);
  std::printf("%g\n", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  return 0;
}
