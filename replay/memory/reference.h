// What every machine replays: references to pages with dense ids, in blocks.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "replay/cost/tier.h"

namespace hm {

// Pages are numbered from 0 in the order of their first touch, so that state for a page is an array element.
using Page = uint32_t;
inline constexpr Page no_page = UINT32_MAX;
// A huge page is 2 MiB: an aligned run of so many 4 KiB pages, its parts. Their ids are consecutive, and the
// first of them, its head, stands for the whole.
inline constexpr uint32_t parts_of_huge_page = 512;

struct RecordBatch;
struct ThreadSteps;

struct Reference {
  Page page;
  uint32_t line : 31;  // within the page
  uint32_t write : 1;
};

struct ReferenceBlock {
  // An LL hit whose next block is not in LL.
  struct Hint {
    uint32_t before;   // the index of the reference that came next; the block's size if none did
    uint64_t address;  // of the next block
  };

  // A step in the life of a page, which is the same under every policy. Only a trace with detail has these.
  struct Event {
    enum class Kind : uint8_t {
      first_touch,     // the next reference is the first since the page was mapped or released
      late_writeback,  // the next reference is a dirty line of a page that has been released
      release,         // the program has unmapped or discarded the page
      split,           // it has done that to a part of a huge page, or moved one, which leaves small pages
      remap,           // it has moved the page to another address
    };

    bool is_huge() const { return pages == parts_of_huge_page; }

    Kind kind;
    bool is_fault = true;  // not for a first touch of memory from before a trace that started late
    Page page;
    uint32_t pages;       // 1, or all the parts of a huge page
    uint32_t before = 0;  // the index of the next reference, which is always in this block
    uint64_t address;     // where the page starts
  };

  std::vector<Reference> refs;
  uint64_t first = 0;               // references before this block
  uint32_t pages = 0;               // ids given out so far, this block's included
  uint64_t footprint = 0;           // the most pages that have been resident at once so far
  std::vector<uint64_t> new_pages;  // address / page size, for each id that this block is the first to use
  std::vector<Hint> hints;
  std::vector<Event> events;
  bool warmup = false;
  uint64_t interval = 0;             // with --intervals, the one that it lies in, from 0
  uint64_t instructions_before = 0;  // executed before it; only with a warm-up or --intervals
  // The same references with the further columns that some consumer wants; null when none does.
  std::shared_ptr<RecordBatch> records;
  std::shared_ptr<ThreadSteps> steps;  // for timelines
};

// What a first pass over the trace learns, for policies that know the future.
struct Future {
  static constexpr uint32_t never = UINT32_MAX;

  // From a page's first touch until its release. A huge page has one life for all its parts.
  struct Life {
    uint64_t reads = 0;  // after the warm-up
    uint64_t writes = 0;
    uint64_t first_reference = 0;
    Page page = no_page;
    uint32_t pages = 1;
    uint32_t successor = never;  // the first life that begins after this one has ended
    bool begins_in_warmup = false;
  };

  std::vector<uint32_t> next_use;  // for each reference, the index of the next one to its page in that life
  std::vector<Life> lives;         // in the order in which they begin
};

}  // namespace hm
