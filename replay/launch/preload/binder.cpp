#include "replay/launch/preload/binder.h"

#include <numaif.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <iterator>

namespace hm::launch {
namespace {

constexpr auto relaxed = std::memory_order_relaxed;
constexpr unsigned most_nodes = 1024;
constexpr unsigned mask_word_bits = sizeof(unsigned long) * CHAR_BIT;

unsigned page_bits() {
  static constinit std::atomic<unsigned> bits;
  if (bits.load(relaxed) == 0)
    bits = static_cast<unsigned>(__builtin_ctz(static_cast<unsigned>(getpagesize())));
  return bits.load(relaxed);
}

uintptr_t heap_start = UINTPTR_MAX;

bool is_in_heap(Range pages) {
  return pages.start >= heap_start && pages.end <= reinterpret_cast<uintptr_t>(__curbrk);
}

// The tier that we last gave each page. An allocator hands out the same pages again and again.
class PageTiers {
 public:
  enum class Match { no, yes, never_bound };

  Match match(Range pages, PlannedTier tier, PlannedTier rest) const {
    const auto [first, end] = numbers(pages);
    if (end - first > most_noted) return Match::no;
    bool bound = lacks_some_.load(relaxed);
    for (uintptr_t page = first; page < end; ++page) {
      const uint32_t entry = entry_of(page).load(relaxed);
      if (entry != entry_for(page, tier) && (entry != 0 || tier != rest)) return Match::no;
      bound = bound || entry != 0;
    }
    return bound ? Match::yes : Match::never_bound;
  }

  bool lacks_some() const { return lacks_some_.load(relaxed); }

  static constexpr auto unknown_tier = static_cast<PlannedTier>(2);

  void clear(Range pages) {
    const auto [first, end] = numbers(pages);
    for (uintptr_t page = first; page < std::min(end, first + entry_count); ++page) {
      // The entry may have been another page's.
      if (entry_of(page).load(relaxed) != 0) entry_of(page).store(entry_for(page, unknown_tier), relaxed);
    }
  }

  void note(Range pages, PlannedTier tier) {
    const auto [first, end] = numbers(pages);
    if (end - first > most_noted) {
      lacks_some_.store(true, relaxed);
      return clear(pages);
    }
    for (uintptr_t page = first; page < end; ++page) entry_of(page).store(entry_for(page, tier), relaxed);
  }

 private:
  static constexpr uintptr_t entry_count = 1 << 20;
  static constexpr uintptr_t most_noted = 1 << 14;  // a larger range is worth its system call

  static Range numbers(Range pages) { return {pages.start >> page_bits(), pages.end >> page_bits()}; }
  static uint32_t entry_for(uintptr_t page, PlannedTier tier) {
    return static_cast<uint32_t>(page / entry_count) << 2 | (tier + 1U);
  }

  std::atomic_ref<uint32_t> entry_of(uintptr_t page) const {
    return std::atomic_ref(entries_[page % entry_count]);
  }

  // Clang cannot initialize so many atomics at compile time.
  mutable uint32_t entries_[entry_count]{};
  std::atomic<bool> lacks_some_;
};

constinit PageTiers page_tiers;

// The node that the mapping at `page` prefers. It has none where the process's own preference holds.
int node_at(uintptr_t page) {
  int mode = MPOL_DEFAULT;
  unsigned long mask[most_nodes / mask_word_bits];
  if (get_mempolicy(&mode, mask, most_nodes, reinterpret_cast<void*>(page), MPOL_F_ADDR) != 0) return no_node;
  for (unsigned word = 0; mode == MPOL_PREFERRED && word < std::size(mask); ++word) {
    if (mask[word] != 0) return static_cast<int>(word * mask_word_bits) + __builtin_ctzl(mask[word]);
  }
  return no_node;
}

bool is_bound(const Table& table, Range pages, PlannedTier tier) {
  const PageTiers::Match match = page_tiers.match(pages, tier, table.rest);
  if (match != PageTiers::Match::yes) return match == PageTiers::Match::never_bound;
  if (is_in_heap(pages) && !page_tiers.lacks_some()) return true;
  // The pages may have been unmapped since. Heaps shrink from the top.
  const int node = node_at(pages.end - 1);
  return node == table.nodes[tier] || (node == no_node && tier == table.rest);
}

// Returns an error number. Moving stops every processor for a moment, so it is asked for only when needed.
int bind(const Table& table, Range pages, PlannedTier tier, bool move) {
  if (table.nodes[tier] == no_node) return ENODEV;
  if (!can_spare_two_mappings()) return ENOMEM;
  const auto node = static_cast<unsigned>(table.nodes[tier]);
  unsigned long mask[most_nodes / mask_word_bits] = {};
  mask[node / mask_word_bits] = 1UL << node % mask_word_bits;
  const auto with = [&](unsigned flags) {
    return mbind(reinterpret_cast<void*>(pages.start), pages.bytes(), MPOL_PREFERRED, mask, most_nodes + 1,
                 flags) == 0;
  };
  if (!with(move ? MPOL_MF_STRICT : 0) && (errno != EIO || !with(MPOL_MF_MOVE))) return errno;
  page_tiers.note(pages, tier);
  if (is_in_heap(pages) && pages.end > bound_heap_end.load(relaxed)) bound_heap_end.store(pages.end, relaxed);
  return 0;
}

void place_in(Table& table, Site& site, Range pages, PlannedTier tier) {
  if (pages.empty()) return;
  const bool settled = table.nodes[tier] != no_node && is_bound(table, pages, tier);
  const int error = settled ? 0 : bind(table, pages, tier, true);
  (error == 0 ? site.bytes[tier] : table.unplaced_bytes).fetch_add(pages.bytes(), relaxed);
  if (error != 0) table.error.store(error, relaxed);
}

}  // namespace

Range pages_within(const void* start, size_t bytes) {
  const uintptr_t in_page = (uintptr_t{1} << page_bits()) - 1;
  const auto first = reinterpret_cast<uintptr_t>(start);
  return {(first + in_page) & ~in_page, (first + bytes) & ~in_page};
}

Range pages_around(const void* start, size_t bytes) {
  const uintptr_t in_page = (uintptr_t{1} << page_bits()) - 1;
  const auto first = reinterpret_cast<uintptr_t>(start);
  return {first & ~in_page, (first + bytes + in_page) & ~in_page};
}

void place(Table& table, Site& site, Range pages) {
  site.ranges.fetch_add(1, relaxed);
  if (pages.empty()) return;
  const uintptr_t split =
      pages.start + ((pages.bytes() >> page_bits()) * site.fast_percent / 100 << page_bits());
  place_in(table, site, {pages.start, split}, fast);
  place_in(table, site, {split, pages.end}, slow);
}

void place_growth(Table& table, Site& site, Range pages, uintptr_t added) {
  const PlannedTier tier = site.fast_percent == 0 ? slow : fast;
  const Range last_kept{added - (uintptr_t{1} << page_bits()), added};
  const bool is_whole = site.fast_percent % 100 == 0 && added > pages.start && added <= pages.end;
  place(table, site, is_whole && is_bound(table, last_kept, tier) ? Range{added, pages.end} : pages);
}

void start_watching_heap() { heap_start = reinterpret_cast<uintptr_t>(sbrk(0)); }

void forget_shrunk_heap() {
  if (!has_heap_shrunk()) return;
  const uintptr_t end = pages_within(nullptr, reinterpret_cast<uintptr_t>(__curbrk)).end;
  page_tiers.clear({end, bound_heap_end.exchange(end, relaxed)});
}

void forget(Range pages) { page_tiers.note(pages, PageTiers::unknown_tier); }

void unsplit(Table& table, Range pages) {
  if (node_at(pages.start) != node_at(pages.end - 1)) bind(table, pages, slow, false);
}

}  // namespace hm::launch
