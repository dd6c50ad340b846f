#include <algorithm>

#include "replay/policies/flat/pcm_clock.h"
#include "replay/support/error.h"

namespace hm {
namespace {

// The paper has one list and three hands. Here each hand is the front of a list of just the pages that it
// acts on, in the same order, so no hand walks over the others.
class ClockPro : public FlatPolicy {
 public:
  explicit ClockPro(const Setup& setup) : FlatPolicy(setup) {
    if (parameters.real("min_cold") > parameters.real("max_cold")) {
      throw UsageError("min_cold must not be above max_cold");
    }
  }

  void access(Access access) {
    const Page page = access.page;
    State& state = state_[page];
    state.referenced = access.tier == Tier::dram;
    pcm_.touch(page);
    if (access.tier != Tier::storage) return;
    const bool filling = !memory.full(Tier::dram);
    if (!filling) pcm_.demote(run_cold_hand(), false);
    memory.load(page, Tier::dram);
    if (testing_.contains(page)) {
      pass_test(page);
    } else if (filling && hot_pages_ + cold_target_ < setup.dram_pages) {
      make_hot(page);
    } else {
      start_test(page);
    }
    while (non_resident() > setup.dram_pages) end_test(testing_.front());
  }

  void on_release(Page page) {
    if (memory.tier(page) == Tier::pcm) pcm_.remove(page);
    // Its test is over with no outcome, so the target stays.
    if (testing_.contains(page)) {
      resident_in_test_ -= cold_.contains(page);
      testing_.remove(page);
    }
    if (hot_or_testing_.contains(page)) hot_or_testing_.remove(page);
    if (cold_.contains(page)) cold_.remove(page);
    hot_pages_ -= state_[page].hot;
    state_[page] = {};
  }

 private:
  struct State {
    bool referenced = false;  // only ever in DRAM
    bool hot = false;
  };

  Page run_cold_hand() {
    for (;;) {
      const Page page = cold_.pop_front();
      const bool in_test = testing_.contains(page);
      if (!std::exchange(state_[page].referenced, false)) {
        resident_in_test_ -= in_test;
        return page;
      }
      if (in_test) {
        --resident_in_test_;
        pass_test(page);
      } else {
        start_test(page);
      }
    }
  }

  // It ends the test of each cold page that it passes, and comes to rest on a hot page.
  void run_hot_hand() {
    while (!hot_or_testing_.empty()) {
      const Page page = hot_or_testing_.front();
      State& state = state_[page];
      if (!state.hot) {
        end_test(page);
      } else if (hot_pages_ + cold_target_ <= setup.dram_pages) {
        return;
      } else if (std::exchange(state.referenced, false)) {
        hot_or_testing_.rotate();
      } else {
        state.hot = false;
        --hot_pages_;
        cold_.push_back(hot_or_testing_.pop_front());
      }
    }
  }

  void start_test(Page page) {
    ++resident_in_test_;
    cold_.push_back(page);
    testing_.push_back(page);
    hot_or_testing_.push_back(page);
  }

  void pass_test(Page page) {
    leave_test(page, true);
    make_hot(page);
    run_hot_hand();
  }

  void end_test(Page page) {
    resident_in_test_ -= cold_.contains(page);
    leave_test(page, state_[page].referenced);
  }

  void leave_test(Page page, bool reused) {
    testing_.remove(page);
    hot_or_testing_.remove(page);
    cold_target_ = std::clamp(reused ? cold_target_ + 1 : cold_target_ - 1, min_cold_, max_cold_);
  }

  void make_hot(Page page) {
    state_[page].hot = true;
    ++hot_pages_;
    hot_or_testing_.push_back(page);
  }

  uint64_t non_resident() const { return testing_.size() - resident_in_test_; }
  uint64_t frames(const char* share) const {
    return std::max<uint64_t>(
        1, static_cast<uint64_t>(parameters.real(share) * static_cast<double>(setup.dram_pages)));
  }

  const uint64_t min_cold_ = frames("min_cold");
  const uint64_t max_cold_ = frames("max_cold");
  uint64_t cold_target_ = min_cold_;
  uint64_t hot_pages_ = 0;
  uint64_t resident_in_test_ = 0;
  PageArray<State> state_{memory};
  PageList hot_or_testing_{memory};
  PageList cold_{memory};  // resident ones
  PageList testing_{memory};
  PcmClock pcm_{memory};
};

const RegisterFlat<ClockPro> clock_pro({
    .name = "clock-pro",
    .summary =
        "As clock, but DRAM keeps the pages that are reused soonest, and adapts its share of cold ones.",
    .source =
        "Jiang, Chen and Zhang, CLOCK-Pro, USENIX ATC 2005, placed as in section 4.1 of the M-CLOCK paper",
    .basis = PolicyBasis::description,
    .reading =
        "The pages that first fill DRAM are hot, and the cold share starts at min_cold. A cold page that "
        "is found referenced after its test period starts another. CLOCK-Pro does not see hits in PCM.",
    .parameters = {Parameter::real("min_cold", 0.01, 0, 1, "least share of DRAM for cold pages").ours(),
                   Parameter::real("max_cold", 0.99, 0, 1, "greatest share of DRAM for cold pages").ours()},
    .least_pcm = 0,
});

}  // namespace
}  // namespace hm
