#include "replay/policies/dram_cache/cache_policy.h"

namespace hm {
namespace {

class SelectiveBypass : public CachePolicy {
 public:
  explicit SelectiveBypass(const Setup& setup)
      : CachePolicy(setup, {.pcm_is_storage = true, .subpage_bytes = writeback_bytes(setup)}) {}

  void access(CacheAccess access) {
    const Page page = access.page;
    if (history_.contains(page)) {
      history_.remove(page);
      ++outcomes_[first_[page].write].reused;
    } else if (!access.cached) {
      remember(page, access.write);
      if (access.write ? bypass_writes_ : bypass_reads_) return;
    }
    if (access.cached) return cache_.move_to_back(page);
    if (memory.full()) memory.release(cache_.pop_front());
    memory.fetch(page);
    cache_.push_back(page);
  }

  void forget(Page page) { cache_.remove(page); }

 private:
  struct FirstAccess {
    uint64_t number = 0;
    bool write = false;
  };
  struct Outcomes {
    uint64_t single = 0;
    uint64_t reused = 0;
  };

  // Bypassed or not, so that every mode sees what the others would gain.
  void remember(Page page, bool write) {
    first_[page] = {++first_accesses_, write};
    history_.push_back(page);
    if (first_[history_.front()].number + distance_ == first_accesses_) {
      ++outcomes_[first_[history_.pop_front()].write].single;
    }
    if (mode_is_adaptive_ && first_accesses_ % distance_ == 0) choose_mode();
  }

  // The time that bypassing would have saved: a round trip for each single access, less a slow access for
  // each.
  double profit(bool write) const {
    const Device& device = *setup.device;
    const double fetch = setup.lines_per_page() * (device.pcm.read_ns + device.dram.write_ns);
    const double back = write ? memory.lines_per_subpage() * (device.dram.read_ns + device.pcm.write_ns) : 0;
    const double slower = device.pcm.access_ns(write) - device.dram.access_ns(write);
    const auto [single, reused] = outcomes_[write];
    return static_cast<double>(single) * (fetch + back) - static_cast<double>(single + reused) * slower;
  }

  void choose_mode() {
    const double reads = profit(false);
    const double writes = profit(true);
    const auto pays = [](double gain, bool as_now) { return gain == 0 ? as_now : gain > 0; };
    bypass_writes_ = pays(writes, bypass_writes_) && pays(reads + writes, bypass_writes_);
    bypass_reads_ = bypass_writes_ || pays(reads, bypass_reads_);
    outcomes_[0] = outcomes_[1] = {};
  }

  const uint64_t distance_ =
      parameters.count("distance") == 0 ? setup.dram_pages : parameters.count("distance");
  const bool mode_is_adaptive_ = parameters.choice("bypass") == "adaptive";
  bool bypass_reads_ = parameters.choice("bypass") != "no";
  bool bypass_writes_ = bypass_reads_ && parameters.choice("bypass") != "r";
  PageList cache_{memory};
  PageList history_{memory};
  PageArray<FirstAccess> first_{memory};
  uint64_t first_accesses_ = 0;
  Outcomes outcomes_[2];  // of reads and of writes
};

const RegisterCache<SelectiveBypass> scb({
    .name = "scb",
    .summary =
        "PCM storage serves a page's first access, and DRAM caches it only on a second within a distance.",
    .source = "Lee and Bahn, ACM Transactions on Storage, 2014, as its abstract and the survey describe it",
    .basis = PolicyBasis::description,
    .reading =
        "An access is one reference, distance counts first accesses, and the cache is LRU. The adaptive mode "
        "starts as rw, and after each distance takes the mode that would have saved most time on the device.",
    .parameters = {Parameter::choice("bypass", {"adaptive", "r", "rw", "no"},
                                     "which first accesses are not cached: reads, reads and writes, or none"),
                   Parameter::count("distance", 0, 0, 1'000'000'000'000, "in pages; 0 is the size of DRAM"),
                   writeback_parameter()},
    .family = Family::pcm_storage,
    .uses_device = true,
});

}  // namespace
}  // namespace hm
