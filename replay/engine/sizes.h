// From the size flags to frames of each tier.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "replay/policies/declaration.h"
#include "replay/support/quantity.h"

namespace hm {

// One --tier.
struct TierSize {
  std::string name;
  std::optional<Size> size;  // none for the rest of memory

  bool operator==(const TierSize&) const = default;
};

// Two of the first three, or fewer where the family has no use for the rest. Or else the tiers by name.
struct SizeChoice {
  std::optional<Size> memory;
  std::optional<Size> dram;
  std::optional<Size> pcm;
  std::vector<TierSize> tiers{};

  // "hbm=5% dram=25% cxl=rest"; empty without --tier.
  std::string tiers_text() const;
  bool needs_footprint() const;
  bool operator==(const SizeChoice&) const = default;
};

// Every combination of the lists, as users type them. An empty list is one that was not given; the defaults
// are 100% of memory and 20% of DRAM. Each of `tiers` is NAME=LIST or NAME=rest.
std::vector<SizeChoice> choose_sizes(const std::string& memory, const std::string& dram,
                                     const std::string& pcm, const std::vector<std::string>& tiers = {});

// Without the sizes that make no difference to this family, so that equal runs compare equal.
SizeChoice as_seen_by(Family family, SizeChoice sizes);

// Whether it is DRAM and one slower tier, which is all that --dram and --pcm can size.
bool has_plain_tiers(const Device& device);

struct Frames {
  uint64_t dram = 0;
  uint64_t pcm = 0;                // all the other tiers
  std::vector<uint64_t> middle{};  // of those, each but the slowest
};

// UsageError when the sizes contradict each other, pass the limit, or leave the policy too small a tier.
Frames frames_for(const PolicyInfo& policy, const SizeChoice& sizes, const Device& device, uint64_t page_size,
                  uint64_t footprint);

// Releases can leave the footprint too small for sizes that suit all the pages that the trace touches, as
// when DRAM alone is larger. Percentages are then of those.
Frames frames_for(const PolicyInfo& policy, const SizeChoice& sizes, const Device& device, uint64_t page_size,
                  uint64_t footprint, uint64_t touched);

// The same sizes for a sample of the pages: by its real share where the footprints are known, so that memory
// that holds the trace holds the sample, and otherwise by the share that was asked for.
Frames sampled_frames(const PolicyInfo& policy, const Frames& whole, double share, uint64_t footprint,
                      uint64_t whole_footprint);

}  // namespace hm
