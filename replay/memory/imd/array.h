// IM-D's array: PRAM in LRU order beside flash. It is memory and disk at once, so a page leaves it only when
// the program releases it.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "replay/cost/wear.h"
#include "replay/memory/imd/access_counts.h"
#include "replay/memory/imd/config.h"
#include "replay/memory/imd/flash.h"

namespace hm {

struct PramCounters {
  uint64_t page_reads = 0;
  uint64_t page_writes = 0;
  uint64_t line_writes = 0;
  uint64_t to_flash = 0;
  uint64_t from_flash = 0;
};

class ImdArray {
 public:
  using Explain = std::function<void(const char* verb, Page page, const char* where)>;

  ImdArray(PageSpace& pages, const ImdConfig& config, uint32_t lines_per_page, Explain explain);

  bool in_pram(Page page) const { return pram_.contains(page); }
  const PramCounters& counters() const { return counters_; }
  const Flash& flash() const { return flash_; }
  const Wear& wear() const { return wear_; }
  void reset_counters();

  void read(Page page);
  // One line, or without one the whole page.
  void write(Page page, std::optional<uint32_t> line);
  // Flash pages that are accessed far more than the rest move to PRAM.
  void idle();
  // Its place is free. Until it is used again, what the buffers still write of it takes none.
  void release(Page page);
  void reuse(Page page) { is_released_[page] = false; }

 private:
  void place_if_new(Page page) {
    if (!flash_.holds(page) && !in_pram(page) && !is_released_[page]) place(page);
  }
  void explain(const char* verb, Page page, const char* where) const {
    if (explain_) explain_(verb, page, where);
  }
  void place(Page page);
  void take_frame(Page page);
  void write_frame(Page page);
  void spill();
  void promote(Page page, const char* where);

  ImdConfig config_;
  Explain explain_;  // empty without --explain
  PageList pram_;
  PageArray<uint32_t> frames_;
  PageArray<bool> is_released_;
  std::vector<uint32_t> free_frames_;
  Flash flash_;
  AccessCounts accesses_;
  Wear wear_;
  std::vector<Page> spilled_;
  PramCounters counters_;
};

inline void ImdArray::read(Page page) {
  place_if_new(page);
  if (in_pram(page)) {
    pram_.move_to_back(page);
    ++counters_.page_reads;
  } else if (is_released_[page]) {
    if (config_.pram_pages == 0) return flash_.read();
    ++counters_.page_reads;
  } else {
    flash_.read();
    if (config_.idle_period != 0) accesses_.add(page);
  }
}

}  // namespace hm
