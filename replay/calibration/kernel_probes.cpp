#include "replay/calibration/kernel_probes.h"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstring>

#include "replay/calibration/probing.h"
#include "replay/support/error.h"

namespace hm {
namespace {

void require_call(bool succeeded, const char* what) {
  if (!succeeded) throw DataError(fmt::format("cannot {} to measure: {}", what, std::strerror(errno)));
}

double fault_ns(bool stores) {
  constexpr uint64_t faults = 8192;
  const uint64_t page_words = small_page_bytes() / 8;
  const ProbeMapping mapping(faults * small_page_bytes());
  mapping.advise(MADV_NOHUGEPAGE);
  volatile uint64_t* next = mapping.words();
  return time_each(faults, [&] {
    for (uint64_t i = 0; i < faults; ++i, next += page_words) {
      if (stores) {
        *next = i;
      } else {
        static_cast<void>(*next);
      }
    }
  });
}

// Each round maps a page and discards it, which flushes it from every TLB once.
double discard_ns(uint64_t* page, uint64_t rounds) {
  const uint64_t bytes = small_page_bytes();
  return time_each(static_cast<double>(rounds), [&] {
    for (uint64_t i = 0; i < rounds; ++i) {
      static_cast<void>(*static_cast<volatile uint64_t*>(page));
      madvise(page, bytes, MADV_DONTNEED);
    }
  });
}

// A thread that does nothing but count.
struct alignas(128) Bystander {
  std::atomic<uint64_t> count = 0;
};

}  // namespace

double minor_fault_ns() { return fault_ns(false); }
double first_touch_ns() { return fault_ns(true); }

double null_call_ns() {
  constexpr uint64_t calls = 10'000;
  return time_each(calls, [] {
    for (uint64_t i = 0; i < calls; ++i) syscall(SYS_getppid);
  });
}

double pipe_call_ns() {
  constexpr uint64_t rounds = 5000;
  int ends[2];
  require_call(pipe(ends) == 0, "make a pipe");
  char byte = 0;
  bool passed = true;
  const double ns = time_each(2 * rounds, [&] {
    for (uint64_t i = 0; i < rounds && passed; ++i)
      passed = write(ends[1], &byte, 1) == 1 && read(ends[0], &byte, 1) == 1;
  });
  close(ends[0]);
  close(ends[1]);
  require_call(passed, "use a pipe");
  return ns;
}

FileProbe::FileProbe(uint64_t bytes)
    : file_(memfd_create("hmreplay", 0)), reads_(bytes / read_bytes), buffer_(read_bytes, 1) {
  bool written = file_ >= 0;
  for (uint64_t i = 0; i < reads_ && written; ++i)
    written = write(file_, buffer_.data(), read_bytes) == std::ssize(buffer_);
  if (!written && file_ >= 0) close(file_);
  require_call(written, "make a file in memory");
}

FileProbe::~FileProbe() { close(file_); }

double FileProbe::read_ns() {
  return time_each(static_cast<double>(reads_), [&] {
    for (uint64_t i = 0; i < reads_; ++i)
      require_call(pread(file_, buffer_.data(), read_bytes, static_cast<off_t>(i * read_bytes)) > 0,
                   "read a file");
  });
}

Shootdown time_shootdown(const std::vector<int>& cpus) {
  constexpr uint64_t rounds = 500;
  const ProbeMapping mapping(2 * small_page_bytes());
  mapping.advise(MADV_NOHUGEPAGE);
  // Its neighbour stays, or the kernel might free the page table in each round.
  mapping.words()[small_page_bytes() / 8] = 1;
  const double alone_ns = discard_ns(mapping.words(), rounds);

  std::vector<Bystander> bystanders(cpus.size() - 1);
  std::vector<std::jthread> threads;
  for (size_t i = 0; i < bystanders.size(); ++i) {
    const auto count = [&counted = bystanders[i].count](const std::stop_token& stop) {
      for (uint64_t value = 0; !stop.stop_requested();) counted.store(++value, std::memory_order_relaxed);
    };
    pin(threads.emplace_back(count), cpus[i + 1]);
  }
  for (const Bystander& bystander : bystanders) {
    while (bystander.count == 0) std::this_thread::yield();
  }

  // One bystander's rate of counting, first in peace and then under the flushes.
  const auto rate_during = [&](auto run) {
    const uint64_t before = bystanders[0].count;
    const double ns = time_each(1, run, CLOCK_MONOTONIC);
    return static_cast<double>(bystanders[0].count - before) / ns;
  };
  const double free_rate = rate_during([] { std::this_thread::sleep_for(std::chrono::milliseconds(2)); });
  double watched_ns = 0;
  const double flushed_rate = rate_during([&] { watched_ns = discard_ns(mapping.words(), rounds); });
  return {.waited_ns = std::max(0.0, watched_ns - alone_ns) / static_cast<double>(bystanders.size()),
          .lost_ns = free_rate > flushed_rate ? watched_ns * (1 - flushed_rate / free_rate) : 0};
}

}  // namespace hm
