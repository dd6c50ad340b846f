// Whether the path that a core takes by mistake would come to the same miss as the right one. It does not
// come to a load that only ever misses after a mistake, such as the first of the next list.
#pragma once

#include <array>
#include <bit>
#include <utility>

#include "replay/time/steps.h"

namespace hm {

class WrongPath {
 public:
  void add_branch() { mispredicted_ = true; }
  // For each miss that is in no stream. `number` counts steps.
  ThreadStep::Lead lead_of(const ThreadStep& step, uint64_t number, uint64_t line, uint32_t code) {
    const uint64_t jump = line > last_.line ? line - last_.line : last_.line - line;
    // One instruction may both start a list and follow it.
    const auto load = static_cast<uint8_t>(2 * code + (number - step.waits_for == last_.number));
    const Miss before = std::exchange(last_, {line, jump, step.work, number, load});
    uint8_t& mistakes = mistakes_[load];
    mistakes = static_cast<uint8_t>(2 * mistakes + std::exchange(mispredicted_, false));
    // In a binary search or a heap, the branch chooses the address.
    if (step.work - before.work > longest_detour || is_half(jump, before.jump) || is_half(before.jump, jump))
      return ThreadStep::Lead::none;
    return load != before.load && std::popcount(mistakes) >= 7 ? ThreadStep::Lead::aside
                                                               : ThreadStep::Lead::wrong_path;
  }

 private:
  struct Miss {
    uint64_t line = 0;
    uint64_t jump = 0;
    uint64_t work = 0;
    uint64_t number = 0;
    uint8_t load = 0;
  };
  static constexpr uint64_t longest_detour = 64;  // instructions

  static bool is_half(uint64_t part, uint64_t whole) { return 2 * part - whole + 3 <= 6; }

  Miss last_;
  bool mispredicted_ = false;
  // For each load, a bit for each of its last misses that came after a mispredicted branch.
  std::array<uint8_t, 256> mistakes_{};
};

}  // namespace hm
