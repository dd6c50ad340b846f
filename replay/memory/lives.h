// Numbers the lives of pages, for those who plan ahead. A page that is released and touched again holds other
// data, and so counts as another.
#pragma once

#include <algorithm>
#include <vector>

#include "replay/memory/reference.h"

namespace hm {

class LifeNumbering {
 public:
  // Calls `on_reference(index in the block, life)` for each reference but the late write-backs, and
  // `on_release(page)` for each small page or part that is released.
  template <class OnReference, class OnRelease>
  void follow(const ReferenceBlock& block, OnReference on_reference, OnRelease on_release) {
    using Kind = ReferenceBlock::Event::Kind;
    life_of_.resize(block.pages, no_life);
    size_t next = 0;
    const auto take_references_until = [&](size_t stop) {
      for (size_t index = next; index < stop; ++index) {
        // Without detail there are no events, and a life begins with its page's first reference.
        const Page page = block.refs[index].page;
        if (life_of_[page] == no_life) [[unlikely]]
          begin(block, index, page, 1);
        on_reference(index, life_of_[page]);
      }
      next = std::max(next, stop);
    };
    for (const ReferenceBlock::Event& event : block.events) {
      take_references_until(event.before);
      if (event.kind == Kind::late_writeback) next = event.before + 1;
      if (event.kind == Kind::first_touch) begin(block, event.before, event.page, event.pages);
      if (event.kind != Kind::release) continue;
      for (Page page = event.page; page < event.page + event.pages; ++page) {
        end(page);
        on_release(page);
      }
    }
    take_references_until(block.refs.size());
  }

  std::vector<Future::Life> lives;

 private:
  static constexpr uint32_t no_life = UINT32_MAX;

  void begin(const ReferenceBlock& block, size_t index, Page first, uint32_t pages) {
    for (Page page = first; page < first + pages; ++page)
      life_of_[page] = static_cast<uint32_t>(lives.size());
    lives.push_back({.first_reference = block.first + index,
                     .page = first,
                     .pages = pages,
                     .begins_in_warmup = block.warmup});
    pages_left_.push_back(static_cast<uint16_t>(pages));
  }
  void end(Page page) {
    const uint32_t life = life_of_[page];
    life_of_[page] = no_life;
    if (--pages_left_[life] == 0) lives[life].successor = static_cast<uint32_t>(lives.size());
  }

  std::vector<uint32_t> life_of_;     // by page
  std::vector<uint16_t> pages_left_;  // by life
};

}  // namespace hm
