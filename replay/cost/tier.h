// The two ways to name a tier.
#pragma once

#include <cstdint>

namespace hm {

// Memory as a policy for two tiers sees it: `dram` is the fastest tier, and `pcm` is all the others together,
// whatever they are made of.
enum class Tier : uint8_t { dram, pcm, storage };

// A tier's place in a device of any number of them, from 0 for the fastest.
using TierIndex = uint32_t;
inline constexpr TierIndex most_tiers = 8;

}  // namespace hm
