// The life of each page: when it is first touched, whether it is huge, and when the program gives it back.
//
// None of this depends on a policy, so it is worked out once for all machines, and goes with each block as
// its events.
#pragma once

#include <bitset>
#include <map>
#include <optional>
#include <vector>

#include "replay/memory/mappings.h"
#include "replay/memory/page_numbering.h"
#include "replay/trace/trace.h"

namespace hm {

class AddressSpace {
 public:
  struct Rules {
    uint64_t page_size = 4096;
    uint32_t line_size = 64;
    std::optional<Thp> thp{};        // none where no page can be huge
    bool keeps_freed = false;        // no page is ever released
    bool writes_are_stores = false;  // and so are never late
    bool starts_late = false;  // so that what was mapped before its first record may be resident already
  };

  AddressSpace(const Rules& rules, PageNumbering& numbering);

  // Before the first records of each batch.
  void begin(const RecordBatch& batch);
  // Puts these records into the block from `place` on, with the events that come before each. Returns how
  // many are writes.
  uint64_t convert(const RecordBatch& batch, size_t begin, size_t end, ReferenceBlock& block, size_t place);
  // After its last ones. What the program did then goes with the next reference.
  void end(const RecordBatch& batch);

  // The most pages that have been resident at once.
  uint64_t peak() const { return peak_; }

 private:
  using Event = ReferenceBlock::Event;

  // An aligned run of pages, as many as a huge page has.
  struct Region {
    std::bitset<parts_of_huge_page> resident;
    bool is_huge = false;
    Page head = no_page;  // once its pages have consecutive ids
  };
  // By address / page size.
  struct Numbers {
    uint64_t first;
    uint64_t end;
  };

  void apply_until(const RecordBatch& batch, size_t record);
  void apply(const Allocation& allocation);
  Page touch(uint64_t number, bool may_be_late);
  Page touch_huge(uint64_t number, Region& region);
  void release(Numbers numbers);
  void move(Numbers numbers, uint64_t to);
  void split(uint64_t region_number, Region& region);
  template <class Act>
  void for_regions_in(Numbers numbers, Act act);
  Numbers wholly_in(uint64_t address, uint64_t bytes) const;
  void set_resident(uint64_t number, Page page, bool resident);
  void tell(Event::Kind kind, Page page, uint32_t pages, uint64_t number);

  const Rules rules_;
  const int page_shift_;
  const int line_shift_;
  PageNumbering& numbering_;
  Mappings mappings_;
  std::map<uint64_t, Region> regions_;
  std::vector<uint8_t> is_resident_;  // by id, for a quick look at each reference
  RangeMap<bool>
      fresh_;  // what has been mapped or discarded since the first record of a trace that started late
  uint64_t resident_ = 0;
  uint64_t peak_ = 0;
  size_t next_allocation_ = 0;
  std::optional<Allocation> remap_;  // just before the allocation that is being applied
  std::vector<Event> untold_;        // since the last reference
};

}  // namespace hm
