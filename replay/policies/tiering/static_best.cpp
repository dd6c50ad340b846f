#include <algorithm>
#include <numeric>

#include "replay/policies/flat_policy.h"
#include "replay/policies/tiering/occupancy.h"

namespace hm {
namespace {

// Chooses a tier for each life of a page. All start in the slowest. Then each other tier, the quickest to
// read first, takes those that save most for a frame there, as far as it has room for all of their time.
class HomeChooser {
 public:
  explicit HomeChooser(const Setup& setup) : setup_(setup), lives_(setup.future->lives) {
    // Memory in use only grows between releases, so only the moments before those can be the fullest.
    for (const Future::Life& life : lives_) epoch_ends_.push_back(life.successor);
    std::ranges::sort(epoch_ends_);
    epoch_ends_.erase(std::unique(epoch_ends_.begin(), epoch_ends_.end()), epoch_ends_.end());
  }

  std::vector<uint8_t> choose() const {
    TierIndex last = setup_.tiers() - 1;
    while (setup_.tier_pages(last) == 0) --last;
    std::vector<uint8_t> homes(lives_.size(), static_cast<uint8_t>(last));
    Occupancy left_in_last(epoch_ends_.size());
    for (size_t life = 0; life < lives_.size(); ++life) left_in_last.add(span_of(life), lives_[life].pages);

    std::vector<TierIndex> tiers(last);
    std::iota(tiers.begin(), tiers.end(), 0);
    std::ranges::stable_sort(tiers, {}, [&](TierIndex tier) { return setup_.device->tier(tier).read_ns; });
    for (const TierIndex tier : tiers) {
      const std::vector<double> saving = savings(tier, last);
      std::vector<uint32_t> ranked(lives_.size());
      std::iota(ranked.begin(), ranked.end(), 0);
      std::ranges::stable_sort(ranked, std::greater{}, [&](uint32_t life) { return saving[life]; });
      Occupancy taken(epoch_ends_.size());
      for (const uint32_t life : ranked) {
        const Occupancy::Span span = span_of(life);
        const uint32_t frames = lives_[life].pages;
        if (homes[life] != last || taken.most(span) + frames > setup_.tier_pages(tier)) continue;
        // A page that would lose by it comes only if it cannot stay.
        if (saving[life] < 0 && left_in_last.most(span) <= setup_.tier_pages(last)) continue;
        homes[life] = static_cast<uint8_t>(tier);
        taken.add(span, frames);
        left_in_last.add(span, -int64_t{frames});
      }
    }
    return homes;
  }

 private:
  Occupancy::Span span_of(size_t life) const {
    const auto epochs_until = [&](size_t moment) {
      return static_cast<size_t>(std::ranges::upper_bound(epoch_ends_, moment) - epoch_ends_.begin());
    };
    return {epochs_until(life), epochs_until(lives_[life].successor)};
  }

  // In nanoseconds for each frame.
  std::vector<double> savings(TierIndex tier, TierIndex against) const {
    const Technology& fast = setup_.device->tier(tier);
    const Technology& slow = setup_.device->tier(against);
    const double on_fill = setup_.lines_per_page() * slow.write_ns - setup_.lines_per_page() * fast.write_ns;
    std::vector<double> savings;
    savings.reserve(lives_.size());
    for (const Future::Life& life : lives_) {
      const double on_references = static_cast<double>(life.reads) * (slow.read_ns - fast.read_ns) +
                                   static_cast<double>(life.writes) * (slow.write_ns - fast.write_ns);
      savings.push_back(on_references / life.pages + (life.begins_in_warmup ? 0 : on_fill));
    }
    return savings;
  }

  const Setup& setup_;
  const std::vector<Future::Life>& lives_;
  std::vector<uint32_t> epoch_ends_;  // in lives begun
};

class StaticBest : public FlatPolicy {
 public:
  explicit StaticBest(const Setup& setup) : FlatPolicy(setup) {
    while (recency_.size() < setup.tiers()) recency_.emplace_back(links_);
  }

  void access(Access access) {
    Page page = access.page;
    if (access.tier != Tier::storage) return recency_of(page).move_to_back(page);
    take_up_new_life();
    TierIndex tier = home_[page];
    if (!memory.fits(page, tier)) page = memory.fall_back_to_small_page();
    if (!memory.fits(page, tier)) tier = make_room(page);
    memory.load(page, tier);
    recency_[tier].push_back(page);
  }

  void on_release(Page page) { recency_of(page).remove(page); }
  void on_split(Page head) {
    for (const Page part : memory.other_parts(head)) recency_of(head).insert_before(head, part);
  }

 private:
  PageList& recency_of(Page page) { return recency_[memory.tier_index(page)]; }

  void take_up_new_life() {
    const std::vector<Future::Life>& lives = setup.future->lives;
    for (; next_life_ < lives.size() && lives[next_life_].first_reference <= memory.now(); ++next_life_) {
      const Future::Life& life = lives[next_life_];
      for (Page part = life.page; part < life.page + life.pages; ++part) home_[part] = homes_[next_life_];
    }
  }

  // The page's home is full. Where memory holds the footprint, the plan has left frames elsewhere.
  TierIndex make_room(Page page) {
    if (setup.dram_pages + setup.pcm_pages >= setup.footprint) {
      for (TierIndex tier = setup.tiers(); tier-- > 0;) {
        if (memory.fits(page, tier)) return tier;
      }
    }
    memory.evict(recency_[home_[page]].pop_front());
    return home_[page];
  }

  const std::vector<uint8_t> homes_ = HomeChooser(setup).choose();  // by life
  size_t next_life_ = 0;
  PageArray<uint8_t> home_{memory};
  PageLinks links_{memory};
  std::vector<PageList> recency_;  // of each tier
};

const RegisterFlat<StaticBest> static_best({
    .name = "static-best",
    .summary = "Knows the trace, and gives DRAM for good to the pages that save the most time there.",
    .source = "ours: the best fixed placement",
    .basis = PolicyBasis::ours,
    .reading =
        "It is the best only where memory holds the footprint. In less, the other pages share the slow "
        "tier in LRU order. With releases or huge pages it packs greedily, and may miss the best by a "
        "little.",
    .family = Family::tiering,
    .least_dram = 0,
    .least_pcm = 0,
    .uses_device = true,
    .foresight = Foresight::counts,
});

}  // namespace
}  // namespace hm
