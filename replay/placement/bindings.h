// Which pages a plan can steer: those wholly inside a large allocation. `place` and the `plan` policy both
// follow these rules, which are the kernel's: a binding outlasts `free`, and ends when its pages are
// unmapped.
#pragma once

#include <optional>

#include "hmtrace/model/record.h"
#include "replay/placement/range_map.h"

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
  struct Effect {
    PageRange bound{};  // to a site, or back to the rest
    PageRange discarded{};
    PageRange remapped{};  // whichever of them were unmapped are no longer so
    PageRange unmapped{};
  };

  Bindings(uint64_t page_size, uint64_t smallest) : page_size_(page_size), smallest_(smallest) {}

  bool heeds(const Allocation& allocation) const {
    if (!concerns_owners(allocation.change)) return false;
    return allocation.bytes >= smallest_ || (allocation.change != Change::allocate && allocation.bytes > 0);
  }

  // `owner` is what to bind an allocation to, if anything.
  Effect apply(const Allocation& allocation, std::optional<uint32_t> owner) {
    if (!heeds(allocation)) return {};
    const uint64_t end = allocation.address + allocation.bytes;
    const PageRange pages{(allocation.address + page_size_ - 1) / page_size_, end / page_size_};
    if (allocation.change == Change::discard) return {.discarded = pages};
    if (allocation.change == Change::unmap) {
      ranges_.erase(pages.first, pages.end);
      unmapped_.assign(pages.first, pages.end, true);
      return {.unmapped = pages};
    }
    Effect effect;
    if (allocation.change == Change::map) {
      effect.remapped = {allocation.address / page_size_, (end + page_size_ - 1) / page_size_};
      unmapped_.erase(effect.remapped.first, effect.remapped.end);
    }
    if (allocation.bytes < smallest_ || (!owner && allocation.change == Change::map)) return effect;
    ranges_.erase(pages.first, pages.end);
    if (owner) ranges_.assign(pages.first, pages.end, {*owner, pages});
    effect.bound = pages;
    return effect;
  }

  // Its dirty lines may still leave the caches.
  bool is_unmapped(uint64_t page) const { return unmapped_.find(page) != nullptr; }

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
  RangeMap<bool> unmapped_;
};

}  // namespace hm::placement
