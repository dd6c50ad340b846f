// What flat memory knows of each page. A huge page has one of these for each of its parts.
#pragma once

#include <cstdint>

#include "replay/cost/tier.h"

namespace hm {

// It is one word, since every reference reads it.
struct FlatPage {
  static constexpr uint32_t no_frame = UINT32_MAX;
  enum Flag : uint8_t {
    is_dirty = 1,
    written_in_stay = 2,  // in the tier that serves it
    was_loaded = 4,       // in this life, so that a fault on it reads storage
    was_touched = 8,      // kept up only in a huge page
    is_placeholder = 16,  // released, unknown to a policy that does not listen: see placeholders.h
    in_huge_page = 32,
    in_hidden_huge_page = 64,  // of which the policy sees only the parts
    is_shadowed = 128,
  };

  // What a move may do with it.
  enum class ChangeKind : uint8_t {
    copy,
    copy_in_exchange,  // a promotion that forced a demotion
    copy_keeping_shadow,
    return_to_shadow,
    drop_shadow,
  };

  bool has(unsigned any_flags) const { return (flags & any_flags) != 0; }
  void set(unsigned more_flags) { flags = static_cast<uint8_t>(flags | more_flags); }
  void clear(unsigned fewer_flags) { flags = static_cast<uint8_t>(flags & ~fewer_flags); }

  uint32_t frame = no_frame;  // in the slowest tier, for its wear
  uint8_t flags = 0;
  // Where the policy has put it, by both names.
  Tier tier = Tier::storage;
  uint8_t tier_index = 0;
  // The index of the tier that serves it, which follows once a move has ended. It stays after a release.
  uint8_t server = 0;
};

}  // namespace hm
