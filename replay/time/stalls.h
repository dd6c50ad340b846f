// Each read's stall: its share of what its thread gains when DRAM serves all reads, and not the slow tier.
//
// Moving one of several overlapping reads gains nothing, and moving all gains one latency. So the reads of a
// *round*, which are under way together, share their gain, each by the delay that it would cause if it alone
// were slow.
#pragma once

#include <unordered_set>

#include "replay/time/execution.h"

namespace hm {

class Stalls {
 public:
  Stalls(const Device& device, uint32_t line_size);

  // For the blocks in order. It gives a stall for each step, which holds until the next call.
  const std::vector<double>& of(const ThreadSteps& steps);
  // It holds from the next block on.
  void map_huge(uint64_t address, bool is_huge) {
    fast_.map_huge(address, is_huge);
    slow_.map_huge(address, is_huge);
  }

 private:
  static constexpr double negligible = 1e-6;

  void take_reference(size_t index);
  void share_round(size_t end);
  void end_turn(size_t end);
  void share_queueing();
  double gain_so_far() const { return slow_.core().worst_lag() - fast_.core().worst_lag(); }

  Execution fast_;
  Execution slow_;
  double fast_ns_;
  double slow_ns_;
  TierIndex slowest_;
  const ThreadSteps* steps_ = nullptr;
  std::vector<double> stalls_;  // by step; from `round_` on they are still weights
  size_t round_ = 0;            // its first step
  double round_ends_ = 0;       // a time with the slow tier
  double weights_ = 0;          // of the round
  double unshared_ns_ = 0;      // the gain that no read has yet
  size_t stretch_ = 0;          // the first step that has had no share of the queueing
  std::unordered_set<size_t> stretch_threads_;
  double shared_queueing_ns_ = 0;
};

}  // namespace hm
