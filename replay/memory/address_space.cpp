#include "replay/memory/address_space.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace hm {

AddressSpace::AddressSpace(const Rules& rules, PageNumbering& numbering)
    : rules_(rules),
      page_shift_(std::countr_zero(rules.page_size)),
      line_shift_(std::countr_zero(rules.line_size)),
      numbering_(numbering),
      mappings_(rules.thp.value_or(Thp::never)) {}

void AddressSpace::begin(const RecordBatch& batch) {
  next_allocation_ = 0;
  if (rules_.thp && !batch.names.empty()) mappings_.learn(batch.names);
}

inline void AddressSpace::apply_until(const RecordBatch& batch, size_t record) {
  while (next_allocation_ < batch.allocations.size() && batch.allocations[next_allocation_].before <= record)
    apply(batch.allocations[next_allocation_++]);
}

void AddressSpace::end(const RecordBatch& batch) { apply_until(batch, batch.size()); }

uint64_t AddressSpace::convert(const RecordBatch& batch, size_t begin, size_t end, ReferenceBlock& block,
                               size_t place) {
  uint64_t writes = 0;
  for (size_t record = begin; record < end; ++record, ++place) {
    apply_until(batch, record);
    const uint64_t address = batch.address[record];
    const uint64_t number = address >> page_shift_;
    const bool write = batch.kind[record] == Kind::writeback;
    Page page = numbering_.slot(number);
    if (page == no_page || !is_resident_[page]) [[unlikely]] {
      // A non-temporal store names its instruction. It is the program's own touch, as a store miss is.
      const bool is_store = rules_.writes_are_stores || (!batch.code.empty() && batch.code[record] != 0);
      page = touch(number, write && !is_store);
    }
    block.refs[place] = make_reference(page, (address & (rules_.page_size - 1)) >> line_shift_, write);
    writes += write;

    for (Event& event : untold_) {
      event.before = static_cast<uint32_t>(place);
      block.events.push_back(event);
    }
    untold_.clear();
  }
  return writes;
}

void AddressSpace::apply(const Allocation& allocation) {
  // The allocator's own blocks come and go without the kernel's knowing.
  if (allocation.change == Change::allocate || allocation.change == Change::release) return;

  // When mremap moves a mapping, its unmap comes straight after the remap. The pages stay in their frames.
  const std::optional<Allocation> remap = std::exchange(remap_, std::nullopt);
  if (allocation.change == Change::remap) remap_ = allocation;
  if (remap && allocation.change == Change::unmap) {
    mappings_.carry_advice(allocation.address, remap->address, remap->bytes);
    const uint64_t distance =
        std::max(remap->address, allocation.address) - std::min(remap->address, allocation.address);
    if (!rules_.keeps_freed && distance % rules_.page_size == 0 && distance >= remap->bytes) {
      const Numbers target = wholly_in(remap->address, remap->bytes);
      release(target);
      move(wholly_in(allocation.address, remap->bytes), target.first);
    }
  }

  mappings_.apply(allocation);
  const bool is_fresh = allocation.change == Change::map || allocation.change == Change::discard;
  if (rules_.starts_late && is_fresh && numbering_.size() != 0)
    fresh_.assign(allocation.address, allocation.address + allocation.bytes, true);
  const bool frees = allocation.change == Change::unmap || allocation.change == Change::discard;
  if (frees && !rules_.keeps_freed) release(wholly_in(allocation.address, allocation.bytes));
}

// Of a page that is not resident.
Page AddressSpace::touch(uint64_t number, bool may_be_late) {
  // A dirty line may leave the caches long after its page has gone. That does not bring the page back.
  if (may_be_late && !rules_.keeps_freed) {
    const bool was_released = numbering_.slot(number) != no_page;
    if (was_released || mappings_.is_unmapped(number << page_shift_)) {
      const Page page = numbering_.id(number);
      is_resident_.resize(numbering_.size());
      tell(Event::Kind::late_writeback, page, 1, number);
      return page;
    }
  }

  // Linux gives a huge page only where the page table is still empty.
  Region& region = regions_[number / parts_of_huge_page];
  const uint64_t start = number / parts_of_huge_page * parts_of_huge_page << page_shift_;
  const uint64_t end = start + (uint64_t{parts_of_huge_page} << page_shift_);
  if (rules_.thp && region.resident.none() && start < end && mappings_.allows_huge_page(start, end))
    return touch_huge(number, region);

  const Page page = numbering_.id(number);
  set_resident(number, page, true);
  tell(Event::Kind::first_touch, page, 1, number);
  return page;
}

Page AddressSpace::touch_huge(uint64_t number, Region& region) {
  const uint64_t first = number / parts_of_huge_page * parts_of_huge_page;
  if (region.head == no_page) {
    region.head = numbering_.size();
    for (uint32_t part = 0; part < parts_of_huge_page; ++part) numbering_.renew(first + part);
  }
  for (uint32_t part = 0; part < parts_of_huge_page; ++part)
    set_resident(first + part, region.head + part, true);
  region.is_huge = true;
  tell(Event::Kind::first_touch, region.head, parts_of_huge_page, first);
  return region.head + static_cast<Page>(number - first);
}

// Calls `act(region's number, region, its pages that are in the range)`. A reservation may span far more
// regions than were ever touched.
template <class Act>
void AddressSpace::for_regions_in(Numbers numbers, Act act) {
  if (numbers.first >= numbers.end) return;
  for (auto at = regions_.lower_bound(numbers.first / parts_of_huge_page);
       at != regions_.end() && at->first * parts_of_huge_page < numbers.end; ++at) {
    const uint64_t first = at->first * parts_of_huge_page;
    if (at->second.resident.none()) continue;
    act(at->first, at->second,
        Numbers{std::max(numbers.first, first), std::min(numbers.end, first + parts_of_huge_page)});
  }
}

void AddressSpace::release(Numbers numbers) {
  for_regions_in(numbers, [&](uint64_t region_number, Region& region, Numbers inside) {
    const bool goes_whole = region.is_huge && inside.end - inside.first == parts_of_huge_page;
    if (goes_whole) {
      region.is_huge = false;
      tell(Event::Kind::release, region.head, parts_of_huge_page, inside.first);
    } else {
      split(region_number, region);
    }
    for (uint64_t number = inside.first; number < inside.end; ++number) {
      if (!region.resident[number % parts_of_huge_page]) continue;
      const Page page = numbering_.slot(number);
      set_resident(number, page, false);
      if (!goes_whole) tell(Event::Kind::release, page, 1, number);
    }
  });
}

// To a range that does not overlap this one. Each page keeps its id.
void AddressSpace::move(Numbers numbers, uint64_t to) {
  for_regions_in(numbers, [&](uint64_t region_number, Region& region, Numbers inside) {
    split(region_number, region);
    region.head = no_page;
    for (uint64_t number = inside.first; number < inside.end; ++number) {
      if (!region.resident[number % parts_of_huge_page]) continue;
      const uint64_t target = number - numbers.first + to;
      const Page page = std::exchange(numbering_.slot(number), no_page);
      set_resident(number, page, false);
      numbering_.slot(target) = page;
      set_resident(target, page, true);
      regions_[target / parts_of_huge_page].head = no_page;
      tell(Event::Kind::remap, page, 1, target);
    }
  });
}

void AddressSpace::split(uint64_t region_number, Region& region) {
  if (std::exchange(region.is_huge, false))
    tell(Event::Kind::split, region.head, parts_of_huge_page, region_number * parts_of_huge_page);
}

AddressSpace::Numbers AddressSpace::wholly_in(uint64_t address, uint64_t bytes) const {
  const bool starts_inside_page = address % rules_.page_size != 0;
  return {(address >> page_shift_) + starts_inside_page, (address + bytes) >> page_shift_};
}

void AddressSpace::set_resident(uint64_t number, Page page, bool resident) {
  regions_[number / parts_of_huge_page].resident[number % parts_of_huge_page] = resident;
  is_resident_.resize(numbering_.size());
  is_resident_[page] = resident;
  resident_ = resident ? resident_ + 1 : resident_ - 1;
  peak_ = std::max(peak_, resident_);
}

void AddressSpace::tell(Event::Kind kind, Page page, uint32_t pages, uint64_t number) {
  const uint64_t address = number << page_shift_;
  const bool is_fault = !rules_.starts_late || fresh_.find(address) != nullptr;
  untold_.push_back({.kind = kind, .is_fault = is_fault, .page = page, .pages = pages, .address = address});
}

}  // namespace hm
