// What a program has mapped, and so where Linux would give it a huge page.
#pragma once

#include <string_view>

#include "hmtrace/model/names.h"
#include "hmtrace/model/record.h"
#include "replay/support/range_map.h"

namespace hm {

// As in /sys/kernel/mm/transparent_hugepage/enabled.
enum class Thp { never, madvise, always };

Thp parse_thp(std::string_view text);
const char* thp_name(Thp thp);

class Mappings {
 public:
  explicit Mappings(Thp thp) : thp_(thp) {}

  // The next lines of the trace's names, which say what kind of memory each mapping is.
  void learn(std::string_view names);
  void apply(const Allocation& allocation);
  // mremap takes a range's advice along.
  void carry_advice(uint64_t from, uint64_t to, uint64_t bytes);

  // Whether a first touch of this aligned range, if none of it is resident, gets a huge page.
  bool allows_huge_page(uint64_t start, uint64_t end) const;
  bool is_unmapped(uint64_t address) const;

 private:
  enum class Backing { anonymous, file, unknown, unmapped };
  enum class Advice { huge, small, hugetlb };

  Backing backing_of(uint32_t origin) const;

  Thp thp_;
  hmt::Names names_;
  RangeMap<Backing> backing_;
  RangeMap<Advice> advice_;
};

}  // namespace hm
