#include "replay/memory/page_numbering.h"

#include <absl/container/node_hash_map.h>

#include <array>
#include <bit>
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
  const bool large = size_ > cached_ids;
  const size_t count = addresses.size();
  uint64_t writes = 0;
  for (size_t i = 0; i < count;) {
    // Local copies, which the stores cannot alias. They last until a page is new or its leaf is not recent.
    const Recent* const recent = recent_.data();
    const uint64_t mask = recent_mask_;
    const auto slot = [&](size_t at) { return &recent[(addresses[at] >> page_shift) / leaf_pages & mask]; };
    const auto place = [&](size_t at) { return (addresses[at] >> page_shift) % leaf_pages; };
    const auto emit = [&](Page page) {
      const uint64_t write = kinds[i] == Kind::writeback;
      const uint64_t line = (addresses[i] & (page_size - 1)) >> line_shift;
      out[i++] = make_reference(page, line, write);
      writes += write;
    };
    while (i < count) {
      if (large && i + 2 * look_ahead < count) {
        __builtin_prefetch(slot(i + 2 * look_ahead));
        if (const Page* ids = slot(i + look_ahead)->ids) __builtin_prefetch(ids + place(i + look_ahead));
      }
      const Recent* const found = slot(i);
      if (found->key != (addresses[i] >> page_shift) / leaf_pages || found->ids[place(i)] == no_page) break;
      emit(found->ids[place(i)]);
    }
    if (i < count) emit(id(addresses[i] >> page_shift));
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
