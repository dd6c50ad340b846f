// Where pdram and rapp put a new page. Their sources assume that PCM has room for it.
#pragma once

#include "replay/policies/flat_policy.h"

namespace hm {

class PcmFirst {
 public:
  explicit PcmFirst(FlatMemory& memory) : memory_(memory) {}

  void load(Page page) {
    if (!memory_.full(Tier::pcm)) return memory_.load(page, Tier::pcm);
    memory_.load(page, Tier::dram);
    if (std::exchange(overflowed_, true)) return;
    memory_.caveat("pcm-overflow",
                   "it loads into DRAM once PCM is full, so it can gain without a promotion; "
                   "--dram 20% --pcm 100% leaves DRAM to its own rules");
  }

 private:
  FlatMemory& memory_;
  bool overflowed_ = false;
};

}  // namespace hm
