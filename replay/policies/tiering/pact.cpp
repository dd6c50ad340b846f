#include <algorithm>
#include <cmath>
#include <vector>

#include "replay/policies/tiering/linux_tiers.h"
#include "replay/trace/sampling.h"

namespace hm {
namespace {

class Pact : public LinuxTiers {
 public:
  explicit Pact(const Setup& setup) : LinuxTiers(setup) { memory.need_timeline(); }

  void access(Access access) {
    flags[access.page].young = true;
    if (access.tier == Tier::storage) load_by_first_touch(access.page);
  }

  void after_serving(Access access) {
    if (access.tier == Tier::pcm && memory.timeline().demand_miss && sampler_.take())
      sampled_.push_back(access.page);
    if (window_.due()) end_window();
  }

  void on_release(Page page) {
    LinuxTiers::on_release(page);
    criticality_[page] = std::min(criticality_[page], 0.0);
  }

 private:
  static constexpr double miss_cycles = 771;
  static constexpr double most_for_a_sample = 262143;
  static constexpr size_t reservoir_size = 100;

  // The window's stall is k x misses / MLP, shared among its samples. Misses over samples is the period.
  double stall_of_a_sample() {
    const TimelineReadings::Activity& now = memory.timeline().of(Tier::pcm);
    const double outstanding_ns = now.outstanding_ns - before_.outstanding_ns;
    const double mlp = outstanding_ns > 0 ? (now.latency_ns - before_.latency_ns) / outstanding_ns : 1;
    before_ = now;
    return std::floor(
        std::min(miss_cycles * static_cast<double>(sampler_.period()) / std::clamp(mlp, 1.0, 16.0),
                 most_for_a_sample));
  }

  void end_window() {
    const double stall = stall_of_a_sample();
    if (sampled_.empty()) return;
    const Background runtime(memory);
    bool queued = false;
    for (const Page page : sampled_) {
      // It may have left memory since.
      if (!residents.contains(page)) continue;
      if (criticality_[page] < 0) track(page);
      criticality_[page] += stall;
      remember(criticality_[page]);
      if (criticality_[page] < top_bin_ * bin_width_ || memory.tier(page) != Tier::pcm) continue;
      if (memory.can_queue()) migrate(page);
      queued = true;
    }
    sampled_.clear();
    adapt_bins(queued);
    if (alpha_ < 1 && samples_ - cooled_at_ >= cooling_samples_) cool();
  }

  void track(Page page) {
    criticality_[page] = 0;
    tracked_.push_back(page);
  }

  void remember(double score) {
    if (++samples_ <= reservoir_size) return reservoir_.push_back(score);
    const uint64_t place = random_.below(samples_);
    if (place < reservoir_size) reservoir_[place] = score;
  }

  // Freedman and Diaconis's rule. The code doubles it if tracked over queued pages exceeds 0.7, as it must.
  void adapt_bins(bool queued) {
    std::ranges::sort(reservoir_);
    const double spread = reservoir_[3 * reservoir_.size() / 4] - reservoir_[reservoir_.size() / 4];
    if (reservoir_.size() < 4 || spread <= 0) return;
    const double pages = static_cast<double>(tracked_.size()) / pace.of_small_pages(1);
    bin_width_ = (queued ? 4 : 2) * spread / std::cbrt(pages);
  }

  void cool() {
    cooled_at_ = samples_;
    for (const Page page : tracked_) criticality_[page] = std::floor(criticality_[page] * alpha_);
  }

  const Pace pace{memory, setup};
  const double top_bin_ = static_cast<double>(parameters.count("bins") - 1);
  const double alpha_ = parameters.real("alpha");
  const uint64_t cooling_samples_ = at_least_one(pace.of_small_pages(200'000));
  Sampler sampler_{memory, parameters.count("sample")};
  Period window_ = pace.every(parameters.real("period"), "window");
  TimelineReadings::Activity before_;
  std::vector<Page> sampled_;
  std::vector<Page> tracked_;
  PageArray<double> criticality_{memory, -1};  // in cycles; negative until a page is sampled
  std::vector<double> reservoir_;
  SplitMix random_{parameters.count("seed")};
  uint64_t samples_ = 0;
  uint64_t cooled_at_ = 0;
  double bin_width_ = 1000;
};

const RegisterFlat<Pact> pact({
    .name = "pact",
    .summary =
        "Samples of slow misses add up each page's share of the stall; pages in the top bin are promoted.",
    .source =
        "src/pact.c and binning.c of PACT (ASPLOS 2026), whose authors have improved it since the paper",
    .basis = PolicyBasis::code,
    .reading =
        "It needs a trace with detail. Overlap is each thread's own. Each promotion has Linux demote one "
        "page, where the code switches demotion on and off each second to keep the two level.",
    .parameters = Pace::after(
        {Parameter::count("sample", 400, 1, 1'000'000'000, "demand misses to the slow tier between samples"),
         Parameter::count("bins", 20, 1, 1'000'000, "of criticality; only the last is promoted"),
         Parameter::real("alpha", 1, 0, 1, "what each cooling leaves of a page's criticality"),
         Parameter::real("period", 0.02, 0, 1e6, "turns in a window"),
         Parameter::count("seed", 1, 0, UINT32_MAX, "of the reservoir of scores")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
