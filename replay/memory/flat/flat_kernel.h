// The part of flat memory that no policy sees.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <deque>
#include <optional>

#include "replay/memory/flat/flat_memory.h"
#include "replay/memory/flat/move_queue.h"
#include "replay/memory/flat/placeholders.h"

namespace hm {

struct FlatMemory::Kernel {
  static constexpr ptrdiff_t longest_chunk = 2048;

  Kernel(const Setup& setup, FlatMemory& memory) : physical(setup, memory.state_, memory) {
    for (TierIndex tier = 0; tier < setup.tiers(); ++tier) capacity[tier] = setup.tier_pages(tier);
    for (size_t i = 0; i < setup.middle_pages.size(); ++i) middle_clocks.emplace_back(memory);
    if (memory.timed()) queue.emplace(setup, physical, arrivals);
  }

  // Null for the fastest tier and the slowest.
  Clock* clock_of(TierIndex tier) {
    return tier - 1 < middle_clocks.size() ? &middle_clocks[tier - 1] : nullptr;
  }
  Page shown(Page trace_page) const { return placeholders ? placeholders->shown(trace_page) : trace_page; }
  void book_wear();

  PhysicalTiers physical;
  Arrivals arrivals;
  std::optional<MoveQueue> queue;            // where there is a clock
  std::optional<Placeholders> placeholders;  // from the first release that the policy does not hear of
  Listener* listener = nullptr;              // during a block

  // In frames, as the policy has placed its pages. Queued moves count as made.
  std::array<uint64_t, most_tiers> capacity{};
  std::array<uint64_t, most_tiers> used{};
  // Each tier between the fastest and the slowest gives up its pages by second chance.
  std::deque<Clock> middle_clocks;
  // What the policy's present call has asked for so far.
  std::vector<PageMove> job;

  // The address of each huge page by its head, also while the policy has it split.
  absl::flat_hash_map<Page, uint64_t> huge_addresses;
  uint64_t huge_pages = 0;
  bool is_placing_parts = false;  // of a huge page, for a policy that sees only those
  Reference stand_in{};           // for the present reference, under another id

  // What the loop has gathered of writes to the slowest tier.
  std::array<LineWrite, 2 * longest_chunk> pcm_writes;
  std::array<uint16_t*, 2 * longest_chunk> wear_counts;
  size_t unbooked = 0;

  uint64_t references = 0;  // served so far, the warm-up included
  uint64_t last_fault = UINT64_MAX;
  uint64_t last_write_brought = UINT64_MAX;
  // Of the whole run, for its caveats.
  uint64_t footprint = 0;
  bool has_read_storage = false;
  bool has_moved = false;
  bool has_used_slow_tier = false;
  bool has_split_to_move = false;
};

}  // namespace hm
