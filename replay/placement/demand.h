// How many pages each part of each site holds over time, and what stall they cause.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <span>
#include <vector>

#include "replay/memory/reference.h"
#include "replay/placement/bindings.h"
#include "replay/placement/site_table.h"

namespace hm::placement {

// Memory in use only grows until pages are given up, so time is counted in the epochs between those moments.
class Demand {
 public:
  struct Part {
    // At the end of each of `epochs`, which rise.
    std::vector<uint64_t> pages_at(const std::vector<uint64_t>& epochs) const;

    double stall_ns = 0;
    uint64_t pages = 0;
    // Each epoch in which `pages` changed, and its last value then.
    std::vector<std::pair<uint64_t, uint64_t>> steps;
  };
  // Each hundredth of a site's allocations.
  using Parts = std::array<Part, 100>;

  Demand(uint64_t page_size, uint64_t smallest) : page_size_(page_size), bindings_(page_size, smallest) {}

  void apply(const Allocation& allocation, std::optional<SiteId> site);
  void follow(const ReferenceBlock::Event& event);
  void add_stall(uint64_t address, double stall_ns);

  const std::map<SiteId, Parts>& sites() const { return sites_; }
  const Part& rest() const { return rest_; }
  // At most `most`, spread over the run, each the fullest of its stretch.
  std::vector<uint64_t> fullest_epochs(size_t most) const;

 private:
  Part& part_of(uint64_t page);
  void hand_over(Part*& holder, Part* next);
  void change(Part& part, bool gains);

  uint64_t page_size_;
  Bindings bindings_;
  std::map<SiteId, Parts> sites_;
  Part rest_;
  absl::flat_hash_map<uint64_t, Part*> holders_;  // null for a page that was given up
  std::vector<uint64_t> numbers_;                 // of each page id, as it was last touched or moved
  bool has_gained_ = false;                       // in this epoch
  std::vector<uint64_t> totals_{0};               // of pages, at the end of each epoch so far
};

// The most that they hold together.
uint64_t peak_pages(std::span<const Demand::Part> parts);

}  // namespace hm::placement
