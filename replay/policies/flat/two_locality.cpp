#include <algorithm>
#include <bit>

#include "replay/policies/flat_policy.h"
#include "replay/support/error.h"

namespace hm {
namespace {

class TwoLocality : public FlatPolicy {
 public:
  explicit TwoLocality(const Setup& setup) : FlatPolicy(setup) {
    const uint64_t block = parameters.bytes("block");
    if (!std::has_single_bit(block) || block > setup.page_size) {
      throw UsageError("block must be a power of two, and no larger than a page");
    }
    // A write covers a whole line, so blocks shorter than that are written together.
    lines_per_block_shift_ = std::countr_zero(std::max<uint64_t>(1, block / setup.line_size));
    words_per_page_ = ((setup.lines_per_page() >> lines_per_block_shift_) + 63) / 64;
  }

  void access(Access access) {
    State& state = state_[access.page];
    if (access.tier == Tier::storage) return fault(access.page);
    state.referenced = true;
    if (!access.write) return;
    if (access.tier == Tier::pcm) return write_in_pcm(access);
    state.f |= state.w0 && state.w1;
    state.w0 = true;
  }

  void on_release(Page page) { (memory.tier(page) == Tier::dram ? dram_ : pcm_).remove(page); }

 private:
  struct State {
    uint32_t dirty_count = 0;  // DC
    bool referenced = false;   // DR in DRAM, PR in PCM
    bool f = false;
    bool w0 = false;
    bool w1 = false;
  };

  void fault(Page page) {
    dirty_blocks_.resize(memory.pages() * words_per_page_);
    if (memory.full(Tier::dram)) {
      const Page victim = take_dram_victim();
      if (memory.full(Tier::pcm)) memory.evict(take_pcm_victim());
      memory.migrate(victim);
      pcm_.push_back(victim);
    }
    memory.load(page, Tier::dram);
    enter_dram(page);
  }

  // A first write to a block is spatial locality, and a second is temporal.
  void write_in_pcm(Access access) {
    const uint32_t block = access.line >> lines_per_block_shift_;
    uint64_t& word = dirty_blocks_[access.page * words_per_page_ + block / 64];
    const uint64_t bit = uint64_t{1} << (block % 64);
    if ((word & bit) == 0) {
      word |= bit;
      ++state_[access.page].dirty_count;
      return;
    }
    if (memory.full(Tier::dram)) {
      const Page victim = take_dram_victim();
      memory.exchange(access.page, victim);
      pcm_.replace(access.page, victim);
    } else {
      // The paper's DRAM is always full by now, since its programs release nothing.
      pcm_.remove(access.page);
      memory.migrate(access.page);
    }
    enter_dram(access.page);
  }

  void enter_dram(Page page) {
    state_[page] = {};
    std::fill_n(&dirty_blocks_[page * words_per_page_], words_per_page_, 0);
    dram_.push_back(page);
  }

  Page take_dram_victim() {
    dram_.sweep([&](Page page) {
      State& state = state_[page];
      const bool written = state.f || state.w0 || state.w1;
      state.w1 = std::exchange(state.w0, std::exchange(state.f, false));
      return written;
    });
    return dram_.pop_front();
  }

  Page take_pcm_victim() {
    pcm_.sweep([&](Page page) {
      State& state = state_[page];
      const bool referenced = std::exchange(state.referenced, false);
      if (state.dirty_count == 0) return referenced;
      --state.dirty_count;
      return true;
    });
    return pcm_.pop_front();
  }

  int lines_per_block_shift_ = 0;
  size_t words_per_page_ = 1;
  PageArray<State> state_{memory};
  std::vector<uint64_t> dirty_blocks_;  // BD
  PageLinks links_{memory};
  PageList dram_{links_};
  PageList pcm_{links_};
};

const RegisterFlat<TwoLocality> two_locality({
    .name = "two-locality",
    .summary =
        "DRAM keeps pages by write history; a PCM page is promoted when one of its blocks is written twice.",
    .source = "Jung, Lee and Lee, section 3.2",
    .basis = PolicyBasis::paper,
    .reading =
        "Follows the paper's example where its text differs: the victim's bits are all 0, and the hand "
        "shifts F to W0 to W1. A block shorter than the trace's line acts as one line.",
    .parameters = {Parameter::bytes("block", 64, 8, 512 << 10, "the unit of a PCM page's dirty bits")},
});

}  // namespace
}  // namespace hm
