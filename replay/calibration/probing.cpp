#include "replay/calibration/probing.h"

#include <fmt/core.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "replay/support/error.h"
#include "replay/support/quantity.h"

namespace hm {
namespace {

constexpr uint64_t huge_page_alignment = 2 << 20;

cpu_set_t set_of(int cpu) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(static_cast<size_t>(cpu), &only);
  return only;
}

}  // namespace

double clock_ns(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) * 1e9 + static_cast<double>(time.tv_nsec);
}

// A huge page more at each end, so that even a small probe can have one.
ProbeMapping::ProbeMapping(uint64_t bytes)
    : bytes_(bytes + 2 * huge_page_alignment),
      start_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
  if (start_ == MAP_FAILED)
    throw DataError(fmt::format("cannot map {} to measure: {}", format_bytes(bytes), std::strerror(errno)));
}

ProbeMapping::~ProbeMapping() { munmap(start_, bytes_); }

uint64_t* ProbeMapping::words() const {
  const auto address = reinterpret_cast<uintptr_t>(start_);
  return reinterpret_cast<uint64_t*>(address + -address % huge_page_alignment);
}

void ProbeMapping::advise(int advice) const { madvise(start_, bytes_, advice); }

uint64_t small_page_bytes() { return static_cast<uint64_t>(sysconf(_SC_PAGESIZE)); }

void stay_on_cpu(int cpu) {
  const cpu_set_t only = set_of(cpu);
  sched_setaffinity(0, sizeof only, &only);
}

void pin(std::jthread& thread, int cpu) {
  const cpu_set_t only = set_of(cpu);
  pthread_setaffinity_np(thread.native_handle(), sizeof only, &only);
}

}  // namespace hm
