#include "replay/policies/tiering/sampled_tiers.h"

namespace hm {
namespace {

class HeMem : public SampledTiers {
 public:
  using SampledTiers::SampledTiers;

  void access(Access access) {
    if (!loads(access, [this](Page victim) { list_of(victim).remove(victim); })) return;
    state_[access.page] = {.coolings = coolings_.times};
    list_of(access.page).push_back(access.page);
    note_page_size(access.page);
  }

  void after_serving(Access access) {
    const size_t event = access.write ? stores : static_cast<size_t>(access.tier);
    if ((access.write || sees_read()) && samplers_[event].of(access.page).take()) sample(access.page, event);
    if (round_begins(migration_)) promote_hot_pages();
  }

  void on_release(Page page) {
    list_of(page).remove(page);
    release(page);
  }
  void on_split(Page head) {
    for (const Page part : enter_parts(head)) {
      state_[part] = {.coolings = coolings_.times};
      list_of(part).push_back(part);
    }
  }

 private:
  // The events are loads from DRAM, loads from the slow tier, and stores.
  static constexpr size_t stores = 2;
  struct State {
    uint64_t coolings = 0;  // those that the counts have had
    uint16_t samples[3] = {};
    bool hot = false;
  };
  struct Lists {
    PageList cold;
    PageList hot;
  };

  PageList& list_of(Page page) {
    Lists& lists = tier(page) == Tier::dram ? fast_ : slow_;
    return state_[page].hot ? lists.hot : lists.cold;
  }

  void sample(Page page, size_t event) {
    const uint16_t count = ++cooled(page).samples[event];
    classify(page);
    if (writes_first_ && event == stores && count == hot_writes_) {
      list_of(page).remove(page);
      list_of(page).push_front(page);
    }
    if (count < cool_at_) return;
    // Cold pages catch up when next sampled. A hot one lasts only a few coolings, so its samples pay for
    // this.
    ++coolings_.times;
    for (PageList* hot : {&fast_.hot, &slow_.hot}) {
      for (Page next = hot->front(); next != no_page;) classify(std::exchange(next, hot->after(next)));
    }
  }

  State& cooled(Page page) {
    State& state = state_[page];
    const uint64_t missed = std::min<uint64_t>(coolings_.times - state.coolings, 16);
    state.coolings = coolings_.times;
    for (uint16_t& count : state.samples) count = static_cast<uint16_t>(count >> missed);
    return state;
  }

  void classify(Page page) {
    State& state = cooled(page);
    const bool hot =
        uint64_t{state.samples[0]} + state.samples[1] >= hot_reads_ || state.samples[stores] >= hot_writes_;
    if (hot == state.hot) return;
    list_of(page).remove(page);
    state.hot = hot;
    list_of(page).push_back(page);
  }

  void promote_hot_pages() {
    while (!slow_.hot.empty() && memory.can_queue()) {
      const Page page = slow_.hot.front();
      while (free_frames() < memory.size(page)) {
        if (fast_.cold.empty()) return;
        slow_.cold.push_back(fast_.cold.pop_front());
        demote(slow_.cold.back());
      }
      // The others get their turn in the next round.
      if (!promote(page)) return slow_.hot.rotate();
      fast_.hot.push_back(slow_.hot.pop_front());
    }
  }

  const uint64_t hot_reads_ = parameters.count("reads");
  const uint64_t hot_writes_ = parameters.count("writes");
  const uint64_t cool_at_ = parameters.count("cool");
  const bool writes_first_ = parameters.choice("first") == "written";
  SamplerByPageSize samplers_[3] = {sampler_for_huge_pages(5000), sampler_for_huge_pages(5000),
                                    sampler_for_huge_pages(5000)};
  Period migration_ = pace.every(parameters.real("period"), "migration");
  MemoryBase::Recurrence& coolings_ = memory.add_recurrence("cooling");
  PageArray<State> state_{memory};
  PageLinks links_{memory};
  Lists fast_{PageList(links_), PageList(links_)};
  Lists slow_{PageList(links_), PageList(links_)};
};

const RegisterFlat<HeMem> hemem({
    .name = "hemem",
    .summary = "Sampled read and write counts mark pages hot; a hot slow page displaces the oldest cold one "
               "in DRAM.",
    .source =
        "pebs.c of HeMem (Raybuck et al., SOSP 2021): its last version, with the constants of April 2021",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines. Write-backs stand for stores. A count "
        "is cooled before a sample is added to it, and not after.",
    .parameters = HeMem::after(
        {Parameter::count("reads", 8, 1, 65535, "sampled reads that make a page hot"),
         Parameter::count("writes", 4, 1, 65535, "sampled writes that make a page hot"),
         Parameter::count("cool", 18, 1, 65535, "a count that reaches this halves them all"),
         Parameter::count("sample", 0, 0, 1'000'000'000,
                          "reads of a tier, or writes, between samples; 0 is 5000 for each 2MiB of a page")
             .ours(),
         Parameter::real("period", 0.01, 0, 1e6, "turns between rounds of migration"),
         Parameter::choice("first", {"written", "oldest"},
                           "the hot page that is promoted first: as in April 2021, or in the last version")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .must_move = true,
});

}  // namespace
}  // namespace hm
