// Hides releases from a policy that does not listen for them.
//
// Such a policy still has a released page in its lists, and may move or evict it at any time. So the page's
// frame is freed, but its id stays behind as a placeholder, whose moves cost nothing. The next new page takes
// over a placeholder's id, and with it a frame in the same tier. To the policy, an old page has come into use
// again.
#pragma once

#include <utility>
#include <vector>

#include "replay/memory/page_list.h"

namespace hm {

class Placeholders {
 public:
  Placeholders(PageSpace& space, TierIndex tiers) : space_(space), links_(space) {
    lists_.reserve(tiers);
    while (lists_.size() < tiers) lists_.emplace_back(links_);
  }

  // By the ids that the policy sees.
  PageList& in(TierIndex tier) { return lists_[tier]; }

  // The id that the policy sees for one of the trace, and the reverse.
  Page shown(Page trace_page) const { return trace_page < shown_.size() ? shown_[trace_page] : trace_page; }
  Page in_trace(Page shown_page) const {
    return shown_page < in_trace_.size() ? in_trace_[shown_page] : shown_page;
  }

  // Two pages of the trace change the ids that they are shown under.
  void swap_ids(Page one_shown, Page other_shown) {
    for (auto page = static_cast<Page>(shown_.size()); page < space_.pages(); ++page) {
      shown_.push_back(page);
      in_trace_.push_back(page);
    }
    std::swap(shown_[in_trace_[one_shown]], shown_[in_trace_[other_shown]]);
    std::swap(in_trace_[one_shown], in_trace_[other_shown]);
  }

 private:
  const PageSpace& space_;
  PageLinks links_;
  std::vector<PageList> lists_;
  std::vector<Page> shown_;
  std::vector<Page> in_trace_;
};

}  // namespace hm
