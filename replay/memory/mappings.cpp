#include "replay/memory/mappings.h"

#include <array>
#include <string>

#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm {
namespace {

constexpr std::array thp_names{"never", "madvise", "always"};

template <class Value>
uint64_t length_of(const RangeMap<Value>& ranges, uint64_t start, uint64_t end, Value wanted) {
  return ranges.length_where(start, end, [&](Value value) { return value == wanted; });
}

}  // namespace

Thp parse_thp(std::string_view text) {
  for (size_t i = 0; i < thp_names.size(); ++i) {
    if (text == thp_names[i]) return static_cast<Thp>(i);
  }
  throw UsageError("--thp: unknown mode '" + std::string(text) + "'" +
                   suggestion(text, {thp_names.begin(), thp_names.end()}));
}

const char* thp_name(Thp thp) { return thp_names.at(static_cast<size_t>(thp)); }

void Mappings::learn(std::string_view names) {
  if (!names_.read(names)) throw DataError("the trace's names are damaged");
}

Mappings::Backing Mappings::backing_of(uint32_t origin) const {
  using Kind = hmt::Origin::Kind;
  const Kind kind = origin < names_.origins.size() ? names_.origins[origin].kind : Kind::other;
  if (kind == Kind::file) return Backing::file;
  // Code and stacks, which get no huge pages unasked.
  if (kind == Kind::other) return Backing::unknown;
  // A static variable that is large enough for a huge page is nearly always in .bss, which is anonymous.
  return Backing::anonymous;
}

void Mappings::apply(const Allocation& allocation) {
  const uint64_t start = allocation.address;
  const uint64_t end = start + allocation.bytes;
  if (allocation.change == Change::map) backing_.assign(start, end, backing_of(allocation.origin));
  if (allocation.change == Change::allow_huge) advice_.assign(start, end, Advice::huge);
  if (allocation.change == Change::forbid_huge) advice_.assign(start, end, Advice::small);
  if (allocation.change == Change::hugetlb) advice_.assign(start, end, Advice::hugetlb);
  if (allocation.change == Change::unmap) {
    backing_.assign(start, end, Backing::unmapped);
    advice_.erase(start, end);
  }
}

void Mappings::carry_advice(uint64_t from, uint64_t to, uint64_t bytes) {
  if (const Advice* advice = advice_.find(from)) advice_.assign(to, to + bytes, Advice{*advice});
}

bool Mappings::allows_huge_page(uint64_t start, uint64_t end) const {
  const uint64_t bytes = end - start;
  // These come from a pool of their own, whatever the mode.
  if (length_of(advice_, start, end, Advice::hugetlb) == bytes) return true;
  if (thp_ == Thp::never || length_of(advice_, start, end, Advice::small) != 0) return false;
  if (length_of(advice_, start, end, Advice::huge) == bytes)
    return length_of(backing_, start, end, Backing::file) == 0;
  return thp_ == Thp::always && length_of(backing_, start, end, Backing::anonymous) == bytes;
}

bool Mappings::is_unmapped(uint64_t address) const {
  const Backing* backing = backing_.find(address);
  return backing != nullptr && *backing == Backing::unmapped;
}

}  // namespace hm
