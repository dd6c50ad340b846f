// The cores that do a policy's work in the background: when each move starts and ends, and how busy they are.
#pragma once

#include <array>
#include <vector>

#include "replay/time/move_time.h"

namespace hm {

// Times are on the program's clock, which never falls from one call to the next.
class DaemonCores {
 public:
  struct Booking {
    PageCopy copy;
    double start_ns;
    double end_ns;
    bool opens_batch;  // and so interrupts the program's threads
  };

  DaemonCores(const Device& device, uint32_t line_size);

  // On the core that would finish it first. The program has so many threads running.
  Booking book_move(const PageCopy& copy, size_t threads, double now_ns);
  // A policy's own computing.
  void book_work(double ns, double now_ns);

  size_t cores() const { return cores_.size(); }
  bool is_idle(double now_ns) const { return backlog_ns(now_ns) == 0; }
  // Both are summed over the cores: the work that is still to do, and all that they have done.
  double backlog_ns(double now_ns) const;
  double worked_ns(double now_ns) const { return booked_ns_ - backlog_ns(now_ns); }

 private:
  struct DaemonCore {
    double free_at_ns = 0;
    // Of its latest batch.
    double batch_starts_ns = -1;
    double batch_pages = 0;
  };

  Booking offer(const DaemonCore& core, const PageCopy& copy, size_t threads, double now_ns) const;
  double take_bandwidth(TierIndex tier, bool write, uint64_t bytes, double start_ns);
  void occupy(DaemonCore& core, double start_ns, double end_ns);

  const Device& device_;
  uint32_t line_size_;
  std::vector<DaemonCore> cores_;
  std::array<double, most_tiers> tier_free_at_ns_{};
  double booked_ns_ = 0;
};

}  // namespace hm
