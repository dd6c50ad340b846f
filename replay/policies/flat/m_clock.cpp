#include "replay/policies/flat/pcm_clock.h"

namespace hm {
namespace {

class MClock : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::storage) return fault(page);
    State& state = state_[page];
    if (access.write) {
      if (access.tier == Tier::pcm) {
        write_in_pcm(page);
      } else if (!state.hot && state.referenced && memory.dirty(page)) {
        candidates_.remove(page);
        make_hot(page);
      }
    }
    state.referenced = true;
    pcm_.touch(page);
  }

  void on_release(Page page) {
    if (memory.tier(page) == Tier::pcm) return pcm_.remove(page);
    (state_[page].hot ? hot_ : candidates_).remove(page);
  }

 private:
  struct State {
    uint16_t lazy_writes = 0;
    bool referenced = false;  // while in DRAM
    bool hot = false;
  };

  void fault(Page page) {
    if (memory.full(Tier::dram)) {
      const Page victim = take_victim();
      const bool referenced = state_[victim].referenced;
      if (!referenced && !memory.dirty(victim) && memory.full(Tier::pcm)) {
        memory.evict(victim);
      } else {
        pcm_.demote(victim, referenced);
      }
    }
    memory.load(page, Tier::dram);
    state_[page] = {};
    candidates_.push_back(page);
  }

  void write_in_pcm(Page page) {
    if (!memory.full(Tier::dram)) {
      pcm_.promote(page);
    } else if (state_[page].lazy_writes < lazy_) {
      ++state_[page].lazy_writes;
      return;
    } else {
      const Page victim = take_victim();
      pcm_.exchange(page, victim, state_[victim].referenced);
    }
    make_hot(page);
  }

  void make_hot(Page page) {
    state_[page].hot = true;
    hot_.push_back(page);
  }

  // The hot hand goes round at most once.
  void cool_one_page() {
    for (size_t left = hot_.size(); left > 0; --left, hot_.rotate()) {
      State& state = state_[hot_.front()];
      if (std::exchange(state.referenced, false)) continue;
      state.hot = false;
      return candidates_.push_back(hot_.pop_front());
    }
  }

  Page take_victim() {
    do {
      cool_one_page();
    } while (candidates_.empty());
    const Page victim = candidates_.sweep(
        [&](Page page) { return memory.dirty(page) && std::exchange(state_[page].referenced, false); });
    state_[victim].lazy_writes = 0;
    return candidates_.pop_front();
  }

  const uint64_t lazy_ = parameters.count("lazy");
  PageArray<State> state_{memory};
  PageLinks dram_links_{memory};
  PageList hot_{dram_links_};
  PageList candidates_{dram_links_};
  PcmClock pcm_{memory};
};

const RegisterFlat<MClock> m_clock({
    .name = "m-clock",
    .summary =
        "Hot-dirty and candidate clocks in DRAM; a PCM page is promoted only when it is written again.",
    .source = "Lee, Kang and Eom, M-CLOCK, ACM Transactions on Storage, 2018",
    .basis = PolicyBasis::paper,
    .reading =
        "A fault loads with the reference bit clear; a promoted page enters the hot clock; a demoted one "
        "keeps its bit.",
    .parameters = {Parameter::count("lazy", 1, 0, 65535, "writes done in place in PCM before a promotion")},
});

}  // namespace
}  // namespace hm
