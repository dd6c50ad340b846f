// A thread's last-level TLB, and where the walk after a miss finds the page table's entry.
//
// The size of pages is chosen at replay, so there is a TLB for each size, and page tables cannot take room in
// the caches of the model. Their lines are followed beside those caches.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "hmtrace/model/geometry.h"

namespace hm::writer {

// Which lines of page tables a cache holds. A line stays until the cache has been filled once over since its
// last use, which is about what LRU does.
class TableLines {
 public:
  explicit TableLines(const CacheGeometry& cache)
      : capacity_(cache.size / cache.line), uses_(std::bit_ceil(std::min(capacity_, most_lines))) {}

  // The cache takes another line, of any kind.
  void fill() { ++fills_; }
  // Returns whether it was there.
  bool use(uint64_t line) {
    Use& last = uses_[line & (uses_.size() - 1)];
    const bool hit = last.line == line && fills_ - last.fills < capacity_;
    fills_ += !hit;
    last = {line, fills_};
    return hit;
  }

 private:
  static constexpr uint64_t most_lines = 1 << 20;  // the tables of 32 GiB

  struct Use {
    uint64_t line = UINT64_MAX;
    uint64_t fills = 0;
  };

  uint64_t capacity_;
  uint64_t fills_ = 0;
  std::vector<Use> uses_;
};

// The pages of one size that a TLB holds, under LRU. As in FirstLevel, a hit only checks a guess and stamps
// it.
class TlbEntries {
 public:
  explicit TlbEntries(const TlbGeometry& tlb)
      : sets_({tlb.entries, tlb.ways, 1}), entries_(tlb.entries), guesses_(8 * std::bit_ceil(tlb.entries)) {}

  // Returns whether it was there.
  bool use(uint64_t page) {
    uint32_t& guess = guesses_[page & (guesses_.size() - 1)];
    if (entries_[guess].page != page) guess = search(page);
    const bool hit = entries_[guess].page == page;
    entries_[guess] = {page, ++now_};
    return hit;
  }

 private:
  struct Entry {
    uint64_t page = UINT64_MAX;
    uint64_t used_at = 0;
  };

  // Where in its set the page is, or else the least recently used entry.
  uint32_t search(uint64_t page) const {
    constexpr unsigned place_bits = 20;
    const uint64_t first = sets_.first_way(page);
    uint64_t best = UINT64_MAX;
    for (uint64_t place = first; place < first + sets_.ways(); ++place) {
      const uint64_t rank = (entries_[place].used_at + 1) * (entries_[place].page != page);
      best = std::min(best, rank << place_bits | place);
    }
    return best % (1 << place_bits);
  }

  SetIndex sets_;
  std::vector<Entry> entries_;
  std::vector<uint32_t> guesses_;
  uint64_t now_ = 0;
};

class Tlb {
 public:
  // `near` is the thread's own cache, and `shared` is LL if that lies behind it, or else null.
  Tlb(const TlbGeometry& tlb, TableLines& near, TableLines* shared)
      : small_(tlb), huge_(tlb), near_(near), shared_(shared) {}

  // Only misses of L1 are translated: the page of a line that L1 holds is nearly always in a TLB.
  PageWalks translate(uint64_t address) {
    const uint64_t page = address >> small_bits;
    if (small_.use(page)) return {};
    const uint64_t huge_page = address >> huge_bits;
    const PageWalk small = walk(page / entries_in_line);
    // The two levels of the table have different lines.
    return {small, huge_.use(huge_page) ? PageWalk::none : walk(~(huge_page / entries_in_line) >> 1)};
  }

 private:
  static constexpr unsigned small_bits = 12;
  static constexpr unsigned huge_bits = 21;
  static constexpr uint64_t entries_in_line = 8;

  PageWalk walk(uint64_t line) {
    const bool is_shared = shared_ != nullptr && shared_->use(line);
    if (near_.use(line)) return PageWalk::l2;
    return is_shared ? PageWalk::ll : PageWalk::memory;
  }

  TlbEntries small_;
  TlbEntries huge_;
  TableLines& near_;
  TableLines* shared_;
};

}  // namespace hm::writer
