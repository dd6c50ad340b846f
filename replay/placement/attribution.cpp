#include "replay/placement/attribution.h"

namespace hm::placement {
namespace {

constexpr uint64_t grain = OwnerMap::grain;
// In the owner map, with the last owner.
constexpr uint32_t is_free = 1U << 31;

}  // namespace

SiteAccount& Attribution::account(SiteId site) {
  if (site >= accounts_.size()) accounts_.resize(sites_.size());
  return accounts_[site];
}

void Attribution::grow(SiteId site, uint64_t bytes) {
  SiteAccount& grown = account(site);
  grown.live_bytes += bytes;
  // A module's data is mapped whole, before its variables are taken out of it. So this waits for a reference.
  if (sites_[site].kind != hmt::Origin::Kind::other) grown.note_peak();
  ++grown.allocations;
}

void Attribution::apply(const Allocation& allocation) {
  const SiteId site = sites_.site_of(allocation.origin);
  const uint64_t start = allocation.address;
  const uint64_t end = start + allocation.bytes;
  switch (allocation.change) {
    case Change::allocate:
      return allocate(start, allocation.bytes, site);
    case Change::release:
      return release(start);
    case Change::map:
      uncover(named_, start, end);
      return cover(mappings_, start, end, site);
    case Change::name:
      return cover(named_, start, end, site);
    case Change::unmap:
      // The owners stay, for the write-backs that are still to come.
      collect(start, end, std::nullopt);
      uncover(named_, start, end);
      return uncover(mappings_, start, end);
    case Change::discard:
    case Change::allow_huge:
    case Change::forbid_huge:
    case Change::hugetlb:
    case Change::remap:
      return;
  }
}

void Attribution::allocate(uint64_t address, uint64_t bytes, SiteId site) {
  // Where the block before it went unseen, as from a signal handler.
  release(address);
  just_released_ = 0;
  const bool has_header = address >= grain && (owners_.at(address - grain) & is_free) != 0;
  blocks_[address] = {bytes, site, has_header};
  const uint64_t start = has_header ? address - grain : address;
  owners_.paint(start, address + bytes, site);
  collect(start, address + bytes, site);
  grow(site, bytes);
}

void Attribution::release(uint64_t address) {
  const auto found = blocks_.find(address);
  if (found == blocks_.end()) return;
  const Block block = found->second;
  blocks_.erase(found);
  owners_.paint(block.has_header ? address - grain : address, address + block.bytes, block.site | is_free);
  uncover(named_, address, address + block.bytes);
  account(block.site).live_bytes -= block.bytes;
  just_released_ = address;
}

void Attribution::cover(RangeMap<SiteId>& ranges, uint64_t start, uint64_t end, SiteId site) {
  uncover(ranges, start, end);
  ranges.assign(start, end, site);
  owners_.paint(start, end, sites_[site].kind == hmt::Origin::Kind::allocator ? site | is_free : site);
  grow(site, end - start);
}

void Attribution::uncover(RangeMap<SiteId>& ranges, uint64_t start, uint64_t end) {
  ranges.erase(start, end, [&](SiteId site, uint64_t bytes) { account(site).live_bytes -= bytes; });
}

void Attribution::collect(uint64_t start, uint64_t end, std::optional<SiteId> payer) {
  const auto first = debts_.lower_bound(start / grain * grain);
  auto last = first;
  for (; last != debts_.end() && last->first < end; ++last) {
    account(payer.value_or(last->second.last_owner)).tally += last->second.tally;
  }
  if (first != last) debts_.erase(first, last);
}

SiteId Attribution::charge(const RecordBatch& batch, size_t record, uint32_t page, const Tally& tally) {
  const uint64_t line = batch.address[record];
  const size_t page_lines = std::max(4096 / line_size_, 1U);
  if ((page + size_t{1}) * page_lines > fills_.size()) fills_.resize((page + size_t{1}) * page_lines);
  Fill& fill = fills_[page * page_lines + line % 4096 / line_size_];
  const bool is_read = batch.kind[record] != Kind::writeback;
  if (is_read || batch.code[record] != 0) fill = {batch.code[record], batch.offset[record]};
  if (fill.code >= code_tallies_.size()) code_tallies_.resize(sites_.names().codes.size());
  code_tallies_[fill.code] += tally;

  const uint64_t address = line + fill.offset * grain;
  const uint32_t owner = owners_.at(address);
  const SiteId site = owner & ~is_free;
  // `free` reads a block's header and writes its first words, and that is the old owner's cost.
  const bool is_freeing = address + grain - just_released_ < 3 * grain;
  if (owner != site && !is_freeing && (is_read || debts_.contains(address))) {
    Debt& debt = debts_[address];
    debt.last_owner = site;
    debt.tally += tally;
  } else {
    account(site).tally += tally;
    account(site).note_peak();
  }
  return site;
}

void Attribution::settle() {
  collect(0, UINT64_MAX, std::nullopt);
  accounts_.resize(sites_.size());
}

}  // namespace hm::placement
