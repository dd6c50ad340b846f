// The vocabulary that the tool and the replayer share. Freestanding.
#pragma once

#include <stdint.h>

namespace hm {

// At level `all` the first three are accesses. At the other levels they are misses, and so reads of memory.
enum class Kind : uint8_t { fetch, load, store, writeback };

// What a trace holds: what leaves the last-level cache, what leaves L1, or every access.
enum class Level : uint8_t { llc, l1, all };

// Besides misses, what decides how long a core waits. Only a trace with detail has these.
enum class CoreAction : uint8_t {
  branch,    // a mispredicted branch
  fence,     // a fence or a locked instruction
  prefetch,  // a software prefetch of the line at `value`
  wake,   // the thread goes on only once thread `value` has come as far as it has at this point of the trace
  pause,  // the thread blocks or ends; this only says how much work it has done
  post,   // mark `value` is set to where the thread has come
  await,  // the thread goes on only once the thread that last posted mark `value` had come that far
  system_call,   // `value` is twice the bytes that it read or wrote, plus 1 for a call that does I/O
  unknown_wait,  // the thread slept, or waited for something that the trace does not hold
  // As `wake`, where the thread in the low half of `value` gives back a lock that it held briefly. The wait
  // is no longer than the high half, in instructions, which is what all threads ran since the waiter's last
  // whole turn.
  take_lock,
  // A miss of L1 that the next cache serves, or LL behind an L2. They are in the order of Kind. The value is
  // the line's address, which a hit in the next cache has only if it also missed the TLB.
  l2_fetch = 16,
  l2_load,
  l2_store,
  ll_fetch,
  ll_load,
  ll_store,
};

constexpr CoreAction hit_action(bool in_ll, Kind kind) {
  return static_cast<CoreAction>(static_cast<int>(in_ll ? CoreAction::ll_fetch : CoreAction::l2_fetch) +
                                 static_cast<int>(kind));
}
constexpr Kind kind_of_hit(CoreAction action) {
  return static_cast<Kind>((static_cast<int>(action) - static_cast<int>(CoreAction::l2_fetch)) % 3);
}
constexpr bool is_hit(CoreAction action) {
  return action >= CoreAction::l2_fetch && action <= CoreAction::ll_store;
}

// Where the walk after a TLB miss finds the page table's entry.
enum class PageWalk : uint8_t { none, l2, ll, memory };

// A trace does not fix the size of pages, so it gives the walk for each.
struct PageWalks {
  PageWalk small = PageWalk::none;
  PageWalk huge = PageWalk::none;

  bool operator==(const PageWalks&) const = default;
};

// What a core's pipeline sees at a read or an event, besides the miss that it waits for.
struct CoreNotes {
  static constexpr uint16_t most = (1 << 14) - 1;  // of each count

  uint16_t other_miss = 0;  // records back to a second miss that it waits for; 0 for none
  uint16_t hit = 0;         // hits back to the one that it waits for; 0 for none
  // Since its thread's last notes.
  uint16_t stores = 0;
  uint8_t mispredictions = 0;  // that waited for nothing, and so are no events
  PageWalks walks{};

  bool operator==(const CoreNotes&) const = default;
};

// Marks are numbered below this, and used again in turn.
constexpr uint64_t mark_count = 1 << 16;

// What happens to a range of the program's memory. Only a trace with detail has these.
enum class Change : uint8_t {
  allocate,  // the allocator hands out a block
  release,   // it takes back the block at this address; there is no size
  map,       // a mapping, a stack or a static variable, in place of whatever was mapped there
  name,      // the program names a range
  unmap,
  discard,      // the pages go, and the mapping stays
  allow_huge,   // madvise(MADV_HUGEPAGE)
  forbid_huge,  // madvise(MADV_NOHUGEPAGE)
  hugetlb,      // the `map` just before this had MAP_HUGETLB
  // mremap keeps this many bytes of pages, at this address. If they moved, the `unmap` of their old place is
  // next. Then comes a `map` of the whole new range, which does not replace the pages that were kept.
  remap,
};

// The others say only what the kernel does with a range's pages.
constexpr bool concerns_owners(Change change) { return change <= Change::discard; }

struct Allocation {
  Change change;
  uint64_t address;
  uint64_t bytes = 0;
  uint32_t origin = 0;  // of the new owner, in the trace's names
  uint32_t before = 0;  // the next record's place in its block or batch

  bool operator==(const Allocation&) const = default;
};

struct CacheGeometry {
  uint64_t size = 0;
  uint32_t ways = 0;
  uint32_t line = 0;

  bool operator==(const CacheGeometry&) const = default;
};

struct TlbGeometry {
  uint32_t entries = 0;
  uint32_t ways = 0;

  bool operator==(const TlbGeometry&) const = default;
};

struct Hierarchy {
  CacheGeometry i1{32768, 4, 64};
  CacheGeometry d1{32768, 4, 64};
  CacheGeometry ll{524288, 8, 64};
  CacheGeometry l2{};  // with one, each thread has its own I1, D1 and L2
  TlbGeometry tlb{};   // the last level, of each thread

  constexpr bool has_l2() const { return l2.size != 0; }
  constexpr bool has_tlb() const { return tlb.entries != 0; }

  bool operator==(const Hierarchy&) const = default;
};

}  // namespace hm
