// The scanner of Linux's NUMA balancing, from kernel/sched/fair.c. It goes round memory and arms pages.
#pragma once

#include "replay/policies/tiering/linux_tiers.h"

namespace hm {

class NumaBalancing : public LinuxTiers {
 public:
  using LinuxTiers::LinuxTiers;

  static Parameter scan_parameter() {
    return Parameter::real("scan", 0.15625, 1e-6, 1e9,
                           "most pages that the scanner passes in a turn, over DRAM's frames")
        .ours();
  }
  static Parameter backoff_parameter() {
    return Parameter::choice("backoff", {"yes", "no"},
                             "whether each round takes twice as long as the last, up to 60 turns");
  }

  void on_split(Page head) {
    LinuxTiers::on_split(head);
    for (const Page part : memory.other_parts(head)) armed_at_[part] = armed_at_[head];
  }

 protected:
  // Called first for each reference.
  bool takes_hint_fault(Page page) {
    if (pace.now() >= next_scan_) [[unlikely]]
      scan();
    Flags& own = flags[page];
    own.young = true;
    if (!own.armed) [[likely]]
      return false;
    own.armed = false;
    if (memory.tier(page) == Tier::storage) return false;
    memory.hint_fault();
    return true;
  }
  double ticks_armed(Page page) const { return pace.now() - armed_at_[page]; }

  // update_task_scan_period() looks once in a round, and doubles the period if it has counted no local and no
  // shared fault. Only slow pages are armed, so none is local.
  void back_off() {
    if (std::exchange(new_round_, false) && parameters.choice("backoff") == "yes")
      slowdown_ = std::min(2 * slowdown_, longest_round);
  }

  const Pace pace{memory, setup};
  bool arms_dram = false;

 private:
  static constexpr double longest_round = 60;

  void scan() {
    if (residents.empty()) return;
    const double in_a_second = pace.ticks(1) / static_cast<double>(resident_frames);
    const double least = std::max(least_gap_, in_a_second);
    const double gap = std::clamp(longest_round * in_a_second, least, least * slowdown_);
    while (next_scan_ <= pace.now()) {
      if (left_in_round_ == 0) left_in_round_ = residents.size();
      const Page page = residents.front();
      residents.rotate();
      // Its rate is one of bytes, so a huge page takes as long as all its parts.
      next_scan_ += gap * memory.size(page);
      if ((arms_dram || memory.tier(page) == Tier::pcm) && !std::exchange(flags[page].armed, true))
        armed_at_[page] = pace.now();
      if (--left_in_round_ != 0) continue;
      new_round_ = true;
      ++rounds_.times;
    }
  }

  const double least_gap_ = std::max(1.0, pace.ticks(1) / (parameters.real("scan") * pace.frames()));
  double next_scan_ = std::max(least_gap_, pace.ticks(1));
  double slowdown_ = 1;
  uint64_t left_in_round_ = 0;
  bool new_round_ = false;
  MemoryBase::Recurrence& rounds_ = memory.add_recurrence("scan of memory");
  PageArray<double> armed_at_{memory};
};

}  // namespace hm
