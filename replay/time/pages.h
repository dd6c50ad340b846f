// What the program's time needs to know of its pages: which are huge, where their page tables lie, and which
// the kernel has just cleared.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <unordered_set>

#include "replay/cost/tier.h"

namespace hm {

// A page here is the low 32 bits of the number of a 4 KiB page.
class Pages {
 public:
  static constexpr unsigned page_bits = 12;
  static constexpr uint64_t huge_bytes = 2 << 20;
  static constexpr uint32_t page_of(uint64_t address) { return static_cast<uint32_t>(address >> page_bits); }

  void map_huge(uint32_t page, bool is_huge) {
    if (is_huge) huge_.insert(page >> level_bits);
    if (!is_huge) huge_.erase(page >> level_bits);
  }
  void make_all_huge() { are_all_huge_ = true; }
  bool is_huge(uint32_t page) const {
    return are_all_huge_ || (!huge_.empty() && huge_.contains(page >> level_bits));
  }

  // A page table stays in the tier where it was first needed. It maps 2 MiB of small pages, or 1 GiB of huge.
  TierIndex table_tier(uint32_t page, bool is_huge, TierIndex serving) {
    const uint32_t table = is_huge ? ~(page >> 2 * level_bits) : page >> level_bits;
    return table_tiers_.try_emplace(table, serving).first->second;
  }

  // Clearing a page leaves its lines in the caches. The trace lacks the kernel, and so has them as misses.
  void clear(uint32_t page) {
    cached_until_ = reads_ + cached_reads;
    cleared_[page % cleared_.size()] = {page, cached_until_};
  }
  // For every read of a tier, in order.
  bool is_cached_by_clearing(uint32_t page) {
    if (++reads_ > cached_until_) return false;
    const Cleared& cleared = cleared_[page % cleared_.size()];
    return cleared.page == page && reads_ <= cleared.cached_until;
  }

 private:
  static constexpr unsigned level_bits = 9;
  static constexpr uint64_t cached_reads = 8192;  // the lines of 512 KiB, which any server's L2 holds

  struct Cleared {
    uint32_t page = 0;
    uint64_t cached_until = 0;
  };

  bool are_all_huge_ = false;
  std::unordered_set<uint32_t> huge_;
  std::unordered_map<uint32_t, TierIndex> table_tiers_;
  std::array<Cleared, 512> cleared_{};
  uint64_t reads_ = 0;
  uint64_t cached_until_ = 0;  // of the page that was cleared last
};

}  // namespace hm
