// How MEMTIS decides which huge pages to split, from mm/htmm_core.c.
//
// It counts samples for every 4 KiB, also inside huge pages, to estimate the hit ratio that small pages would
// have. The further the real one falls short of that, the more huge pages it splits, the most skewed first.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <deque>
#include <vector>

#include "replay/memory/flat/flat_memory.h"
#include "replay/memory/page_list.h"

namespace hm {

// Frames by the logarithm of their pages' hotness.
class HotnessHistogram {
 public:
  static constexpr uint8_t bins = 16;
  static uint8_t bin_of(uint64_t hotness) {
    return static_cast<uint8_t>(std::min<uint64_t>(std::bit_width(hotness + 1) - 1, bins - 1));
  }

  struct Fit {
    uint8_t bin;      // the lowest that fits, with all above it
    uint64_t frames;  // of those
  };
  Fit fit(uint64_t room) const {
    uint64_t hot = 0;
    uint8_t bin = bins;
    while (bin > 0 && hot + frames[bin - 1] <= room) hot += frames[--bin];
    return {std::clamp<uint8_t>(bin, 1, bins - 1), hot};
  }

  std::array<uint64_t, bins> frames{};
};

class MemtisSplits {
 public:
  // `latency_gap` is what the slow tier adds to a read, over DRAM's latency.
  MemtisSplits(FlatMemory& memory, uint64_t cooling_samples, double latency_gap)
      : memory_(memory), cooling_samples_(static_cast<double>(cooling_samples)), latency_gap_(latency_gap) {}

  // Of a small page or a part. A sample counts as much as one of each part of a huge page would.
  uint32_t hotness(Page part) const { return parts_[part].hotness; }
  bool has_split_lately() const { return has_split_ && !has_given_up_; }

  void add(Page page, uint32_t hotness) {
    for (Page part = page; part < page + memory_.size(page); ++part) parts_[part] = {.hotness = hotness};
    if (!memory_.is_huge(page)) return;
    huge_pages_.push_back(page);
    skew_[page] = 0;
  }
  void remove(Page page) {
    for (Page part = page; part < page + memory_.size(page); ++part) uncount(parts_[part]);
    if (memory_.is_huge(page)) huge_pages_.remove(page);
  }
  void on_split(Page head) {
    huge_pages_.remove(head);
    for (Page part = head; part < head + parts_of_huge_page; ++part) {
      if (memory_.tier(part) == Tier::storage) uncount(parts_[part]);
    }
  }

  void sample(Page small_page, bool hit_dram) {
    Part& part = parts_[small_page];
    real_hits_.present += hit_dram ? 1 : 0;
    estimated_hits_.present += part.would_be_hot ? 1 : 0;
    ++samples_since_decision_;
    set_hotness(part, uint64_t{part.hotness} + parts_of_huge_page);
    part.would_be_hot = HotnessHistogram::bin_of(part.hotness) >= small_hot_bin_;
  }

  void cool(uint8_t hot_bin, uint64_t resident_frames) {
    ++coolings_;
    if (small_hot_bin_ > 0) --small_hot_bin_;
    samples_of_huge_pages_ = 0;
    used_huge_pages_ = 0;
    for (Page head = huge_pages_.front(); head != no_page; head = huge_pages_.after(head))
      measure_skew(head, hot_bin);
    for (Page page = 0; page < memory_.pages(); ++page) {
      Part& part = parts_[page];
      if (memory_.tier(page) == Tier::storage || std::exchange(part.skips_cooling, false)) continue;
      part.would_be_hot = HotnessHistogram::bin_of(part.hotness) >= small_hot_bin_;
      set_hotness(part, part.hotness / 2);
    }
    const double earlier_hits = real_hits_.past;
    real_hits_.cool();
    estimated_hits_.cool();

    // It decides after more samples than DRAM has frames, and than a quarter of those in use.
    if (is_deciding_ ||
        samples_since_decision_ <= std::max(resident_frames / 4, memory_.capacity(Tier::dram)))
      return;
    // Splits that raised the hit ratio by under 3% end all splitting.
    has_given_up_ |= has_split_ && real_hits_.past < 1.03 * earlier_hits;
    if (has_given_up_) return;
    has_split_ = false;
    is_deciding_ = true;
  }

  // Whenever the hot threshold is set.
  void adapt(uint64_t room, bool just_cooled) {
    const uint8_t fits = histogram_.fit(room).bin;
    small_hot_bin_ = just_cooled ? std::min(small_hot_bin_, fits) : fits;
    if (!just_cooled || !std::exchange(is_deciding_, false)) return;
    samples_since_decision_ = 0;
    choose(pages_to_split());
  }

  // no_page when there is none.
  Page take_next() {
    while (!chosen_.empty() && !has_given_up_) {
      const Page head = chosen_.front();
      chosen_.pop_front();
      if (!huge_pages_.contains(head)) continue;
      has_split_ = true;
      return head;
    }
    return no_page;
  }

 private:
  static constexpr double caution = 0.4;  // htmm_gamma
  static constexpr uint8_t very_hot_bin = 13;

  struct Part {
    uint32_t hotness = 0;
    bool would_be_hot = false;
    bool in_histogram = false;
    bool skips_cooling = true;
  };
  // Samples that fade as hotness does.
  struct Hits {
    void cool() { past = past / 2 + std::exchange(present, 0); }

    double present = 0;
    double past = 0;
  };

  void uncount(Part& part) {
    if (std::exchange(part.in_histogram, false)) --histogram_.frames[HotnessHistogram::bin_of(part.hotness)];
  }
  void set_hotness(Part& part, uint64_t hotness) {
    uncount(part);
    part.hotness = static_cast<uint32_t>(std::min<uint64_t>(hotness, UINT32_MAX));
    part.in_histogram = true;
    ++histogram_.frames[HotnessHistogram::bin_of(part.hotness)];
  }

  // Skew is the sum of the squares of the parts' hotness, over the square of the number of hot parts.
  void measure_skew(Page head, uint8_t hot_bin) {
    if (parts_[head].skips_cooling) return;
    double squares = 0;
    double hot_parts = 0;
    uint64_t hotness_of_hot_parts = 0;
    uint64_t hotness_of_all = 0;
    for (Page part = head; part < head + parts_of_huge_page; ++part) {
      const uint32_t hotness = parts_[part].hotness;
      squares += static_cast<double>(hotness) * hotness;
      hotness_of_all += hotness;
      if (HotnessHistogram::bin_of(hotness) < std::min(hot_bin, small_hot_bin_)) continue;
      ++hot_parts;
      hotness_of_hot_parts += hotness;
    }
    // A very hot page belongs in DRAM whole.
    const bool is_very_hot =
        HotnessHistogram::bin_of(hotness_of_all / parts_of_huge_page / 2) >= very_hot_bin;
    skew_[head] = hot_parts == 0 || is_very_hot
                      ? 0
                      : skew_class(static_cast<uint64_t>(squares / 11 / hot_parts / hot_parts));
    if (hot_parts == 0) return;
    samples_of_huge_pages_ += hotness_of_hot_parts / parts_of_huge_page;
    ++used_huge_pages_;
  }
  // From 0 to 20: by doublings up to 1,024, and then in steps of that.
  static uint8_t skew_class(uint64_t skew) {
    return static_cast<uint8_t>(skew < 1024 ? std::bit_width(skew)
                                            : 11 + std::min<uint64_t>((skew - 1) / 1024, 9));
  }

  // The share of the samples that small pages would add to DRAM's, times the huge pages in use.
  uint64_t pages_to_split() const {
    const double missed_hits = 0.95 * estimated_hits_.past - real_hits_.past;
    if (missed_hits <= 0 || samples_of_huge_pages_ < used_huge_pages_ || used_huge_pages_ == 0) return 0;
    const double samples =
        2 * cooling_samples_ -
        std::ldexp(cooling_samples_, 1 - static_cast<int>(std::min<uint64_t>(coolings_, 64)));
    const double pages = std::floor(missed_hits / samples * static_cast<double>(used_huge_pages_));
    return static_cast<uint64_t>(std::ceil(std::floor(pages * std::max(latency_gap_, 0.0)) * caution));
  }

  void choose(uint64_t count) {
    std::vector<Page> skewed;
    for (Page head = huge_pages_.front(); head != no_page; head = huge_pages_.after(head)) {
      if (skew_[head] > 0) skewed.push_back(head);
    }
    std::ranges::stable_sort(skewed, std::greater{}, [&](Page head) { return skew_[head]; });
    skewed.resize(std::min<uint64_t>(skewed.size(), count));
    chosen_.assign(skewed.begin(), skewed.end());
  }

  FlatMemory& memory_;
  const double cooling_samples_;
  const double latency_gap_;
  PageArray<Part> parts_{memory_};
  PageArray<uint8_t> skew_{memory_};
  PageList huge_pages_{memory_};
  HotnessHistogram histogram_;  // as it would be if all pages were small
  uint8_t small_hot_bin_ = 1;
  Hits real_hits_;
  Hits estimated_hits_;
  uint64_t coolings_ = 0;
  uint64_t samples_since_decision_ = 0;
  // At the last cooling, of the huge pages that had a hot part.
  uint64_t samples_of_huge_pages_ = 0;
  uint64_t used_huge_pages_ = 0;
  std::deque<Page> chosen_;
  bool is_deciding_ = false;
  bool has_split_ = false;
  bool has_given_up_ = false;
};

}  // namespace hm
