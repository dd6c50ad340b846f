// One thread on a core of its own, before idle memory.
//
// An instruction's time is its work times instruction_ns, plus its lag: what the misses before it have cost.
// Every rule takes the greater of two times, so a slower read never makes anything earlier.
#pragma once

#include <bit>
#include <cmath>
#include <vector>

#include "replay/cost/device.h"
#include "replay/time/steps.h"

namespace hm {

// By value, which compiles to one instruction where std::max gives a branch.
inline double later(double one, double other) { return one > other ? one : other; }

class Core {
 public:
  // What later steps need to know of a read.
  struct Link {
    double issued = 0;
    double lag = 0;  // of what needs its data
  };
  struct Times : Link {
    double queued_ns = 0;  // for a place
  };

  explicit Core(const Processor& processor)
      : instruction_ns_(processor.instruction_ns),
        window_(static_cast<uint64_t>(std::llround(processor.window))),
        window_ns_(static_cast<double>(window_) * instruction_ns_),
        fences_wait_(processor.fences_wait != 0),
        misses_(processor.misses),
        prefetches_(processor.prefetches),
        mask_(std::bit_ceil(window_ + 1) - 1) {}

  // Only a thread that is awake has buffers. Without them it keeps its time, and can take no step.
  bool has_buffers() const { return !unretired_.empty(); }
  void take_buffers() {
    unretired_.resize(mask_ + 1);
    misses_.allocate();
    prefetches_.allocate();
  }
  void give_up_buffers() {
    for (; oldest_ != newest_; ++oldest_) lag_ = later(lag_, unretired_[oldest_ & mask_].lag - window_ns_);
    unretired_ = std::vector<Unretired>();
    misses_.release();
    prefetches_.release();
  }

  // No instruction starts until the read that is a window before it is done.
  void advance(uint64_t work) {
    work_ = work;
    work_ns_ = static_cast<double>(static_cast<int64_t>(work)) * instruction_ns_;
    for (; oldest_ != newest_; ++oldest_) {
      const Unretired& read = unretired_[oldest_ & mask_];
      if (read.work + window_ > work && newest_ - oldest_ <= mask_) break;
      lag_ = later(lag_, read.lag - window_ns_);
    }
  }

  // `source` is the read that its address needs, and `leader` what its `led_by` names.
  [[gnu::always_inline]] Times read(const ThreadStep& step, const Link& source, const Link& leader,
                                    double latency_ns) {
    detour_ends_ = step.lead == ThreadStep::Lead::none ? 0 : detour_ends_;
    const bool early = work_ < detour_ends_ && step.lead == ThreadStep::Lead::wrong_path;
    const double wanted = work_ns_ + later(early ? detour_lag_ : lag_, source.lag);
    double issued = 0;
    if (step.is_in_stream() && prefetches_.any()) {
      // A line holds its place until it is used, which keeps the prefetcher from running away.
      double& place = prefetches_.next();
      issued = later((leader.issued < wanted ? leader.issued : wanted), place);
      place = later(issued + latency_ns, wanted);
      // Prefetchers fetch lines in pairs, so a stride gets half as far.
      if (step.lead == ThreadStep::Lead::stride) {
        double& second = prefetches_.next();
        second = later(second, place);
      }
    } else {
      double& place = misses_.next();
      issued = later(step.lead == ThreadStep::Lead::software ? leader.issued : wanted, place);
      place = issued + latency_ns;
    }
    const double arrival = issued + latency_ns;
    const double lag = later(arrival, wanted) - work_ns_;
    // A store waits for a place, and not for its line.
    const double retires = step.type == ThreadStep::Type::store ? later(issued, wanted) - work_ns_ : lag;
    unretired_[newest_++ & mask_] = {work_, retires};
    if (step.type == ThreadStep::Type::fetch) lag_ = later(lag_, lag);
    worst_lag_ = later(worst_lag_, retires);
    last_arrival_ = later(last_arrival_, arrival);
    return {{issued, lag}, issued - wanted};
  }

  Link prefetch(const Link& source) const { return {work_ns_ + later(lag_, source.lag), 0}; }

  // Until its condition arrives, the core runs up to a window down the wrong path.
  void mispredict(const Link& source) {
    if (work_ >= detour_ends_) {
      detour_ends_ = work_ + window_;
      detour_lag_ = lag_;
    }
    lag_ = later(lag_, source.lag);
    worst_lag_ = later(worst_lag_, lag_);
  }

  void fence() {
    if (!fences_wait_) return;
    lag_ = later(lag_, last_arrival_ - work_ns_);
    worst_lag_ = later(worst_lag_, lag_);
    detour_ends_ = 0;
  }

  double work_ns() const { return work_ns_; }
  // The greatest so far, which never falls.
  double worst_lag() const { return worst_lag_; }
  // When all that it has begun is done.
  double finish() const { return later(work_ns_ + lag_, last_arrival_); }
  bool prefetches() const { return prefetches_.any(); }

 private:
  // When each of a few places is free. They are taken in turn.
  class Places {
   public:
    explicit Places(double count) : count_(static_cast<size_t>(std::llround(count))) {}
    void allocate() { free_at_.resize(count_); }
    void release() { free_at_ = std::vector<double>(); }
    bool any() const { return count_ != 0; }
    double& next() {
      next_ = next_ + 1 == count_ ? 0 : next_ + 1;
      return free_at_[next_];
    }

   private:
    std::vector<double> free_at_;
    size_t count_;
    size_t next_ = 0;
  };
  struct Unretired {
    uint64_t work;
    double lag;
  };

  double instruction_ns_;
  uint64_t window_;
  double window_ns_;
  bool fences_wait_;
  Places misses_;
  Places prefetches_;
  std::vector<Unretired> unretired_;
  size_t mask_;
  size_t oldest_ = 0;
  size_t newest_ = 0;
  uint64_t work_ = 0;
  double work_ns_ = 0;
  double lag_ = 0;
  double worst_lag_ = 0;
  double last_arrival_ = 0;
  uint64_t detour_ends_ = 0;
  double detour_lag_ = 0;
};

}  // namespace hm
