#include "replay/calibration/memory_probe.h"

#include <fmt/core.h>
#include <numaif.h>
#include <sys/mman.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstring>
#include <fstream>
#include <thread>

#include "replay/support/error.h"

namespace hm {
namespace {

uint64_t huge_page_bytes() {
  std::ifstream file("/proc/self/smaps_rollup");
  uint64_t kib = 0;
  for (std::string word; file >> word;) {
    if (word == "AnonHugePages:") file >> kib;
  }
  return kib << 10;
}

// Writes a whole line without reading it first, so that memory sees only the write.
void write_line(uint64_t* line, uint64_t value) {
#ifdef __SSE2__
  for (uint64_t word = 0; word < line_words; word += 2)
    _mm_stream_si128(reinterpret_cast<__m128i*>(line + word), _mm_set_epi64x(static_cast<int64_t>(value), 0));
#else
  // Other processors stop fetching lines once they see a stream of whole ones.
  for (uint64_t word = 0; word < line_words; ++word) line[word] = word % 2 * value;
#endif
}

}  // namespace

MemoryProbe::MemoryProbe(uint64_t bytes, std::optional<int> node)
    : mapping_(bytes), words_(mapping_.words()), bytes_(bytes) {
  if (node) {
    std::array<unsigned long, 16> mask{};
    mask.at(static_cast<size_t>(*node) / 64) = 1UL << *node % 64;
    if (mbind(words_, bytes, MPOL_BIND, mask.data(), 64 * mask.size(), 0) != 0)
      throw DataError(fmt::format("cannot bind memory to node {}: {}", *node, std::strerror(errno)));
  }
  const uint64_t huge_before = huge_page_bytes();
  madvise(words_, bytes, MADV_HUGEPAGE);
  // No two pages are alike, or a hypervisor might merge them. The first word of each line stays 0.
  for (uint64_t word = 1; word < bytes / 8; word += line_words) words_[word] = word;
  has_huge_pages_ = huge_page_bytes() >= huge_before + bytes / 2;
}

double MemoryProbe::chase_ns() {
  constexpr uint64_t loads = 300'000;
  return time_each(loads, [&] {
    const int shift = std::countl_zero(bytes_ / 64 - 1);
    uint64_t state = seed_;
    uint64_t zero = 0;
    for (uint64_t i = 0; i < loads; ++i) {
      state = next_random(state);
      zero = words_[(state >> shift) * line_words + zero];
    }
    seed_ = state + zero;
  });
}

double MemoryProbe::gather_ns() {
  constexpr uint64_t loads = 4'000'000;
  return time_each(loads, [&] {
    const int shift = std::countl_zero(bytes_ / 8 - 1);
    const uint64_t* const words = words_;
    uint64_t state = seed_;
    uint64_t sum = 0;
#pragma GCC unroll 8
    for (uint64_t i = 0; i < loads; ++i) {
      state = next_random(state);
      sum += words[state >> shift];
      keep(sum);
    }
    seed_ = state + sum;
  });
}

// A quarter of the work needs the loaded value, and waits in the scheduler, as in real code.
double MemoryProbe::spaced_gather_ns() {
  constexpr uint64_t loads = 1'000'000;
  return time_each(loads, [&] {
    const int shift = std::countl_zero(bytes_ / 8 - 1);
    const uint64_t* const words = words_;
    uint64_t state = seed_;
    for (uint64_t i = 0; i < loads; ++i) {
      // These and the loop are about ten instructions.
      state = next_random(state);
      uint64_t loaded = words[state >> shift];
      uint64_t other = state;
      uint64_t third = i;
#pragma GCC unroll 10
      for (int round = 0; round < 10; ++round) {
        loaded += i;
        other ^= i;
        third += state;
        keep(loaded);
        keep(other);
        keep(third);
        other += i;
        keep(other);
      }
    }
    seed_ = state;
  });
}

double MemoryProbe::locked_gather_ns() {
  constexpr uint64_t loads = 300'000;
  return time_each(loads, [&] {
    const int shift = std::countl_zero(bytes_ / 64 - 1);
    uint64_t state = seed_;
    for (uint64_t i = 0; i < loads; ++i) {
      state = next_random(state);
      std::atomic_ref(words_[(state >> shift) * line_words + 2]) += i;
    }
    seed_ = state;
  });
}

// The stores after one that misses wait behind it, whether they hit or not.
double MemoryProbe::spaced_scatter_ns() {
  constexpr uint64_t misses = 500'000;
  return time_each(misses, [&] {
    const int shift = std::countl_zero(bytes_ / 64 - 1);
    volatile uint64_t* const words = words_;
    uint64_t state = seed_;
    for (uint64_t i = 0; i < misses; ++i) {
      state = next_random(state);
      words[(state >> shift) * line_words + 2] = i;
#pragma GCC unroll 16
      for (uint64_t store = 1; store < store_spacing; ++store) words[store * line_words + 2] = i;
    }
    seed_ = state;
  });
}

double MemoryProbe::scan_ns(const std::vector<int>& cpus, bool writes) {
  const uint64_t lines = bytes_ / 64 / cpus.size();
  // Enough that starting many threads takes little of the time.
  const uint64_t passes = (cpus.size() + 7) / 8;
  const auto scan = [&](size_t part) {
    stay_on_cpu(cpus[part]);
    uint64_t* const first = words_ + part * lines * line_words;
    uint64_t* const end = first + lines * line_words;
    uint64_t sum = 0;
    for (uint64_t pass = 0; pass < passes; ++pass) {
      for (uint64_t* line = first; line != end; line += line_words) {
        if (writes) {
          write_line(line, ++sum);
        } else {
          sum += line[1];
        }
        keep(sum);
      }
    }
  };
  return time_each(
      static_cast<double>(lines * cpus.size() * passes),
      [&] {
        std::vector<std::jthread> threads;
        for (size_t part = 1; part < cpus.size(); ++part) pin(threads.emplace_back(scan, part), cpus[part]);
        scan(0);
      },
      cpus.size() > 1 ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID);
}

}  // namespace hm
