#include "replay/memory/page_numbering.h"

#include <absl/container/node_hash_map.h>

#include <array>
#include <bit>
#include <type_traits>
#include <utility>

#include "replay/support/error.h"

namespace hm {
namespace {

// More than these miss the host's cache.
constexpr uint32_t cached_ids = 1 << 16;
constexpr size_t look_ahead = 16;

}  // namespace

struct PageNumbering::Leaves : absl::node_hash_map<uint64_t, std::array<Page, leaf_pages>> {};

PageNumbering::PageNumbering()
    : recent_(1024), recent_mask_(recent_.size() - 1), leaves_(std::make_unique<Leaves>()) {}
PageNumbering::~PageNumbering() = default;

Page* PageNumbering::leaf(uint64_t key) {
  const auto [entry, is_new] = leaves_->try_emplace(key);
  if (is_new) entry->second.fill(no_page);
  if (2 * leaves_->size() > recent_.size() && recent_.size() < size_t{1} << 22) {
    recent_.assign(2 * recent_.size(), {});
    recent_mask_ = recent_.size() - 1;
    for (auto& [other, ids] : *leaves_) recent_[other & recent_mask_] = {other, ids.data()};
  }
  return (recent_[key & recent_mask_] = {key, entry->second.data()}).ids;
}

uint64_t PageNumbering::convert(std::span<const uint64_t> addresses, const Kind* kinds, uint64_t page_size,
                                uint32_t line_size, Reference* out) {
  const int page_shift = std::countr_zero(page_size);
  const int line_shift = std::countr_zero(line_size);
  const size_t count = addresses.size();
  const size_t prefetch_until = size_ > cached_ids && count > 2 * look_ahead ? count - 2 * look_ahead : 0;
  uint64_t writes = 0;

  // Converts the records from `i` on, until one's page is new or its leaf is not recent. Returns that record.
  const auto convert_known = [&](size_t i, size_t end, auto prefetches) {
    // Local copies, which the stores cannot alias.
    const Recent* const recent = recent_.data();
    const uint64_t mask = recent_mask_;
    const auto recent_of = [&](uint64_t number) { return &recent[number / leaf_pages & mask]; };
    for (; i < end; ++i) {
      if constexpr (prefetches) {
        __builtin_prefetch(recent_of(addresses[i + 2 * look_ahead] >> page_shift));
        const uint64_t ahead = addresses[i + look_ahead] >> page_shift;
        if (const Page* ids = recent_of(ahead)->ids) __builtin_prefetch(ids + ahead % leaf_pages);
      }
      const uint64_t address = addresses[i];
      const uint64_t number = address >> page_shift;
      const Recent* const found = recent_of(number);
      if (found->key != number / leaf_pages) break;
      const Page page = found->ids[number % leaf_pages];
      if (page == no_page) break;
      const uint64_t write = kinds[i] == Kind::writeback;
      out[i] = make_reference(page, (address & (page_size - 1)) >> line_shift, write);
      writes += write;
    }
    return i;
  };

  for (size_t i = 0; i < count;) {
    // That makes the page known and its leaf recent.
    id(addresses[i] >> page_shift);
    i = i < prefetch_until ? convert_known(i, prefetch_until, std::true_type{})
                           : convert_known(i, count, std::false_type{});
  }
  return writes;
}

Page PageNumbering::admit(uint64_t number) {
  if (size_ == most_distinct_pages) {
    throw DataError("the trace touches more than 2^28 distinct pages, the limit; use a larger --page-size");
  }
  new_numbers_.push_back(number);
  return size_++;
}

Page PageNumbering::find(uint64_t number) const {
  const auto entry = leaves_->find(number / leaf_pages);
  return entry == leaves_->end() ? no_page : entry->second[number % leaf_pages];
}

std::vector<uint64_t> PageNumbering::take_new() { return std::exchange(new_numbers_, {}); }

}  // namespace hm
