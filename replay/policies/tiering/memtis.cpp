#include <optional>

#include "replay/policies/tiering/memtis_splits.h"
#include "replay/policies/tiering/sampled_tiers.h"

namespace hm {
namespace {

class Memtis : public SampledTiers {
 public:
  explicit Memtis(const Setup& setup) : SampledTiers(setup) {
    for (size_t i = 0; i < 2 * kinds; ++i) lists_.emplace_back(links_);
  }

  void access(Access access) {
    if (!loads(access, [this](Page victim) { forget(victim); })) return;
    const Page page = access.page;
    // A huge page has its count at once too, but no bin until it is sampled or cooled.
    const uint32_t hotness = 2U << hot_bin_;
    state_[page] = {.hotness = hotness, .bin = weight_of(page) > 1 ? bin_of(hotness) : uint8_t{0}};
    warming_.push_back(page);
    enlist(page, std::min(kind_of(state_[page].bin), fresh));
    if (memory.is_huge(page) && !splits_) begin_estimates();
    if (splits_) splits_->add(page, hotness);
    if (tier(page) == Tier::pcm || free_frames() < low_mark_) demotion_wanted_ = true;
  }

  void after_serving(Access access) {
    if (access.write ? stores_.take() : sees_read() && loads_.take()) sample(access);
    const bool due = round_begins(migration_);
    if (due) split_pages();
    if (due || (demotion_wanted_ && next_demotion() != no_page && memory.can_queue())) demote_pages();
    if (due) promote_pages();
  }

  void on_release(Page page) {
    forget(page);
    release(page);
  }

  // Each part goes on with its own count.
  void on_split(Page head) {
    unlist(head, parts_of_huge_page);
    uncount(head, parts_of_huge_page);
    if (warming_.contains(head)) warming_.remove(head);
    splits_->on_split(head);
    std::vector<Page> parts = enter_parts(head);
    parts.push_back(head);
    for (const Page part : parts) {
      state_[part] = {};
      enlist(part, cold);
      if (const uint32_t hotness = splits_->hotness(part); hotness != 0) set_hotness(part, hotness);
    }
  }

 private:
  // The last is Linux's active list, and the others make up its inactive one.
  enum Kind : uint8_t { cold, warm, fresh, hot, kinds };
  struct State {
    uint32_t hotness = 0;
    uint8_t bin = 0;
    Kind kind = cold;
    bool in_histogram = false;
    bool skips_cooling = true;
  };

  static uint8_t bin_of(uint64_t hotness) { return HotnessHistogram::bin_of(hotness); }
  static size_t list_index(Tier tier, Kind kind) { return 2 * kind + static_cast<size_t>(tier); }
  PageList& list(Tier tier, Kind kind) { return lists_[list_index(tier, kind)]; }
  // A sample of a small page counts for as many as a huge page holds.
  uint64_t weight_of(Page page) const { return memory.is_huge(page) ? 1 : small_weight_; }
  Kind kind_of(uint8_t bin) const {
    if (bin >= hot_bin_) return hot;
    return bin > 0 && bin + 1 == hot_bin_ ? warm : cold;
  }
  uint64_t frames(double share) const { return static_cast<uint64_t>(share * dram_frames()); }
  uint64_t samples_of(const char* parameter) const {
    return at_least_one(parameters.real(parameter) * pace.scale() * Pace::original_dram_bytes /
                        huge_page_bytes);
  }

  void enlist(Page page, Kind kind) {
    state_[page].kind = kind;
    list(tier(page), kind).push_back(page);
    listed_frames_[list_index(tier(page), kind)] += memory.size(page);
  }
  void unlist(Page page, uint32_t frames) {
    list(tier(page), state_[page].kind).remove(page);
    listed_frames_[list_index(tier(page), state_[page].kind)] -= frames;
  }
  void uncount(Page page, uint32_t frames) {
    if (state_[page].in_histogram) histogram_.frames[state_[page].bin] -= frames;
  }
  void sort(Page page) {
    const Kind kind = kind_of(state_[page].bin);
    if (kind == state_[page].kind) return;
    unlist(page, memory.size(page));
    enlist(page, kind);
  }
  void forget(Page page) {
    unlist(page, memory.size(page));
    uncount(page, memory.size(page));
    if (warming_.contains(page)) warming_.remove(page);
    if (splits_) splits_->remove(page);
  }

  // With the first huge page, since the estimates are of use only for those.
  void begin_estimates() {
    const Device& device = *setup.device;
    splits_.emplace(memory, cooling_samples_, device.pcm.read_ns / device.dram.read_ns - 1);
  }

  void set_hotness(Page page, uint64_t hotness) {
    State& state = state_[page];
    uncount(page, memory.size(page));
    if (state.hotness == 0) warming_.push_back(page);
    if (hotness == 0) warming_.remove(page);
    state = {static_cast<uint32_t>(std::min<uint64_t>(hotness, UINT32_MAX)), bin_of(hotness), state.kind,
             true, false};
    histogram_.frames[state.bin] += memory.size(page);
    sort(page);
  }

  void sample(Access access) {
    set_hotness(access.page, state_[access.page].hotness + weight_of(access.page));
    if (splits_) splits_->sample(memory.referenced_part(), tier(access.page) == Tier::dram);
    const uint64_t resident = memory.used(Tier::dram) + memory.used(Tier::pcm);
    if (++samples_ % cooling_samples_ == 0) {
      ++coolings_.times;
      cool();
    } else if (resident >= resident_at_cooling_ + growth_to_cool_) {
      resident_at_cooling_ = resident;
      cool();
    } else if (samples_ % adaptation_samples_ == 0) {
      adapt();
    }
  }

  void cool() {
    for (Page next = warming_.front(); next != no_page;) {
      const Page page = std::exchange(next, warming_.after(next));
      if (!std::exchange(state_[page].skips_cooling, false)) set_hotness(page, state_[page].hotness / 2);
    }
    if (splits_) splits_->cool(hot_bin_, memory.used(Tier::dram) + memory.used(Tier::pcm));
    just_cooled_ = true;
  }

  // Between coolings the threshold only rises, unless splits have changed the histogram. Just after one it
  // can only fall, and by one bin.
  void adapt() {
    const uint64_t room = setup.dram_pages - high_mark_;
    const auto [fits, hot_pages] = histogram_.fit(room);
    if (splits_) splits_->adapt(room, just_cooled_);
    const bool may_fall = splits_ && splits_->has_split_lately();
    if (just_cooled_ || fits > hot_bin_ || (may_fall && fits < hot_bin_)) {
      hot_bin_ = just_cooled_ ? static_cast<uint8_t>(hot_bin_ - (fits < hot_bin_ ? 1 : 0)) : fits;
      for (Page page = warming_.front(); page != no_page; page = warming_.after(page)) sort(page);
    }
    just_cooled_ = false;
    spares_warm_ = hot_pages < room * 75 / 100;
  }

  void split_pages() {
    for (uint64_t left = may_split_ && splits_ ? splits_in_round_ : 0; left > 0; --left) {
      const Page head = splits_->take_next();
      if (head == no_page) return;
      memory.split(head);
    }
  }

  Page next_demotion() {
    if (spares_warm_) return hot_bin_ == 1 ? no_page : list(Tier::dram, cold).front();
    return list(Tier::dram, list(Tier::dram, cold).empty() ? warm : cold).front();
  }

  void demote_pages() {
    const uint64_t promotable = listed_frames_[list_index(Tier::pcm, hot)];
    uint64_t wanted = high_mark_ + promotable;
    if (demotion_wanted_ && free_frames() < high_mark_) {
      wanted = high_mark_ + frames(50.0 / (16 << 10));
    } else if (promotable == 0 && free_frames() >= low_mark_) {
      wanted = 0;
    }
    const uint64_t shortfall = wanted - std::min(wanted, free_frames());
    uint64_t demoted = 0;
    for (Page page = next_demotion(); demoted < shortfall && page != no_page; page = next_demotion()) {
      if (!memory.can_queue()) return;
      unlist(page, memory.size(page));
      demote(page);
      enlist(page, state_[page].kind);
      demoted += memory.size(page);
    }
    if (demoted < std::min(promotable, shortfall)) spares_warm_ = false;
    if (free_frames() >= std::min(low_mark_ + 1, high_mark_)) demotion_wanted_ = false;
  }

  void promote_pages() {
    PageList& candidates = list(Tier::pcm, hot);
    // One that cannot come goes to the back, and waits for the next round.
    for (size_t left = candidates.size(); left > 0 && free_frames() > high_mark_ && memory.can_queue();
         --left) {
      const Page page = candidates.front();
      unlist(page, memory.size(page));
      const bool is_stuck = free_frames() >= memory.size(page) && !promote(page);
      enlist(page, hot);
      if (is_stuck) return;
    }
  }

  const uint64_t small_weight_ = at_least_one(huge_page_bytes / static_cast<double>(setup.page_size));
  const bool may_split_ = parameters.choice("split") == "yes";
  // Each of its two daemons splits at most 50 in a round.
  const uint64_t splits_in_round_ = 2 * at_least_one(50 * pace.scale());
  const uint64_t high_mark_ = frames(parameters.real("free"));
  const uint64_t low_mark_ = frames(parameters.real("free") * 2 / 3);
  const uint64_t adaptation_samples_ = samples_of("adapt");
  const uint64_t cooling_samples_ = std::max<uint64_t>(2, samples_of("cool"));
  const uint64_t growth_to_cool_ = at_least_one(pace.frames() * 10 / 16);
  Sampler loads_{memory, parameters.count("sample") == 0 ? 199 : parameters.count("sample")};
  Sampler stores_{memory, parameters.count("stores")};
  Period migration_ = pace.every(parameters.real("period"), "migration");
  MemoryBase::Recurrence& coolings_ = memory.add_recurrence("cooling");
  uint64_t samples_ = 0;
  uint64_t resident_at_cooling_ = 0;
  HotnessHistogram histogram_;
  uint8_t hot_bin_ = 1;
  bool spares_warm_ = false;
  bool just_cooled_ = false;
  bool demotion_wanted_ = false;
  PageArray<State> state_{memory};
  PageList warming_{memory};  // the pages with any hotness, so that samples pay for visits to them all
  PageLinks links_{memory};
  std::vector<PageList> lists_;
  uint64_t listed_frames_[2 * kinds] = {};
  std::optional<MemtisSplits> splits_;
};

const RegisterFlat<Memtis> memtis({
    .name = "memtis",
    .summary = "A histogram of sampled counts sets the hot threshold so that the hot pages just fit in DRAM.",
    .source = "mm/htmm_core.c, htmm_migrater.c and mempolicy.c of MEMTIS (Lee et al., SOSP 2023)",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines. Write-backs stand for stores, and the "
        "sampling period stays at its shortest. Cold pages are demoted before warm ones. It splits the huge "
        "pages of --thp, by the device's latencies where the code has constants, and never collapses one.",
    .parameters = Memtis::after(
        {Parameter::count("sample", 199, 0, 1'000'000'000, "reads between samples; 0 is the default"),
         Parameter::count("stores", 100'003, 1, 1'000'000'000, "writes between samples"),
         Parameter::real("cool", 244, 0, 1e9, "samples between halvings, for each 2MiB of DRAM").ours(),
         Parameter::real("adapt", 12.2, 0, 1e9, "samples between new thresholds, for each 2MiB").ours(),
         Parameter::real("period", 0.5, 0, 1e6, "turns between rounds of migration"),
         Parameter::real("free", 0.03, 0, 0.9,
                         "share of DRAM that is kept for new pages; under two thirds of it they wake "
                         "demotion"),
         Parameter::choice("split", {"yes", "no"}, "whether it splits huge pages whose samples are skewed")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
