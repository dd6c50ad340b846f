#include "replay/placement/demand.h"

#include <algorithm>
#include <utility>

namespace hm::placement {

std::vector<uint64_t> Demand::Part::pages_at(const std::vector<uint64_t>& epochs) const {
  std::vector<uint64_t> counts;
  counts.reserve(epochs.size());
  auto next = steps.begin();
  for (const uint64_t epoch : epochs) {
    while (next != steps.end() && next->first <= epoch) ++next;
    counts.push_back(next == steps.begin() ? 0 : next[-1].second);
  }
  return counts;
}

uint64_t peak_pages(std::span<const Demand::Part> parts) {
  std::map<uint64_t, uint64_t> gains;  // by epoch, modulo 2^64
  for (const Demand::Part& part : parts) {
    uint64_t before = 0;
    for (const auto& [epoch, pages] : part.steps) gains[epoch] += pages - std::exchange(before, pages);
  }
  uint64_t pages = 0;
  uint64_t peak = 0;
  for (const auto& gain : gains) peak = std::max(peak, pages += gain.second);
  return peak;
}

void Demand::apply(const Allocation& allocation, std::optional<SiteId> site) {
  const PageRange bound = bindings_.apply(allocation, site);
  for_each_between(holders_, bound.first, bound.end, [&](uint64_t page, Part*& holder) {
    if (holder != nullptr) hand_over(holder, &part_of(page));
  });
  has_gained_ |= bound.first < bound.end;
}

void Demand::follow(const ReferenceBlock::Event& event) {
  using Kind = ReferenceBlock::Event::Kind;
  numbers_.resize(std::max<size_t>(numbers_.size(), event.page + event.pages));
  for (uint32_t part = 0; part < event.pages; ++part) {
    uint64_t& number = numbers_[event.page + part];
    if (event.kind == Kind::release || event.kind == Kind::remap) hand_over(holders_[number], nullptr);
    if (event.kind != Kind::first_touch && event.kind != Kind::remap) continue;
    number = event.address / page_size_ + part;
    hand_over(holders_[number], &part_of(number));
    has_gained_ |= event.kind == Kind::first_touch;
  }
}

void Demand::add_stall(uint64_t address, double stall_ns) {
  const auto holder = holders_.find(address / page_size_);
  if (holder != holders_.end() && holder->second != nullptr) holder->second->stall_ns += stall_ns;
}

// Either may be null. The first page that a part loses after any gains begins a new epoch.
void Demand::hand_over(Part*& holder, Part* next) {
  if (holder == next) return;
  if (holder != nullptr) {
    if (std::exchange(has_gained_, false)) totals_.push_back(uint64_t{totals_.back()});
    change(*holder, false);
  }
  holder = next;
  if (next != nullptr) change(*next, true);
}

Demand::Part& Demand::part_of(uint64_t page) {
  const std::optional<Bindings::Binding> binding = bindings_.find(page);
  return binding ? sites_[binding->owner][binding->percent - 1] : rest_;
}

void Demand::change(Part& part, bool gains) {
  part.pages = gains ? part.pages + 1 : part.pages - 1;
  totals_.back() = gains ? totals_.back() + 1 : totals_.back() - 1;
  const uint64_t epoch = totals_.size() - 1;
  if (part.steps.empty() || part.steps.back().first != epoch) part.steps.emplace_back(epoch, 0);
  part.steps.back().second = part.pages;
}

std::vector<uint64_t> Demand::fullest_epochs(size_t most) const {
  const auto stretch = static_cast<ptrdiff_t>((totals_.size() + most - 1) / most);
  std::vector<uint64_t> epochs;
  for (auto start = totals_.begin(); start != totals_.end();) {
    const auto end = start + std::min(stretch, totals_.end() - start);
    epochs.push_back(static_cast<uint64_t>(std::max_element(start, end) - totals_.begin()));
    start = end;
  }
  return epochs;
}

}  // namespace hm::placement
