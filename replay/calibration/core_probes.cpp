#include "replay/calibration/core_probes.h"

#include <sys/mman.h>

#include <bit>
#include <utility>

namespace hm {
namespace {

double branching_ns(uint64_t mask) {
  constexpr uint64_t rounds = 1'000'000;
  keep(mask);
  return time_each(rounds, [&] {
    uint64_t state = 1;
    uint64_t taken = 0;
    for (uint64_t i = 0; i < rounds; ++i) {
      // The condition was worked out a round earlier, so the branch does not wait for it.
      uint64_t condition = state & mask;
      state = next_random(state);
      keep(state);
      if (condition != 0) keep(++taken);
    }
  });
}

}  // namespace

double cycle_ns() {
  constexpr uint64_t rounds = 1'000'000;
  return time_each(16 * rounds, [] {
    uint64_t value = 0;
    for (uint64_t i = 0; i < rounds; ++i) {
#pragma GCC unroll 16
      for (int step = 0; step < 16; ++step) {
        value += i;
        keep(value);
      }
    }
  });
}

double coin_branch_ns() { return branching_ns(uint64_t{1} << 62) - branching_ns(0); }

CacheProbe::CacheProbe(uint64_t bytes) : mapping_(bytes), lines_(bytes / 64) {
  mapping_.advise(MADV_HUGEPAGE);
  uint64_t* const words = mapping_.words();
  for (uint64_t line = 0; line < lines_; ++line)
    words[line * line_words] = reinterpret_cast<uintptr_t>(words + line * line_words);
  // Sattolo's shuffle, which leaves one cycle.
  uint64_t state = 1;
  for (uint64_t line = lines_ - 1; line > 0; --line) {
    state = next_random(state);
    std::swap(words[line * line_words], words[(state >> 32) % line * line_words]);
  }
}

double CacheProbe::chase_ns() const {
  // Other probes have emptied the caches. A scan fills them faster than other tenants of a shared one empty
  // it, which a chase through memory might not.
  const volatile uint64_t* const words = mapping_.words();
  for (uint64_t read = 0; read < 4 * lines_; ++read) static_cast<void>(words[read % lines_ * line_words]);
  constexpr uint64_t loads = 200'000;
  return time_each(loads, [&] {
    uint64_t next = words[0];
    for (uint64_t i = 0; i < loads; ++i) next = *reinterpret_cast<const uint64_t*>(next);
    keep(next);
  });
}

TlbProbe::TlbProbe() : mapping_(most_pages * small_page_bytes()) {
  mapping_.advise(MADV_NOHUGEPAGE);
  const volatile uint64_t* const words = mapping_.words();
  for (uint64_t page = 0; page < most_pages; ++page) static_cast<void>(words[page * small_page_bytes() / 8]);
}

double TlbProbe::chase_ns(uint64_t pages) const {
  constexpr uint64_t loads = 200'000;
  const int page_bits = std::countr_zero(small_page_bytes() / 8);
  const uint64_t* const words = mapping_.words();
  return time_each(loads, [&] {
    uint64_t state = 1;
    uint64_t zero = 0;
    for (uint64_t i = 0; i < loads; ++i) {
      state = next_random(state);
      zero = words[((state >> 32) * pages >> 32 << page_bits) + zero];
    }
    keep(zero);
  });
}

double TlbProbe::gather_ns() const {
  constexpr uint64_t loads = 500'000;
  const int page_bits = std::countr_zero(small_page_bytes() / 8);
  const uint64_t* const words = mapping_.words();
  return time_each(loads, [&] {
    uint64_t state = 1;
    uint64_t sum = 0;
    for (uint64_t i = 0; i < loads; ++i) {
      state = next_random(state);
      sum += words[(state >> 32) % most_pages << page_bits];
      keep(sum);
    }
  });
}

}  // namespace hm
