// Values over ranges that do not overlap.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>

namespace hm {

template <class Value>
class RangeMap {
 public:
  // Null where there is none.
  const Value* find(uint64_t at) const {
    const auto range = ranges_.upper_bound(at);
    return range != ranges_.end() && range->second.start <= at ? &range->second.value : nullptr;
  }

  // How much of a range has a value that passes `test`.
  template <class Test>
  uint64_t length_where(uint64_t start, uint64_t end, Test test) const {
    uint64_t length = 0;
    for (auto range = ranges_.upper_bound(start); range != ranges_.end() && range->second.start < end;
         ++range) {
      if (test(range->second.value))
        length += std::min(range->first, end) - std::max(range->second.start, start);
    }
    return length;
  }

  // Calls `lost(value, length)` for each piece that goes.
  template <class Lost>
  void erase(uint64_t start, uint64_t end, Lost lost) {
    if (start >= end) return;
    for (auto range = ranges_.upper_bound(start); range != ranges_.end() && range->second.start < end;) {
      Range& old = range->second;
      lost(old.value, std::min(range->first, end) - std::max(old.start, start));
      if (old.start < start) ranges_.emplace_hint(range, start, old);
      old.start = end;
      range = range->first <= end ? ranges_.erase(range) : ranges_.end();
    }
  }
  void erase(uint64_t start, uint64_t end) {
    erase(start, end, [](const Value&, uint64_t) {});
  }

  void assign(uint64_t start, uint64_t end, const Value& value) {
    erase(start, end);
    if (start < end) ranges_.emplace(end, Range{start, value});
  }

 private:
  struct Range {
    uint64_t start;
    Value value;
  };

  std::map<uint64_t, Range> ranges_;  // by their ends
};

// Calls `act(key, value)` for the entries of a hash map whose keys are in a range, which may be a vast one.
template <class Map, class Act>
void for_each_between(Map& map, uint64_t start, uint64_t end, Act act) {
  if (start >= end) return;
  if (end - start > map.capacity()) {
    for (auto& [key, value] : map) {
      if (start <= key && key < end) act(key, value);
    }
    return;
  }
  for (uint64_t key = start; key < end; ++key) {
    if (const auto found = map.find(key); found != map.end()) act(key, found->second);
  }
}

}  // namespace hm
