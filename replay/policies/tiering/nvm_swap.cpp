#include "replay/policies/tiering/linux_tiers.h"

namespace hm {
namespace {

class NvmSwap : public LinuxTiers {
 public:
  explicit NvmSwap(const Setup& setup) : LinuxTiers(setup) {
    arms_demoted = true;
    memory.caveat("no-levelling",
                  "it lacks its authors' wear levelling (Heap-Wear), so its max_line_writes and "
                  "lifetime_years are not theirs");
  }

  void access(Access access) {
    Flags& own = flags[access.page];
    own.young = true;
    if (access.tier == Tier::storage) return load_into_dram(access.page);
    if (access.tier == Tier::dram) return;
    // The first read maps a swapped page where it is, read-only. A write faults again, and copies it.
    if (std::exchange(own.armed, false) || access.write) memory.hint_fault();
    if (access.write) migrate(access.page);
  }

 private:
  void load_into_dram(Page page) {
    if (memory.full()) evict_one();
    // Linux does not swap to make room for a huge page.
    if (!memory.fits(page, Tier::dram)) page = memory.fall_back_to_small_page();
    // No frame is kept free, so the faulting thread swaps a page out itself.
    if (memory.full(Tier::dram)) {
      const Page oldest = victim(Tier::dram);
      if (!memory.fits(oldest, Tier::pcm)) memory.split(oldest);
      migrate(oldest);
    }
    load(page, Tier::dram);
  }
};

const RegisterFlat<NvmSwap> nvm_swap({
    .name = "nvm-swap",
    .summary =
        "The slow tier is Linux's swap area; a swapped page is read in place, and copied back when written.",
    .source = "the abstract of Zhong et al., EMSOFT 2014: its copy-on-write swap-in",
    .basis = PolicyBasis::description,
    .reading =
        "Linux's lists choose what is swapped out, and what a full swap area gives up. Its faults count as "
        "hint_faults. Heap-Wear and the later Lazy Swap-in are not modelled, since their rules were not "
        "found.",
    .family = Family::tiering,
    .least_pcm = 0,
    .must_move = true,
});

}  // namespace
}  // namespace hm
