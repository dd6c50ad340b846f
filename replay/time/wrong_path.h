// Whether the path that a core takes after a mispredicted branch comes to the same miss as the right one.
//
// It does where the two paths soon join, as after a test in a loop. A trace holds only the right path, so the
// cases where they do not are told from the pattern of the misses.
#pragma once

#include <array>
#include <bit>
#include <cstdlib>
#include <utility>

#include "replay/time/steps.h"

namespace hm {

class WrongPath {
 public:
  void add_branch() { mispredicted_ = true; }

  // For each miss that is in no stream. `number` counts steps, and `code` names its instruction.
  ThreadStep::Lead lead_of(const ThreadStep& step, uint64_t number, uint64_t line, uint32_t code) {
    // One instruction may both start a list and follow it, and then counts as two loads.
    const bool follows_last = number - step.miss == last_.number;
    const auto load = static_cast<uint8_t>(2 * code + follows_last);
    const uint64_t jump = line > last_.line ? line - last_.line : last_.line - line;
    const Miss before = std::exchange(last_, {line, jump, step.work, number, load});
    uint8_t& history = after_mistakes_[load];
    history = static_cast<uint8_t>(history << 1 | std::exchange(mispredicted_, false));

    const bool is_far = step.work - before.work > longest_detour;
    // In a binary search or a heap the branch chooses the address, and the jumps halve or double.
    const bool is_searching = is_half(jump, before.jump) || is_half(before.jump, jump);
    if (is_far || is_searching) return ThreadStep::Lead::none;
    // A load that only ever misses after a mistake, such as the first of the next list, is on the right path
    // alone.
    const bool needs_mistake = load != before.load && std::popcount(history) >= nearly_always;
    return needs_mistake ? ThreadStep::Lead::aside : ThreadStep::Lead::wrong_path;
  }

 private:
  static constexpr uint64_t longest_detour = 64;  // instructions from one miss to the next
  static constexpr int nearly_always = 7;         // of a load's last 8 misses

  struct Miss {
    uint64_t line = 0;
    uint64_t jump = 0;  // in lines, from the miss before
    uint64_t work = 0;
    uint64_t number = 0;
    uint8_t load = 0;
  };

  static bool is_half(uint64_t part, uint64_t whole) {
    constexpr int64_t rounding = 3;  // each end of each jump is rounded to a line
    const auto excess = static_cast<int64_t>(2 * part - whole);
    return excess >= -rounding && excess <= rounding;
  }

  Miss last_;
  bool mispredicted_ = false;  // since the last miss
  // For each load, a bit for each of its last misses that came after a mispredicted branch.
  std::array<uint8_t, 256> after_mistakes_{};
};

}  // namespace hm
