#include "replay/time/daemon_cores.h"

#include <algorithm>

namespace hm {

DaemonCores::DaemonCores(const Device& device, uint32_t line_size)
    : device_(device), line_size_(line_size), cores_(static_cast<size_t>(device.software.daemon_cores)) {}

// A core takes all the moves that are waiting for it as one batch. So a move joins a batch that has not
// begun, and one that finds its core idle pays for a batch alone.
DaemonCores::Booking DaemonCores::offer(const DaemonCore& core, const PageCopy& copy, size_t threads,
                                        double now_ns) const {
  const Software& software = device_.software;
  const bool joins = core.batch_starts_ns >= now_ns && core.batch_pages < software.batch_pages;
  const double start_ns = std::max(core.free_at_ns, now_ns);
  const double setup_ns = joins ? 0 : software.batch_ns + shootdown_wait_ns(software, threads);
  return {copy, start_ns, start_ns + setup_ns + move_ns(device_, copy, line_size_), !joins};
}

DaemonCores::Booking DaemonCores::book_move(const PageCopy& copy, size_t threads, double now_ns) {
  const auto ends_at = [&](const DaemonCore& core) { return offer(core, copy, threads, now_ns).end_ns; };
  DaemonCore& core = *std::ranges::min_element(cores_, {}, ends_at);
  Booking booking = offer(core, copy, threads, now_ns);

  // Several cores together copy no faster than either tier can.
  booking.end_ns = std::max({booking.end_ns, take_bandwidth(copy.from, false, copy.bytes, booking.start_ns),
                             take_bandwidth(copy.to, true, copy.bytes, booking.start_ns)});
  if (booking.opens_batch) {
    core.batch_starts_ns = booking.start_ns;
    core.batch_pages = 0;
  }
  ++core.batch_pages;
  occupy(core, booking.start_ns, booking.end_ns);
  return booking;
}

// Returns when the tier has carried these bytes, after those of the earlier moves.
double DaemonCores::take_bandwidth(TierIndex tier, bool write, uint64_t bytes, double start_ns) {
  double& free_at_ns = tier_free_at_ns_[tier];
  free_at_ns =
      std::max(free_at_ns, start_ns) + static_cast<double>(bytes) / device_.tier(tier).bandwidth(write);
  return free_at_ns;
}

void DaemonCores::book_work(double ns, double now_ns) {
  DaemonCore& core = *std::ranges::min_element(cores_, {}, &DaemonCore::free_at_ns);
  const double start_ns = std::max(core.free_at_ns, now_ns);
  occupy(core, start_ns, start_ns + ns);
}

void DaemonCores::occupy(DaemonCore& core, double start_ns, double end_ns) {
  booked_ns_ += end_ns - start_ns;
  core.free_at_ns = end_ns;
}

// Work is booked from the present on, with no gaps, so a core is busy until it is free.
double DaemonCores::backlog_ns(double now_ns) const {
  double ns = 0;
  for (const DaemonCore& core : cores_) ns += std::max(core.free_at_ns - now_ns, 0.0);
  return ns;
}

}  // namespace hm
