// Gives page numbers dense ids, in the order of their first touch.
#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "hmtrace/model/record.h"
#include "replay/memory/reference.h"

namespace hm {

inline constexpr uint32_t most_distinct_pages = uint32_t{1} << 28;

// As one word, since bit-fields are stored piecemeal.
inline Reference make_reference(Page page, uint64_t line, uint64_t write) {
  return std::bit_cast<Reference>(page | line << 32 | write << 63);
}

// Programs use pages in runs, so ids are kept in small leaves, and a cache of leaves saves most hashing.
class PageNumbering {
 public:
  PageNumbering();
  ~PageNumbering();

  // DataError past most_distinct_pages.
  Page id(uint64_t number) {
    Page& id = slot(number);
    if (id == no_page) [[unlikely]]
      id = admit(number);
    return id;
  }
  // Where a number's id is kept; no_page if it has none. Whoever moves or replaces pages may change it.
  Page& slot(uint64_t number) {
    const uint64_t key = number / leaf_pages;
    const Recent& recent = recent_[key & recent_mask_];
    Page* const ids = recent.key == key ? recent.ids : leaf(key);
    return ids[number % leaf_pages];
  }
  // Gives the number the next id, in place of any that it had.
  void renew(uint64_t number) { slot(number) = admit(number); }
  // Gives each record its reference, and returns how many are write-backs.
  uint64_t convert(std::span<const uint64_t> addresses, const Kind* kinds, uint64_t page_size,
                   uint32_t line_size, Reference* out);
  // no_page if it has no id yet.
  Page find(uint64_t number) const;
  uint32_t size() const { return size_; }
  // The numbers that got ids since the last call, in order.
  std::vector<uint64_t> take_new();

 private:
  static constexpr uint64_t leaf_pages = 32;
  struct Recent {
    uint64_t key = UINT64_MAX;
    Page* ids = nullptr;
  };
  struct Leaves;

  Page* leaf(uint64_t key);
  Page admit(uint64_t number);

  std::vector<Recent> recent_;  // it grows with the leaves
  uint64_t recent_mask_;
  std::unique_ptr<Leaves> leaves_;
  std::vector<uint64_t> new_numbers_;
  uint32_t size_ = 0;
};

}  // namespace hm
