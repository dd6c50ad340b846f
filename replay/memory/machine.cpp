#include "replay/memory/machine.h"

#include <algorithm>
#include <numeric>

namespace hm {

uint64_t Setup::tier_pages(TierIndex tier) const {
  if (tier == 0) return dram_pages;
  if (tier <= middle_pages.size()) return middle_pages[tier - 1];
  return pcm_pages - std::accumulate(middle_pages.begin(), middle_pages.end(), uint64_t{0});
}

TierIndex Setup::dram_tier() const {
  const auto named = std::ranges::find(tier_names, "dram");
  return named == tier_names.end() ? 0 : static_cast<TierIndex>(named - tier_names.begin());
}

}  // namespace hm
