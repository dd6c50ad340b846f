#include <cmath>
#include <deque>
#include <set>
#include <vector>

#include "replay/policies/tiering/counting_bloom.h"
#include "replay/policies/tiering/sampled_tiers.h"

namespace hm {
namespace {

class HybridTier : public SampledTiers {
 public:
  using SampledTiers::SampledTiers;

  void access(Access access) {
    if (loads(access, [this](Page victim) { in_dram_.erase(victim); }) && tier(access.page) == Tier::dram)
      in_dram_.insert(access.page);
  }

  void after_serving(Access access) {
    if (retuning_.due()) retune();
    if (access.write || !sees_read()) return;
    Event& event = events_[static_cast<size_t>(access.tier)];
    ++event.reads;
    if (pace.now() < paused_until_) return;
    if (asleep_) return watch_hit_ratio();
    if (event.sampler.take()) sample(access.page, access.tier);
  }

  void on_release(Page page) {
    in_dram_.erase(page);
    release(page);
  }

 private:
  struct Event {
    Sampler sampler;
    double khz;
    double reads = 0;
    double reads_at_retuning = 0;
    double reads_at_watch = 0;
  };
  struct Reprieve {
    Page page;
    uint8_t frequency;
  };
  static constexpr double retuning_seconds = 0.1;

  // perf is asked for a rate on each core, so the tier with fewer reads has more of them sampled.
  void retune() {
    cores_ = std::clamp<double>(memory.thread(), cores_, 16);
    for (Event& event : events_) {
      const double reads = event.reads - std::exchange(event.reads_at_retuning, event.reads);
      const double samples = pace.of_small_pages(event.khz * 1000 * cores_ * retuning_seconds);
      if (reads > 0) event.sampler.set_period(at_least_one(reads / samples));
    }
  }

  void sample(Page page, Tier served) {
    if (served == Tier::dram) useless_lead_ += frequency_.count(page) == CountingBloom::most ? 1 : -4;
    frequency_.add(page);
    momentum_.add(page);
    if (frequency_.count(page) >= threshold_ || momentum_.count(page) >= momentum_threshold_)
      candidates_.push_back(page);
    coverage_.times = (samples_ + 1) / setup.dram_pages;
    if (++samples_ % batch_samples_ == 0) end_batch();
  }

  void end_batch() {
    // Over four fifths of DRAM's samples found their counters full.
    if (std::exchange(useless_lead_, 0) > 0 && events_[0].khz > 0.4 * events_[1].khz) events_[0].khz /= 2;
    for (const Page page : std::exchange(candidates_, {})) {
      if (tier(page) != Tier::pcm || free_frames() == 0 || !memory.can_queue()) continue;
      promote(page);
      in_dram_.insert(page);
      ++promoted_;
    }
    if (static_cast<double>(free_frames()) <= free_wanted_ / 4) demote_pages();
    if (asleep_ || ++batches_ % 20 != 19) return;
    if (std::exchange(promoted_, 0) <= pace.of_small_pages(25'000) && batches_ > 500) meet_plateau();
  }

  void demote_pages() {
    if (!reprieved_.empty() && pace.now() - reprieves_checked_ > pace.ticks(60)) {
      for (const auto [page, before] : std::exchange(reprieved_, {})) {
        if (frequency_.count(page) == before && memory.can_queue() && in_dram_.erase(page) != 0) demote(page);
      }
      reprieves_checked_ = pace.now();
    }
    const uint64_t free_before = free_frames();
    const bool enough = scan_for_cold_pages();
    throttle(static_cast<double>(free_frames() - free_before));
    if (std::exchange(last_scan_fell_short_, !enough) && (!enough || ++recoveries_ == 10)) {
      recoveries_ = 0;
      sleep();
    }
  }

  bool scan_for_cold_pages() {
    for (auto at = in_dram_.lower_bound(scanned_to_); static_cast<double>(free_frames()) < free_wanted_;) {
      if (at == in_dram_.end()) {
        scanned_to_ = 0;
        return false;
      }
      if (!memory.can_queue()) break;
      const Page page = *at++;
      scanned_to_ = page + 1;
      if (momentum_.count(page) > 0) continue;
      if (frequency_.count(page) < threshold_) {
        in_dram_.erase(page);
        demote(page);
      } else if (reprieved_.size() < at_least_one(pace.of_small_pages(10'000))) {
        // A full count could not show that the page is still in use.
        if (frequency_.count(page) == CountingBloom::most) frequency_.lower(page);
        reprieved_.push_back({page, frequency_.count(page)});
      }
    }
    return true;
  }

  // Demoting over 100 MiB a second brings a pause after each scan, until the rate is under 10.
  void throttle(double demoted) {
    const double seconds = (pace.now() - std::exchange(last_scan_, pace.now())) / pace.ticks(1);
    if (demoted > pace.of_small_pages(100 * 256) * seconds) throttled_ = true;
    if (demoted < pace.of_small_pages(10 * 256) * seconds) throttled_ = false;
    if (throttled_) paused_until_ = pace.now() + pace.ticks(1);
  }

  void meet_plateau() {
    double hot = 0;
    for (Page page = 0; page < memory.pages() && threshold_ > 3; ++page)
      hot += tier(page) != Tier::storage && frequency_.count(page) >= threshold_ ? 1 : 0;
    if (threshold_ <= 3 || hot >= 0.8 * dram_frames()) return sleep();
    --threshold_;
  }

  void sleep() {
    if (parameters.choice("sleep") == "no") return;
    asleep_ = true;
    last_scan_fell_short_ = false;
    paused_until_ = pace.now() + pace.ticks(120);
    hit_ratios_.clear();
  }

  // It wakes when a line through the last five minutes' hit ratios falls by over a point a minute.
  void watch_hit_ratio() {
    const auto since = [](Event& event) {
      return event.reads - std::exchange(event.reads_at_watch, event.reads);
    };
    const double hits = since(events_[0]);
    hit_ratios_.push_back(hits / (hits + since(events_[1])));
    paused_until_ = pace.now() + pace.ticks(60);
    if (hit_ratios_.size() <= 5) return;
    hit_ratios_.pop_front();
    if ((2 * (hit_ratios_[4] - hit_ratios_[0]) + hit_ratios_[3] - hit_ratios_[1]) / 10 >= -0.01) return;
    asleep_ = false;
    paused_until_ = 0;
    frequency_.halve();
    momentum_.halve();
    threshold_ = parameters.count("frequency");
    reprieved_.clear();
  }

  // Four hashes give one false positive in 1000 at 20.4 counters for each page.
  const double counters_ = 20.4 * dram_frames();
  CountingBloom frequency_{at_least_one(counters_), at_least_one(160 * dram_frames())};
  CountingBloom momentum_{at_least_one(counters_ / 100),
                          std::max<uint64_t>(8, at_least_one(pace.of_small_pages(1'100'000)))};
  const uint64_t momentum_threshold_ = parameters.count("momentum");
  const uint64_t batch_samples_ = at_least_one(pace.of_small_pages(100'000));
  const double free_wanted_ = dram_frames() / 20;
  uint64_t threshold_ = parameters.count("frequency");
  double cores_ = pace.real() ? 1 : 16;
  // At first, the period that 100 kHz would have if the tiers shared a turn's reads equally.
  const uint64_t first_period_ = pace.sample_period(8400 / parameters.real("khz"), 4096);
  Event events_[2] = {{{memory, first_period_}, parameters.real("khz")},
                      {{memory, first_period_}, parameters.real("khz")}};
  Period retuning_ = pace.every(retuning_seconds);
  MemoryBase::Recurrence& coverage_ = memory.add_recurrence("count of one sample for each frame of DRAM");
  uint64_t batches_ = 0;
  uint64_t samples_ = 0;
  int64_t useless_lead_ = 0;
  double promoted_ = 0;
  std::vector<Page> candidates_;

  std::set<Page> in_dram_;
  Page scanned_to_ = 0;
  std::vector<Reprieve> reprieved_;
  double reprieves_checked_ = 0;
  double last_scan_ = 0;
  bool last_scan_fell_short_ = false;
  int recoveries_ = 0;

  bool throttled_ = false;
  bool asleep_ = false;
  double paused_until_ = 0;
  std::deque<double> hit_ratios_;
};

const RegisterFlat<HybridTier> hybridtier({
    .name = "hybridtier",
    .summary = "Two counting Bloom filters track frequency and momentum; either promotes a page, and lacking "
               "both demotes it.",
    .source = "tiering_runtime/hybridtier.cpp of HybridTier (Song et al., ASPLOS 2025)",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines, made by 16 cores. The scan for cold "
        "pages goes in the order of first touches, and the hashes are ours. The variant for huge pages is "
        "not modelled: a page of any size gets the samples of a small one.",
    .parameters = HybridTier::after(
        {Parameter::count("frequency", 5, 1, 15, "samples in the long run that make a page hot, at first"),
         Parameter::count("momentum", 3, 1, 16, "recent samples that make it hot; 16 is never"),
         Parameter::real("khz", 100, 1e-3, 1e9, "thousands of samples a second, for each core and tier"),
         Parameter::choice("sleep", {"yes", "no"},
                           "whether it stops for at least 420 turns when it finds little to move")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_threads = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
