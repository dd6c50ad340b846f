// A daemon exchanges each hot slow page for a cold one of DRAM. A hot huge page is split first, so that only
// its hot parts come.
#include <hmreplay/pacing.h>
#include <hmreplay/policy.h>

using namespace hm;

struct Splitter : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access a) {
    if (a.tier == Tier::storage) first_touch(a.page);
    if (memory.tier(a.page) == Tier::dram) return dram.touch(a.page);
    if (!sampler.take() || ++samples[a.page] < hot) return;
    if (memory.is_huge(a.page)) {
      const Background daemon(memory);
      memory.split(a.page);
    } else {
      promote(a.page);
    }
  }

  void on_split(Page head) {
    samples[head] = 0;
    if (memory.tier(head) != Tier::dram) return;
    for (const Page part : memory.other_parts(head)) dram.enter(part, false);
  }
  void on_release(Page page) {
    samples[page] = 0;
    if (memory.tier(page) == Tier::dram) dram.remove(page);
  }
  void on_moved(Page page) {
    if (memory.tier(page) == Tier::dram) ++arrivals;
  }

  // It never evicts, so memory must hold the footprint.
  void first_touch(Page page) {
    memory.load(page, memory.fits(page, Tier::dram) ? Tier::dram : Tier::pcm);
    if (memory.tier(page) == Tier::dram) dram.enter(page, false);
  }

  void promote(Page page) {
    if (memory.request_move(page)) return dram.enter(page, true);
    if (!memory.can_queue()) return;
    const Page victim = dram.take_victim();
    if (memory.is_huge(victim)) {
      const Background daemon(memory);
      memory.split(victim);
    }
    samples[victim] = 0;
    dram.enter(memory.request_exchange(page, victim) ? page : victim, true);
  }

  const uint64_t hot = parameters.count("hot");
  Sampler sampler{memory, 16};
  Counter arrivals{memory, "arrivals"};
  PageArray<uint64_t> samples{memory};
  Clock dram{memory};
};

const RegisterFlat<Splitter> splitter({
    .name = "splitter",
    .parameters = {Parameter::count("hot", 8, 1, 1000, "samples that make a slow page hot")},
    .counters = {{"arrivals", "promotions that the daemon has finished"}},
});
