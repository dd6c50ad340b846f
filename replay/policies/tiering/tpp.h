// TPP's kernel patch. Nomad and Alto are built on it, and override what they change.
#pragma once

#include "replay/policies/tiering/numa_balancing.h"

namespace hm {

class Tpp : public NumaBalancing {
 public:
  explicit Tpp(const Setup& setup) : Tpp(setup, setup.parameters.choice("inactive") == "refaults") {}
  virtual ~Tpp() = default;

  static std::vector<Parameter> parameters_with(const std::vector<Parameter>& own) {
    std::vector<Parameter> all{
        scan_parameter(), Parameter::real("free", 0.02, 0, 0.9, "share of DRAM that is kept free"),
        backoff_parameter(),
        Parameter::choice("demoted", {"armed", "unarmed"},
                          "the code arms a page as it demotes it; unarmed leaves that to the scanner")};
    all.insert(all.end(), own.begin(), own.end());
    return Pace::after(all);
  }
  static Parameter inactive_parameter() {
    return Parameter::choice("inactive", {"waits", "refaults"},
                             "after a hint fault, an inactive page waits for the next scan, as in the paper; "
                             "in the code it stays armed, and faults until it is promoted");
  }

  void access(Access access) {
    if (takes_hint_fault(access.page)) {
      back_off();
      on_hint_fault(access.page);
    } else if (access.tier == Tier::storage) {
      place(access.page);
    }
  }

 protected:
  Tpp(const Setup& setup, bool refaults) : NumaBalancing(setup), refaults_(refaults) {
    arms_demoted = parameters.choice("demoted") == "armed";
  }

  virtual void on_hint_fault(Page page) {
    if (!flags[page].active) {
      set_active(page, true);
      if (!refaults_) return;
      // Every second mark_page_accessed() adds it to a batch of 15, which is activated when full.
      // A huge page is promoted without that test.
      for (int faults = memory.size(page) * setup.page_size < (2 << 20) ? 2 * 15 : 0; faults > 0; --faults)
        memory.hint_fault();
    }
    if (!may_promote()) return;
    make_headroom(page);
    migrate(page);
  }
  virtual bool may_promote() { return true; }
  // DRAM's victim, with room made for it in the slow tier; no_page if there is none to be had.
  virtual Page next_demotion() {
    if (memory.full(Tier::pcm)) return no_page;
    const Page page = victim(Tier::dram);
    return memory.fits(page, Tier::pcm) ? page : no_page;
  }

  // So that the headroom is still free after this page has come. No page is evicted for it.
  void make_headroom(Page coming) {
    const uint64_t wanted = headroom_ + memory.size(coming);
    if (wanted > memory.capacity(Tier::dram)) return;
    const Background kswapd(memory);
    while (memory.used(Tier::dram) + wanted > memory.capacity(Tier::dram)) {
      // With no frame anywhere, the program waits for kswapd however far behind that is.
      if (!memory.can_queue() && !memory.full()) return;
      const Page page = next_demotion();
      if (page == no_page) return;
      migrate(page);
    }
  }

 private:
  void place(Page page) {
    make_headroom(page);
    if (memory.full()) {
      evict_one();
      make_headroom(page);
    }
    if (!memory.fits(page, Tier::dram) && !memory.fits(page, Tier::pcm))
      page = memory.fall_back_to_small_page();
    // Once kswapd has fallen behind by all of the headroom, Linux allocates from the next node.
    const bool is_behind = headroom_ >= memory.size(page) && !memory.fits_now(page, Tier::dram);
    const bool stays_out = !memory.fits(page, Tier::dram) || (is_behind && memory.fits(page, Tier::pcm));
    load(page, stays_out ? Tier::pcm : Tier::dram);
  }

  const bool refaults_;
  const uint64_t headroom_ =
      static_cast<uint64_t>(parameters.real("free") * static_cast<double>(setup.dram_pages));
};

}  // namespace hm
