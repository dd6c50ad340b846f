#include <array>

#include "replay/policies/tiering/daemon_tiers.h"
#include "replay/policies/tiering/damon_monitor.h"

namespace hm {
namespace {

class Damon : public DaemonTiers {
 public:
  using DaemonTiers::DaemonTiers;

  void access(Access access) {
    if (loads(access, [this](Page victim) { vacate(victim); })) occupy(access.page);
    young_[access.page] = true;
    for (Scheme* scheme : {&demotion_, &promotion_}) {
      if (!scheme->sampling.due()) [[likely]]
        continue;
      scheme->monitor.sample([&] {
        if (scheme->action.due()) apply(*scheme);
      });
      scheme->sampling.set_length(pace.ticks(scheme->monitor.seconds_between_samples()));
    }
  }

  void on_release(Page page) {
    vacate(page);
    release(page);
  }
  void on_split(Page head) {
    vacate(head, parts_of_huge_page);
    occupy(head);
    for (const Page part : enter_parts(head)) {
      young_[part] = young_[head];
      occupy(part);
    }
  }

 private:
  using Region = DamonMonitor::Region;
  // One kdamond: it watches a tier, and moves pages out of it.
  struct Scheme {
    bool promotes;
    double wanted_bytes;  // what its feedback asks for, before the quota
    DamonMonitor monitor;
    Period sampling;
    Period action;
    uint64_t resume_at = 0;  // the frame where the quota last ran out
  };
  static constexpr double most_wanted_bytes = 0x1p64 / 10'000;

  Scheme make_scheme(bool promotes) {
    // As after running with DRAM empty: promotion has been short of its goal, and demotion far past its own.
    return {promotes,
            promotes ? most_wanted_bytes : 1,
            {young_, parameters.count("regions"), 2 * parameters.count("seed") + (promotes ? 1 : 0)},
            pace.every(0.005),
            pace.every(parameters.real("period"))};
  }
  DamonMonitor& monitor_of(Page page) { return (tier(page) == Tier::dram ? demotion_ : promotion_).monitor; }
  // A huge page has one accessed bit, so each of its frames stands for the whole.
  void occupy(Page page) {
    for (Page part = page; part < page + memory.size(page); ++part)
      frame_[part] = monitor_of(page).occupy(page);
  }
  void vacate(Page page) { vacate(page, memory.size(page)); }
  void vacate(Page page, uint32_t frames) {
    for (Page part = page + frames; part-- > page;) monitor_of(page).vacate(frame_[part]);
  }

  // In pages. Demotion aims at 0.5% of DRAM free, and promotion at 99.7% used.
  uint64_t next_quota(Scheme& scheme) {
    const double free = static_cast<double>(free_frames()) / dram_frames();
    const double score = scheme.promotes ? (1 - free) / 0.997 : free / 0.005;
    const double wanted =
        ramps_ ? scheme.wanted_bytes * feedback(score) : (score < 1 ? most_wanted_bytes : 0);
    scheme.wanted_bytes = std::clamp(wanted, 1.0, most_wanted_bytes);
    const double pages =
        std::min(scheme.wanted_bytes, quota_bytes_) * pace.scale() / static_cast<double>(setup.page_size);
    return scheme.wanted_bytes >= quota_bytes_ ? at_least_one(pages) : static_cast<uint64_t>(pages);
  }

  // From 0 to 99, and -1 for a region that the scheme is not for.
  static int64_t priority(const Scheme& scheme, const Region& region) {
    if (region.accessed() != scheme.promotes) return -1;
    return scheme.promotes ? scheme.monitor.hotness(region) : 99 - scheme.monitor.hotness(region);
  }

  // The highest at which the regions still fill the quota.
  static int64_t least_priority(const Scheme& scheme, uint64_t quota) {
    std::array<uint64_t, 101> frames{};
    for (const Region& region : scheme.monitor.regions)
      frames.at(static_cast<size_t>(priority(scheme, region) + 1)) += region.size();
    size_t least = 100;
    for (uint64_t sum = frames[least]; sum < quota && least > 1;) sum += frames[--least];
    return static_cast<int64_t>(least) - 1;
  }

  // The quota is charged for frames that are tried, whether or not their pages move.
  void apply(Scheme& scheme) {
    uint64_t quota = next_quota(scheme);
    if (quota == 0) return;
    if (!scheme.promotes) ++demotions_.times;
    const int64_t least = least_priority(scheme, quota);
    const uint64_t from = std::exchange(scheme.resume_at, 0);
    std::vector<Region>& regions = scheme.monitor.regions;
    for (size_t i = 0; i < regions.size() && quota > 0; ++i) {
      if (regions[i].start < from && from < regions[i].end) scheme.monitor.cut(i, from);
      if (regions[i].end <= from || priority(scheme, regions[i]) < least) continue;
      if (regions[i].size() > quota) scheme.monitor.cut(i, regions[i].start + quota);
      for (uint64_t frame = regions[i].start; frame < regions[i].end; ++frame) {
        // A huge page is tried once, at its first frame.
        const Page page = scheme.monitor.page_in(frame);
        if (page != no_page && frame_[page] == frame) try_to_move(page, scheme.promotes);
      }
      regions[i].age = 0;
      quota -= regions[i].size();
      if (quota == 0) scheme.resume_at = regions[i].end;
    }
  }

  // Only young pages go up and only old ones down. Looking makes a page old.
  void try_to_move(Page page, bool up) {
    if (std::exchange(young_[page], false) != up || (up && free_frames() < memory.size(page))) return;
    if (!memory.can_queue()) return;
    vacate(page);
    if (up) {
      promote(page);
    } else {
      demote(page);
    }
    occupy(page);
  }

  const bool ramps_ = parameters.choice("ramp") == "yes";
  const double quota_bytes_ = static_cast<double>(parameters.bytes("quota"));
  MemoryBase::Recurrence& demotions_ = memory.add_recurrence("round of demotion");
  PageArray<bool> young_{memory};
  PageArray<uint32_t> frame_{memory};
  Scheme demotion_ = make_scheme(false);
  Scheme promotion_ = make_scheme(true);
};

const RegisterFlat<Damon> damon({
    .name = "damon",
    .summary = "Samples one page in each region of a tier; idle regions are demoted and busy ones promoted, "
               "within quotas.",
    .source = "samples/damon/mtier.c and mm/damon/core.c of Linux, as they have been since 6.16",
    .basis = PolicyBasis::code,
    .reading =
        "A second is a turn: as many references as DRAM has lines. The monitors start before the program, "
        "and cover the frames that have been used. Their checks run on another core and cost the program "
        "nothing.",
    .parameters = Pace::after(
        {Parameter::bytes("quota", 200 << 20, 4096, uint64_t{1} << 40,
                          "most that is tried each way in a period, for each 16GiB of DRAM"),
         Parameter::real("period", 1, 0, 1e6, "turns between actions"),
         Parameter::count("regions", 1000, 10, 100'000, "most in each tier"),
         Parameter::choice(
             "ramp", {"yes", "no"},
             "yes lets a quota at most double in a period, so demotion takes 28 to reach its full "
             "rate; no gives all of it whenever its goal is not met"),
         Parameter::count("seed", 1, 0, UINT32_MAX, "of the choice of pages and of splits")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .must_move = true,
});

}  // namespace
}  // namespace hm
