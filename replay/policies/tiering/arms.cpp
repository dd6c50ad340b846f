#include <algorithm>
#include <cmath>
#include <vector>

#include "replay/policies/tiering/sampled_tiers.h"

namespace hm {
namespace {

class Arms : public SampledTiers {
 public:
  explicit Arms(const Setup& setup) : SampledTiers(setup) {
    if (saving_ns_ <= 0)
      memory.caveat("no-gain", "it moves no page on a device whose slow tier is read as fast as DRAM");
  }

  void access(Access access) {
    if (!loads(access, [](Page) {})) return;
    state_[access.page] = {.tracked = state_[access.page].tracked};
    track(access.page);
    note_page_size(access.page);
    has_huge_pages_ |= memory.is_huge(access.page);
  }

  void after_serving(Access access) {
    slow_lines_ += access.tier == Tier::pcm ? 1 : 0;
    Sampler& sampler = samplers_[access.write ? 2 : static_cast<size_t>(access.tier)].of(access.page);
    if ((access.write || sees_read()) && sampler.take()) {
      const float references = static_cast<float>(sampler.period()) * (access.write ? write_weight_ : 1);
      state_[access.page].references += references / static_cast<float>(memory.size(access.page));
      track(access.page);
    }
    if (second_.due()) detect_change();
    if (!round_begins(interval_)) return;
    score_pages();
    migrate_pages();
    std::erase_if(tracked_, [this](Page page) { return !state_[page].tracked; });
  }

  void on_release(Page page) { release(page); }
  void on_split(Page head) {
    for (const Page part : enter_parts(head)) {
      const bool tracked = state_[part].tracked;
      state_[part] = state_[head];
      state_[part].tracked = tracked;
      track(part);
    }
  }

 private:
  // Samples are scaled up to references, so that a change of period needs no other. All are for one frame, so
  // that huge and small pages compare.
  struct State {
    float references = 0;  // in this interval
    float short_term = 0;
    float long_term = 0;
    float score = 0;
    uint32_t hot_age = 0;
    bool fell = false;
    bool can_promote = true;
    bool tracked = false;  // all but the slow pages whose score has faded away
  };

  void track(Page page) {
    if (!std::exchange(state_[page].tracked, true)) tracked_.push_back(page);
  }
  bool hotter(Page one, Page other) const {
    return std::pair(state_[one].score, other) > std::pair(state_[other].score, one);
  }

  // A Page-Hinkley test on the slow tier's bandwidth, in the original's GiB a second.
  void detect_change() {
    const double bandwidth =
        static_cast<double>(std::exchange(slow_lines_, 0) * setup.line_size) / pace.scale() / 0x1p30;
    mean_ += 0.1 * (bandwidth - mean_);
    // As in the code, which averages the last deviation with the square of the new one.
    deviation_ =
        std::sqrt(std::max(0.8 * deviation_ + 0.2 * (bandwidth - mean_) * (bandwidth - mean_), 1e-12));
    excess_ = std::max(0.0, excess_ + bandwidth - mean_ - 0.5 * deviation_);
    if (excess_ > 6 * deviation_) {
      if (!recency_ && bandwidth > 0.3) set_recency(true);
      excess_ = 0;
    } else if (recency_ && ++seconds_of_recency_ >= 20 && excess_ == 0) {
      set_recency(false);
    }
  }

  void set_recency(bool on) {
    recency_ = on;
    seconds_of_recency_ = 0;
    for (SamplerByPageSize& sampler : samplers_) sampler.set_speed(on ? 2 : 1);
  }

  void score_pages() {
    std::erase_if(tracked_, [this](Page page) {
      state_[page].tracked = is_resident(page);
      return !state_[page].tracked;
    });
    const float bias = recency_ ? 0.731F : 0.4F;
    for (const Page page : tracked_) {
      State& state = state_[page];
      state.short_term += 2.0F / 3 * (state.references - state.short_term);
      state.long_term += 2.0F / 21 * (std::exchange(state.references, 0) - state.long_term);
      if (state.long_term < 1e-3F) state.long_term = 0;
      if (state.short_term < 1e-3F) state.short_term = 0;
      const float score = bias * state.short_term + (1 - bias) * state.long_term;
      state.fell = score < std::exchange(state.score, score);
    }
  }

  // Returns how many of them DRAM could hold.
  size_t rank_hottest_first() {
    const auto by_heat = [this](Page one, Page other) { return hotter(one, other); };
    const size_t fit = std::min<size_t>(setup.dram_pages, tracked_.size());
    const auto end = tracked_.begin() + static_cast<ptrdiff_t>(fit);
    std::ranges::nth_element(tracked_, end, by_heat);
    if (!has_huge_pages_) return fit;
    std::sort(tracked_.begin(), end, by_heat);
    uint64_t frames = 0;
    for (size_t rank = 0; rank < fit; ++rank) {
      frames += memory.size(tracked_[rank]);
      if (frames > setup.dram_pages) return rank;
    }
    return fit;
  }

  void migrate_pages() {
    const auto by_heat = [this](Page one, Page other) { return hotter(one, other); };
    const size_t fit = rank_hottest_first();
    std::vector<Page> hot;
    std::vector<Page> cold;
    for (size_t rank = 0; rank < tracked_.size(); ++rank) {
      const Page page = tracked_[rank];
      State& state = state_[page];
      if (rank >= fit) {
        state.hot_age = 0;
        state.can_promote = false;
        if (tier(page) == Tier::dram) cold.push_back(page);
      } else if (state.score > 0) {
        if (++state.hot_age > 1 && !state.fell) state.can_promote = true;
        if (state.can_promote && tier(page) == Tier::pcm) hot.push_back(page);
      }
      state.tracked = state.score > 0 || tier(page) == Tier::dram;
    }
    std::ranges::sort(hot, by_heat);
    std::ranges::sort(cold.rbegin(), cold.rend(), by_heat);
    auto victim = cold.begin();
    uint64_t promoted = 0;
    for (const Page page : hot) {
      if (promoted >= most_exchanges_ || !memory.can_queue()) return;
      for (; free_frames() < memory.size(page); ++victim) {
        if (victim == cold.end() || !repays(state_[page], state_[*victim])) return;
        demote(*victim);
        slow_lines_ += memory.size(*victim) * setup.lines_per_page();
      }
      if (!promote(page)) continue;
      promoted += memory.size(page);
      slow_lines_ += memory.size(page) * setup.lines_per_page();
    }
  }

  bool repays(const State& hot, const State& cold) const {
    if (std::min(hot.short_term, hot.long_term) < std::max(cold.short_term, cold.long_term)) return false;
    return (hot.score - cold.score) * static_cast<double>(hot.hot_age) * saving_ns_ >= margin_ * exchange_ns_;
  }

  // Each way, a copy at the slow tier's bandwidth and 500 us for each 2 MiB.
  const double exchange_ns_ = static_cast<double>(setup.page_size) *
                              (1 / setup.device->pcm.bandwidth(false) +
                               1 / setup.device->pcm.bandwidth(true) + 2 * 500e3 / huge_page_bytes);
  const double saving_ns_ = setup.device->pcm.read_ns - setup.device->dram.read_ns;
  const double margin_ = parameters.real("margin");
  const float write_weight_ = static_cast<float>(parameters.real("writes"));
  const size_t most_exchanges_ = at_least_one(parameters.real("period") * 1e9 * pace.scale() / exchange_ns_);
  SamplerByPageSize samplers_[3] = {sampler_for_huge_pages(10007), sampler_for_huge_pages(10007),
                                    sampler_for_huge_pages(10007)};
  Period interval_ = pace.every(parameters.real("period"), "interval");
  Period second_ = pace.every(1);
  PageArray<State> state_{memory};
  std::vector<Page> tracked_;
  uint64_t slow_lines_ = 0;
  double mean_ = 0;
  double deviation_ = 0;
  double excess_ = 0;
  bool has_huge_pages_ = false;
  bool recency_ = false;
  int seconds_of_recency_ = 0;
};

const RegisterFlat<Arms> arms({
    .name = "arms",
    .summary = "Ranks pages by a short and a long average of samples, and exchanges a pair when the gain "
               "outweighs the cost.",
    .source =
        "arms_kernel.cpp of ARMS (Yadalam et al., arXiv 2508.04417) at commit 0879914, which may differ "
        "from the paper",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines. Write-backs stand for stores. The cost "
        "of a move stays at the code's floor, where it measures it, and the latencies are the device's "
        "with no load.",
    .parameters = Arms::after(
        {Parameter::count("sample", 0, 0, 1'000'000'000,
                          "reads of a tier, or writes, between samples; 0 is 10007 for each 2MiB of a page")
             .ours(),
         Parameter::real("period", 0.5, 0, 1e6, "turns between rankings"),
         Parameter::real("margin", 1.5, 0, 1e6, "times the cost of an exchange that it must gain"),
         Parameter::real("writes", 1, 0, 1e3, "reads that a write counts for; the code has 3 for Optane")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .needs_two_tiers = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
