#include "replay/policies/flat/pcm_clock.h"

namespace hm {
namespace {

class ClockDwf : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::dram) {
      history_[page].written |= access.write;
    } else if (access.write) {
      bring_to_dram(access);
    } else if (access.tier == Tier::pcm) {
      pcm_.touch(page);
    } else {
      pcm_.make_room();
      memory.load(page, Tier::pcm);
      pcm_.enter(page, true);
    }
  }

  void on_release(Page page) { (memory.tier(page) == Tier::dram ? dram_ : pcm_).remove(page); }

 private:
  struct History {
    uint64_t frequency = 0;
    uint32_t overlooked = 0;
    bool written = true;
  };

  void bring_to_dram(Access access) {
    if (access.tier == Tier::storage) {
      if (memory.full(Tier::dram)) pcm_.demote(take_dram_victim(), false);
      memory.load(access.page, Tier::dram);
    } else if (memory.full(Tier::dram)) {
      pcm_.exchange(access.page, take_dram_victim(), false);
    } else {
      pcm_.promote(access.page);
    }
    history_[access.page] = {};
    dram_.push_back(access.page);
  }

  Page take_dram_victim() {
    dram_.sweep([&](Page page) {
      History& history = history_[page];
      if (history.written) {
        history = {history.frequency + 1, 0, false};
        threshold_ = (threshold_ * (window_ - 1) + static_cast<double>(history.frequency)) / window_;
        return true;
      }
      if (static_cast<double>(history.frequency) <= threshold_ || history.overlooked >= expiration_)
        return false;
      ++history.overlooked;
      return true;
    });
    return dram_.pop_front();
  }

  const uint64_t expiration_ = parameters.count("expiration");
  const double window_ =
      static_cast<double>(parameters.count("window") != 0 ? parameters.count("window") : setup.dram_pages);
  double threshold_ = 0;
  PageArray<History> history_{memory};
  PageList dram_{memory};
  PcmClock pcm_{memory};
};

const RegisterFlat<ClockDwf> clock_dwf({
    .name = "clock-dwf",
    .summary =
        "Read faults go to PCM and every write to DRAM, which keeps pages by write recency and frequency.",
    .source = "Lee, Bahn and Noh, CLOCK-DWF, IEEE Transactions on Computers 63(9)",
    .basis = PolicyBasis::description,
    .reading = "The threshold of a hot page is a running mean of the frequencies that the hand raises.",
    .parameters = {Parameter::count("expiration", 8, 0, 65535,
                                    "turns of the hand that a hot page may go unwritten"),
                   Parameter::count("window", 0, 0, 1'000'000'000,
                                    "length of the running mean; 0 is DRAM's frames")
                       .ours()},
});

}  // namespace
}  // namespace hm
