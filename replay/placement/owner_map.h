// A number for every 16 bytes of the address space, which costs little where whole pages are alike.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <memory>

#include "replay/support/range_map.h"

namespace hm::placement {

class OwnerMap {
 public:
  static constexpr uint64_t grain = 16;

  // 0 where nothing was painted.
  uint32_t at(uint64_t address) {
    const PageOwners& owners = page(address / page_bytes);
    return owners.each ? (*owners.each)[address % page_bytes / grain] : owners.all;
  }
  // Every grain that the range touches.
  void paint(uint64_t start, uint64_t end, uint32_t owner);

 private:
  static constexpr uint64_t page_bytes = 4096;
  static constexpr uint64_t page_grains = page_bytes / grain;

  struct PageOwners {
    uint32_t all = 0;
    std::unique_ptr<std::array<uint32_t, page_grains>> each;
  };

  PageOwners& page(uint64_t number);
  void paint_part(uint64_t first_grain, uint64_t end_grain, uint32_t owner);

  RangeMap<uint32_t> whole_pages_;  // for those that are not yet in `pages_`
  absl::flat_hash_map<uint64_t, PageOwners> pages_;
};

}  // namespace hm::placement
