// The program's time where no policy decides, since one tier holds every page.
#pragma once

#include "replay/memory/reference.h"
#include "replay/time/timeline.h"

namespace hm {

// Tells the timeline of a fault, or of a huge page that comes or goes. It must have turned to the next
// reference.
inline void time_event(const ReferenceBlock::Event& event, Timeline& timeline, TierIndex tier,
                       uint64_t page_size) {
  const bool is_new = event.kind == ReferenceBlock::Event::Kind::first_touch;
  if (event.is_huge()) timeline.map_huge(event.address, is_new);
  if (is_new && event.is_fault) timeline.first_touch(event.address, tier, event.pages * page_size);
}

// Serves a block, between the timeline's begin() and end(). It calls `served(index)` after each reference.
template <class Served>
void serve_from_one_tier(const ReferenceBlock& block, Timeline& timeline, TierIndex tier, uint64_t page_size,
                         Served served) {
  auto event = block.events.begin();
  for (size_t index = 0; index < block.refs.size(); ++index) {
    for (; event != block.events.end() && event->before == index; ++event) {
      timeline.turn_to(index);
      time_event(*event, timeline, tier, page_size);
    }
    timeline.serve(tier);
    served(index);
  }
}

inline void serve_from_one_tier(const ReferenceBlock& block, Timeline& timeline, TierIndex tier,
                                uint64_t page_size) {
  serve_from_one_tier(block, timeline, tier, page_size, [](size_t /*index*/) {});
}

}  // namespace hm
