// Which pages a plan can steer: those wholly inside a large allocation. `place` and the `plan` policy both
// follow these rules, which are the kernel's: a binding outlasts `free`, and ends when its pages are
// unmapped.
#pragma once

#include <optional>

#include "hmtrace/model/record.h"
#include "replay/support/range_map.h"

namespace hm::placement {

// By address / page size.
struct PageRange {
  uint64_t first = 0;
  uint64_t end = 0;
};

class Bindings {
 public:
  struct Binding {
    uint32_t owner;
    uint32_t percent;  // the least share of its allocation that includes the page, from 1 to 100
  };

  Bindings(uint64_t page_size, uint64_t smallest) : page_size_(page_size), smallest_(smallest) {}

  bool heeds(const Allocation& allocation) const {
    if (allocation.change == Change::unmap) return true;
    const bool takes_pages = allocation.change == Change::allocate || allocation.change == Change::map ||
                             allocation.change == Change::name;
    return takes_pages && allocation.bytes >= smallest_;
  }

  // `owner` is what to bind an allocation to, if anything. Returns the pages that are now bound to it, or
  // back to the rest.
  PageRange apply(const Allocation& allocation, std::optional<uint32_t> owner) {
    if (!heeds(allocation) || (!owner && allocation.change == Change::map)) return {};
    const uint64_t end = allocation.address + allocation.bytes;
    const PageRange pages{(allocation.address + page_size_ - 1) / page_size_, end / page_size_};
    ranges_.erase(pages.first, pages.end);
    if (allocation.change == Change::unmap) return {};
    if (owner) ranges_.assign(pages.first, pages.end, {*owner, pages});
    return pages;
  }

  std::optional<Binding> find(uint64_t page) const {
    const Bound* bound = ranges_.find(page);
    if (bound == nullptr) return std::nullopt;
    const uint64_t pages = bound->pages.end - bound->pages.first;
    return Binding{bound->owner,
                   static_cast<uint32_t>((100 * (page - bound->pages.first + 1) + pages - 1) / pages)};
  }

 private:
  struct Bound {
    uint32_t owner;
    PageRange pages;
  };

  uint64_t page_size_;
  uint64_t smallest_;
  RangeMap<Bound> ranges_;
};

}  // namespace hm::placement
