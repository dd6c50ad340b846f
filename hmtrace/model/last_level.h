// LL or L2: LRU, write-back, and not inclusive. It sees only what leaves the level before it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "hmtrace/model/geometry.h"

namespace hm {

class LastLevel {
 public:
  explicit LastLevel(const CacheGeometry& ll)
      : sets_(ll), bits_(line_bits(ll)), ways_(sets_.lines(), empty) {}

  // Takes a miss or a write-back of L1 and returns whether it hit. Calls leave(kind, address) for what
  // reaches memory.
  template <class Leave>
  [[gnu::always_inline]] bool access(Kind kind, uint64_t address, Leave&& leave) {
    const uint64_t line = address >> bits_;
    uint64_t* set = &ways_[sets_.first_way(line)];
    if (kind == Kind::writeback) {
      const size_t way = find(set, line);
      if (way == sets_.ways()) {
        leave(kind, line << bits_);
        return false;
      }
      set[way] |= dirty_bit;
      return true;
    }
    // Each way moves one place back until the line turns up or the oldest falls out.
    uint64_t moved = line << 1;
    for (size_t way = 0, ways = sets_.ways(); way < ways; ++way) {
      std::swap(moved, set[way]);
      if (moved >> 1 == line) {
        set[0] = moved;
        return true;
      }
    }
    leave(kind, line << bits_);
    if ((moved & dirty_bit) != 0) leave(Kind::writeback, moved >> 1 << bits_);
    return false;
  }

  // Cleans a line, and unless it `stays`, drops it. Returns whether it was dirty.
  bool flush(uint64_t address, bool stays) {
    const uint64_t line = address >> bits_;
    uint64_t* set = &ways_[sets_.first_way(line)];
    const size_t way = find(set, line);
    if (way == sets_.ways()) return false;
    const bool dirty = (set[way] & dirty_bit) != 0;
    set[way] &= ~dirty_bit;
    if (!stays) *std::shift_left(set + way, set + sets_.ways(), 1) = empty;
    return dirty;
  }

  void prefetch(uint64_t address) const {
    const uint64_t* set = &ways_[sets_.first_way(address >> bits_)];
    __builtin_prefetch(set);
    __builtin_prefetch(set + sets_.ways() - 1);
  }

  bool holds(uint64_t address) const {
    const uint64_t line = address >> bits_;
    return find(&ways_[sets_.first_way(line)], line) != sets_.ways();
  }

  template <class Visit>
  void for_each_dirty(Visit&& visit) const {
    for (const uint64_t way : ways_) {
      if ((way & dirty_bit) != 0) visit(way >> 1 << bits_);
    }
  }

 private:
  static constexpr uint64_t dirty_bit = 1;
  static constexpr uint64_t empty = ~dirty_bit;

  size_t find(const uint64_t* set, uint64_t line) const {
    size_t found = sets_.ways();
    for (size_t way = 0; way < sets_.ways(); ++way) found = set[way] >> 1 == line ? way : found;
    return found;
  }

  SetIndex sets_;
  unsigned bits_;
  std::vector<uint64_t> ways_;  // line << 1 | dirty; each set from most to least recent
};

}  // namespace hm
