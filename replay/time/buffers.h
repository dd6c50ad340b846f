// The two kinds of queue that a core has: a few buffers that serve in any order, and a ring that keeps the
// program's order. Only a thread that is awake has memory for them.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <vector>

namespace hm {

// By value, which compiles to one instruction where std::max gives a branch.
inline double later(double one, double other) { return one > other ? one : other; }
inline double earlier(double one, double other) { return one < other ? one : other; }

// Buffers that each serve one request at a time: miss buffers (MSHRs), prefetch buffers or page walkers.
class Buffers {
 public:
  explicit Buffers(double count)
      : count_(static_cast<size_t>(std::llround(count))), mask_(std::bit_ceil(count_) - 1) {}

  bool any() const { return count_ != 0; }
  void allocate() { free_at_.resize(mask_ + 1); }
  void release() { free_at_ = std::vector<double>(); }

  // When the first of them is free.
  double free_at() const { return free_at_[first_ & mask_]; }
  // Takes that one, until `time`.
  void hold_until(double time) {
    time = later(time, free_at());
    ++first_;
    size_t place = first_ + count_ - 1;
    for (; place != first_ && free_at_[(place - 1) & mask_] > time; --place)
      free_at_[place & mask_] = free_at_[(place - 1) & mask_];
    free_at_[place & mask_] = time;
  }

 private:
  size_t count_;
  size_t mask_;
  size_t first_ = 0;
  std::vector<double> free_at_;  // a ring of `count_` times from `first_` on, in ascending order
};

// First in, first out, with room for more than `most` entries.
template <class Entry>
class InOrder {
 public:
  explicit InOrder(size_t most) : mask_(std::bit_ceil(most + 1) - 1) {}

  bool is_allocated() const { return !entries_.empty(); }
  void allocate() { entries_.resize(mask_ + 1); }
  void release() {
    entries_ = std::vector<Entry>();
    oldest_ = end_;
  }

  bool empty() const { return oldest_ == end_; }
  bool full() const { return end_ - oldest_ > mask_; }
  const Entry& oldest() const { return entries_[oldest_ & mask_]; }
  void pop() { ++oldest_; }
  void push(const Entry& entry) { entries_[end_++ & mask_] = entry; }

 private:
  size_t mask_;
  size_t oldest_ = 0;
  size_t end_ = 0;
  std::vector<Entry> entries_;
};

}  // namespace hm
