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
  branch,    // a mispredicted branch whose condition waits for a miss
  fence,     // a fence or a locked instruction
  prefetch,  // a software prefetch of the line at `value`
  wake,   // the thread goes on only once thread `value` has come as far as it has at this point of the trace
  pause,  // the thread blocks or ends; this only says how much work it has done
  post,   // mark `value` is set to where the thread has come
  await,  // the thread goes on only once the thread that last posted mark `value` had come that far
  system_call,   // `value` is twice the bytes that it read or wrote, plus 1 for a call that does I/O
  unknown_wait,  // the thread slept, or waited for something that the trace does not hold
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

struct Hierarchy {
  CacheGeometry i1{32768, 4, 64};
  CacheGeometry d1{32768, 4, 64};
  CacheGeometry ll{524288, 8, 64};

  bool operator==(const Hierarchy&) const = default;
};

}  // namespace hm
