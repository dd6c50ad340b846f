// The tiers' bandwidth, which all threads and daemons share.
//
// A trace holds one thread's turn after another's, so none can know whom it runs beside. Each is timed as if
// memory were idle, and books its traffic in slices of that time. A slice then stretches until the tiers can
// carry what it holds, at the latency of that load. The order of the turns makes no difference.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "replay/cost/tier.h"

namespace hm {

// A tier's latency at this share of its bandwidth, over the idle one.
inline double loaded_latency(double share) { return 1 + share * share * share; }

class Contention {
 public:
  struct Load {
    double busy_ns = 0;     // for which the traffic occupies the tier
    double latency_ns = 0;  // summed over the threads' reads
  };
  struct Slice {
    double waited_ns = 0;  // for memory, summed over threads
    double threads = 0;
    double added_ns = 0;        // by which it has been stretched
    double least_added_ns = 0;  // by the slices that were merged into it
    std::array<Load, most_tiers> tiers{};
  };

  explicit Contention(TierIndex tiers);

  // The slice of the running thread, whose time is before open_until().
  Slice& open() { return slices_[open_]; }
  double open_until() const { return open_until_; }
  // Settles the open slice and opens the one at `time`. The thread counts in those before `counted_until`.
  void move_to(double time, double& counted_until);
  // Traffic that is spread evenly over a stretch of time.
  void book(TierIndex tier, double busy_ns, double from, double to);

  // The time that load has added to all slices but the open one.
  double settled_ns() const { return added_ns_; }
  // The same, times the threads that each has held up.
  double settled_thread_ns() const { return added_thread_ns_; }
  // The time that load has added to all slices, if the program ends at `end`.
  double added_ns(double end) const;
  // A read's latency under the recent load, over that of the idle tier.
  double latency_factor(TierIndex tier) const { return factors_[tier]; }

 private:
  size_t slice_at(double time);
  void merge_pairs();
  double pressure(const Slice& slice, double length) const;
  double stretched(const Slice& slice, double length) const;
  // Returns the slice's length under its load.
  double settle(Slice& slice);
  void update_latency_factors(const Slice& slice, double length);

  TierIndex tiers_;
  std::vector<Slice> slices_;
  double width_ns_ = 4096;
  size_t open_ = 0;
  double open_until_ = 0;
  double added_ns_ = 0;
  double added_thread_ns_ = 0;
  std::array<double, most_tiers> factors_{};
  // Of the slice that the factors were read from: its threads, and until when it stands.
  double factors_threads_ = 0;
  double factors_until_ = 0;
};

}  // namespace hm
