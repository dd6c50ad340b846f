// Predicts where a conditional or an indirect branch goes, from its address and the path that led to it.
//
// A small relative of Seznec's ITTAGE: tagged tables with ever longer paths, of which the longest that is
// confident decides.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace hm::writer {

class BranchPredictor {
 public:
  // A path holds some bits of each of so many places where the program went last.
  static constexpr unsigned path_length = 32;
  static uint64_t extend(uint64_t path, uint64_t target) { return path << 2 ^ (target & 0xff); }

  // Says whether the target was predicted, and learns it. The caller keeps a `habit` for each branch, which
  // starts at zero. Most branches nearly always go one way, and those need not take time or room in the
  // tables.
  bool predicts(uint64_t branch, uint64_t path, uint64_t target, uint32_t& habit) {
    const auto usual = static_cast<uint32_t>(target << streak_bits);
    if (habit == (usual | settled_streak)) return true;
    habit = (habit ^ usual) < settled_streak ? habit + 1 : usual;
    return look_up(branch, path, static_cast<uint32_t>(target));
  }

 private:
  // A habit is the last target, above the number of times in a row that it was taken.
  static constexpr unsigned streak_bits = 6;
  static constexpr uint32_t settled_streak = 40;  // longer than a path, so no table could foresee its end

  bool look_up(uint64_t branch, uint64_t path, uint32_t target) {
    bool right = false;
    Entry* vacancy = nullptr;
    uint16_t vacant_tag = 0;
    for (size_t table = 0; table < path_masks.size(); ++table) {
      const uint64_t hash = (branch * 0x9e3779b97f4a7c15 + (path & path_masks[table])) * 0xd6e8feb86659fd93;
      Entry& entry = entries_[table << index_bits | hash >> (64 - index_bits)];
      const auto tag = static_cast<uint16_t>(hash >> 32);
      if (entry.tag == tag) {
        if (table == 0 || entry.confidence >= trusted) right = entry.target == target;
        learn(entry, target);
      } else if (vacancy == nullptr) {
        vacancy = &entry;
        vacant_tag = tag;
      }
    }
    if (!right && vacancy != nullptr) *vacancy = {target, vacant_tag, 0};
    return right;
  }

  struct Entry {
    uint32_t target = 0;
    uint16_t tag = 0;
    uint16_t confidence = 0;
  };
  static constexpr std::array<uint64_t, 3> path_masks{0, 0xffff, UINT64_MAX};
  static constexpr unsigned index_bits = 12;
  static constexpr uint16_t trusted = 2;
  static constexpr uint16_t certain = 3;

  static void learn(Entry& entry, uint32_t target) {
    if (entry.target == target) {
      entry.confidence = static_cast<uint16_t>(entry.confidence + (entry.confidence < certain));
    } else if (entry.confidence > 0) {
      --entry.confidence;
    } else {
      entry.target = target;
    }
  }

  std::vector<Entry> entries_{path_masks.size() << index_bits};
};

}  // namespace hm::writer
