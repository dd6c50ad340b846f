// What the daemons that learn from the processor's samples (PEBS) share: which references can be sampled.
#pragma once

#include <fmt/core.h>

#include "replay/policies/tiering/daemon_tiers.h"

namespace hm {

class SampledTiers : public DaemonTiers {
 public:
  explicit SampledTiers(const Setup& setup) : DaemonTiers(setup) {
    if (demand_only_) memory.need_timeline("loads=demand");
  }

  static std::vector<Parameter> after(std::vector<Parameter> own) {
    own.push_back(
        Parameter::choice("loads", {"all", "demand"},
                          "the reads that can be sampled; a processor sees only demand misses, which "
                          "only a trace with detail tells from the rest")
            .ours());
    return Pace::after(std::move(own));
  }

 protected:
  // Of a read that has been served.
  bool sees_read() const { return !demand_only_ || memory.timeline().demand_miss; }

  // For a system that has only huge pages. A small page needs more samples to be judged as one of those is.
  class SamplerByPageSize {
   public:
    SamplerByPageSize(FlatMemory& memory, uint64_t small_period, uint64_t huge_period)
        : memory_(memory),
          periods_{small_period, huge_period},
          samplers_{{memory, small_period}, {memory, huge_period}} {}

    Sampler& of(Page page) {
      if (memory_.is_huge(page)) [[unlikely]]
        return samplers_[1];
      return samplers_[0];
    }
    void set_speed(uint64_t times) {
      for (size_t size = 0; size < 2; ++size) samplers_[size].set_period(periods_[size] / times);
    }

   private:
    const FlatMemory& memory_;
    uint64_t periods_[2];
    Sampler samplers_[2];
  };

  // At the parameter `sample`, or at what stands for the original's period.
  SamplerByPageSize sampler_for_huge_pages(uint64_t original) {
    if (const uint64_t given = parameters.count("sample"); given != 0) return {memory, given, given};
    const uint64_t period = pace.sample_period(static_cast<double>(original), huge_page_bytes);
    if (memory.timed() && period < original) {
      memory.caveat(
          small_pages_caveat,
          fmt::format("it was built for 2MiB pages. To judge these it samples {} times as often, and pays "
                      "for that in program_ns; compare --thp always, or :sample={}",
                      original / period, original));
    }
    return {memory, period, original};
  }
  // Call it for each page that is loaded.
  void note_page_size(Page page) {
    if (memory.is_huge(page)) memory.withdraw_caveat(small_pages_caveat);
  }

 private:
  static constexpr const char* small_pages_caveat = "built-for-huge-pages";

  const bool demand_only_ = parameters.choice("loads") == "demand";
};

}  // namespace hm
