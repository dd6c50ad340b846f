#include "replay/memory/imd/imd_memory.h"

#include "replay/memory/explainer.h"

namespace hm {

ImdMemory::ImdMemory(const Setup& setup, const ImdConfig& config)
    : setup_(setup),
      config_(config),
      array_(*this, config, setup.lines_per_page(),
             setup.explainer == nullptr ? ImdArray::Explain()
                                        : std::bind_front(&ImdMemory::tell_explainer, this)),
      prefetches_(config.wants_prefetch && setup.hints),
      next_idle_(config.idle_period) {}

void ImdMemory::refuse(const char* rule) const { throw IllegalMove(served_ + 1, rule); }

void ImdMemory::tell_explainer(const char* verb, Page page, const char* where) const {
  setup_.explainer->move_by_number(served_ + 1, prefetching_, verb, numbers_[page], where);
}

void ImdMemory::take_in(const ReferenceBlock& block) {
  std::vector<uint64_t>& numbers = prefetches_ ? trace_numbers_ : numbers_;
  numbers.insert(numbers.end(), block.new_pages.begin(), block.new_pages.end());
  prefetches_ ? own_ids_.resize(block.pages, no_page) : grow(block.pages);
}

// The buffers are hardware, and know nothing of a release. A trace with events has no hints, and so keeps its
// ids.
void ImdMemory::take_event(const ReferenceBlock::Event& event) {
  for (Page page = event.page; page < event.page + event.pages; ++page) {
    if (event.kind == ReferenceBlock::Event::Kind::release) array_.release(page);
    if (event.kind == ReferenceBlock::Event::Kind::first_touch) array_.reuse(page);
  }
}

Page ImdMemory::own_id(Page trace_id) {
  Page& page = own_ids_[trace_id];
  if (page == no_page) page = id_of(trace_numbers_[trace_id]);
  return page;
}

// Ids are given at first use, so that they do not depend on where blocks of references end.
Page ImdMemory::id_of(uint64_t number) {
  const Page page = numbering_.id(number);
  if (page == numbers_.size()) {
    numbers_.push_back(numbering_.take_new().front());
    grow(numbers_.size());
  }
  return page;
}

Page ImdMemory::page_to_prefetch(uint64_t address) {
  prefetching_ = true;
  const Page page = id_of(address / setup_.page_size);
  if (buffered(page)) return no_page;
  const auto line = static_cast<uint32_t>(address % setup_.page_size / setup_.line_size);
  return blocks_.find(page, line) == no_slot ? page : no_page;
}

void ImdMemory::reset_counters() {
  counters_ = {};
  array_.reset_counters();
}

void ImdMemory::report(Row& row, const Pricing& pricing) const {
  report_imd(row, counters_, array_, config_, setup_, pricing);
}

// By the array, since the buffers hold only copies.
Tier ImdMemory::tier_of(Page trace_id) const {
  const Page page = !prefetches_ ? trace_id : trace_id < own_ids_.size() ? own_ids_[trace_id] : no_page;
  return page < pages() && array_.in_pram(page) ? Tier::pcm : Tier::storage;
}

}  // namespace hm
