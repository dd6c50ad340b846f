// Which cache geometries are possible. Freestanding, so that the tool and the replayer refuse the same ones.
#pragma once

#include "hmtrace/model/record.h"

namespace hm {

// A longer access is recorded in pieces.
constexpr uint32_t max_access_bytes = 1 << 24;

// Each function returns what is wrong, or null.

constexpr const char* geometry_fault(const CacheGeometry& cache) {
  if (cache.size == 0 || cache.ways == 0) return "the size and the ways must be above zero";
  if (cache.line < 4 || cache.line > 65536 || (cache.line & (cache.line - 1)) != 0) {
    return "the line must be a power of two from 4 to 65536";
  }
  if (cache.size % (uint64_t{cache.ways} * cache.line) != 0) {
    return "the size must be a multiple of ways times line";
  }
  if (cache.ways > 65536) return "a cache can have at most 65536 ways";
  if (cache.size / cache.line > uint64_t{1} << 26) return "a cache can have at most 67108864 lines";
  return nullptr;
}

constexpr const char* geometry_fault(const TlbGeometry& tlb) {
  if (tlb.entries == 0 || tlb.ways == 0) return "the entries and the ways must be above zero";
  if (tlb.entries > 1 << 20) return "a TLB can have at most 1048576 entries";
  return tlb.entries % tlb.ways == 0 ? nullptr : "the entries must be a multiple of the ways";
}

constexpr const char* hierarchy_fault(const Hierarchy& caches) {
  if (const char* fault = geometry_fault(caches.i1)) return fault;
  if (const char* fault = geometry_fault(caches.d1)) return fault;
  if (const char* fault = geometry_fault(caches.ll)) return fault;
  if (caches.ll.line < caches.i1.line || caches.ll.line < caches.d1.line) {
    return "the line of LL must be at least as long as those of I1 and D1";
  }
  if (caches.has_l2()) {
    if (const char* fault = geometry_fault(caches.l2)) return fault;
    if (caches.l2.line < caches.i1.line || caches.l2.line < caches.d1.line || caches.l2.line > caches.ll.line)
      return "the line of L2 must be at least as long as those of I1 and D1, and at most that of LL";
  }
  return caches.has_tlb() ? geometry_fault(caches.tlb) : nullptr;
}

// For an input that is `factor` times smaller than the real one. L2, LL and the TLB keep their ways, and have
// that many times fewer sets. L1 holds what a loop reuses, which does not shrink with the input.
constexpr Hierarchy shrunk(Hierarchy caches, uint64_t factor) {
  const auto shrink = [&](uint64_t size, uint64_t set) -> uint64_t {
    if (size == 0) return 0;
    const uint64_t sets = (size / set + factor / 2) / factor;
    return (sets > 0 ? sets : 1) * set;
  };
  caches.l2.size = shrink(caches.l2.size, uint64_t{caches.l2.ways} * caches.l2.line);
  caches.ll.size = shrink(caches.ll.size, uint64_t{caches.ll.ways} * caches.ll.line);
  caches.tlb.entries = static_cast<uint32_t>(shrink(caches.tlb.entries, caches.tlb.ways));
  return caches;
}

// Skips a unit, in either case, and returns its power of two.
constexpr unsigned read_size_unit(const char*& text) {
  const auto is = [&](int at, char letter) { return (text[at] | 0x20) == letter; };
  if (is(0, 'b')) return ++text, 0;
  for (unsigned unit = 0; unit < 3; ++unit) {
    if (is(0, "kmg"[unit]) && is(1, 'i') && is(2, 'b')) return text += 3, 10 * (unit + 1);
  }
  return 0;
}

// Reads "32768,4,64" or "32KiB,4,64".
constexpr const char* read_geometry(const char* text, CacheGeometry& cache) {
  constexpr const char* malformed = "expected SIZE,WAYS,LINE, such as 32768,4,64 or 32MiB,16,64";
  uint64_t fields[3] = {};
  for (int i = 0; i < 3; ++i) {
    const char* start = text;
    for (; *text >= '0' && *text <= '9'; ++text) {
      fields[i] = fields[i] * 10 + static_cast<uint64_t>(*text - '0');
      if (fields[i] >> 48 != 0) return "a number is too large";
    }
    if (text == start) return malformed;
    const unsigned unit = i == 1 ? 0 : read_size_unit(text);
    if (fields[i] >> ((i == 0 ? 48 : 32) - unit) != 0) return "a number is too large";
    fields[i] <<= unit;
    if (*text++ != (i < 2 ? ',' : '\0')) return malformed;
  }
  cache = {fields[0], static_cast<uint32_t>(fields[1]), static_cast<uint32_t>(fields[2])};
  return geometry_fault(cache);
}

// Reads "1536,12".
constexpr const char* read_geometry(const char* text, TlbGeometry& tlb) {
  uint32_t fields[2] = {};
  for (int i = 0; i < 2; ++i) {
    const char* start = text;
    for (; *text >= '0' && *text <= '9'; ++text) {
      fields[i] = fields[i] * 10 + static_cast<uint32_t>(*text - '0');
      if (fields[i] >> 24 != 0) return "a number is too large";
    }
    if (text == start || *text++ != (i == 0 ? ',' : '\0')) return "expected ENTRIES,WAYS, such as 1536,12";
  }
  tlb = {fields[0], fields[1]};
  return geometry_fault(tlb);
}

constexpr unsigned line_bits(const CacheGeometry& cache) {
  return static_cast<unsigned>(__builtin_ctz(cache.line));
}

// Maps a line number to the first way of its set.
class SetIndex {
 public:
  explicit constexpr SetIndex(const CacheGeometry& cache)
      : sets_(cache.size / cache.line / cache.ways), ways_(cache.ways) {}

  constexpr uint64_t first_way(uint64_t line) const {
    return ((sets_ & (sets_ - 1)) == 0 ? line & (sets_ - 1) : line % sets_) * ways_;
  }
  constexpr uint64_t ways() const { return ways_; }
  constexpr uint64_t lines() const { return sets_ * ways_; }

 private:
  uint64_t sets_;
  uint64_t ways_;
};

}  // namespace hm
