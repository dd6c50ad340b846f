#include "replay/time/contention.h"

#include <algorithm>

namespace hm {
namespace {

// Beyond this many, slices double in width, so that memory stays flat in the length of a run.
constexpr size_t most_slices = size_t{1} << 15;
// Only the last thread to pass a slice sees all its load, so that reading stands for some turns.
constexpr double crowded_reading_ns = 1e7;

double cube(double x) { return x * x * x; }

}  // namespace

Contention::Contention(TierIndex tiers) : tiers_(tiers), slices_(1) { factors_.fill(1); }

// By loaded_latency(), the threads' waiting in a slice that lasts x grows by this over x^3.
double Contention::pressure(const Slice& slice, double length) const {
  double latency_ns = 0;
  double weighted = 0;
  for (TierIndex tier = 0; tier < tiers_; ++tier) {
    const Load& load = slice.tiers[tier];
    latency_ns += load.latency_ns;
    weighted += load.latency_ns * cube(load.busy_ns);
  }
  if (latency_ns == 0) return 0;
  const double waited_ns = std::min(length, slice.waited_ns / std::max(slice.threads, 1.0));
  return waited_ns / latency_ns * weighted;
}

// A slice lasts at least as long as its busiest tier needs, and otherwise x = length + pressure / x^3.
double Contention::stretched(const Slice& slice, double length) const {
  double x = length;
  for (TierIndex tier = 0; tier < tiers_; ++tier) x = std::max(x, slice.tiers[tier].busy_ns);
  const double load = pressure(slice, length);
  // Newton's method, which here only ever rises.
  for (int round = 0; round < 4 && load > 0; ++round) {
    const double growth = load / cube(x);
    const double step = (length + growth - x) / (1 + 3 * growth / x);
    if (step > 0) x += step;
    if (step < 1e-3 * x) break;
  }
  return x;
}

void Contention::move_to(double time, double& counted_until) {
  update_latency_factors(open(), settle(open()));
  const size_t next = slice_at(time);
  open_ = next;
  open_until_ = static_cast<double>(open_ + 1) * width_ns_;
  if (time >= counted_until) ++open().threads;
  counted_until = open_until_;
}

// A slice is settled again whenever more traffic has been booked in it.
double Contention::settle(Slice& slice) {
  const double length = stretched(slice, width_ns_);
  const double added_ns = std::max(length - width_ns_, slice.least_added_ns);
  const double change_ns = added_ns - slice.added_ns;
  added_ns_ += change_ns;
  added_thread_ns_ += change_ns * slice.threads;
  slice.added_ns = added_ns;
  return length;
}

void Contention::update_latency_factors(const Slice& slice, double length) {
  if (slice.threads < factors_threads_ && open_until_ < factors_until_) return;
  factors_threads_ = slice.threads;
  factors_until_ = open_until_ + crowded_reading_ns;
  for (TierIndex tier = 0; tier < tiers_; ++tier) {
    const double busy_ns = slice.tiers[tier].busy_ns;
    factors_[tier] = loaded_latency(busy_ns / length);
    // In a saturated tier, the rest of the stretch is spent in its queue.
    if (busy_ns >= length) factors_[tier] *= length / (width_ns_ + pressure(slice, width_ns_) / cube(length));
  }
}

double Contention::added_ns(double end) const {
  const Slice& slice = slices_[open_];
  const double length = std::clamp(end - static_cast<double>(open_) * width_ns_, 0.0, width_ns_);
  return added_ns_ - slice.added_ns + std::max(stretched(slice, length) - length, slice.least_added_ns);
}

void Contention::book(TierIndex tier, double busy_ns, double from, double to) {
  // The later one first, since finding it may widen the slices.
  const size_t last = slice_at(to);
  double left_ns = busy_ns;
  for (size_t i = slice_at(from); i <= last; ++i) {
    const double start = std::max(from, static_cast<double>(i) * width_ns_);
    const double end = static_cast<double>(i + 1) * width_ns_;
    const double part_ns = i == last ? left_ns : busy_ns * (end - start) / (to - from);
    slices_[i].tiers[tier].busy_ns += part_ns;
    left_ns -= part_ns;
    // No thread may ever come to this slice, and its traffic must take time all the same.
    if (i != open_) settle(slices_[i]);
  }
}

size_t Contention::slice_at(double time) {
  while (time >= static_cast<double>(most_slices) * width_ns_) merge_pairs();
  const auto index = static_cast<size_t>(time / width_ns_);
  if (index >= slices_.size()) slices_.resize(index + 1);
  return index;
}

void Contention::merge_pairs() {
  slices_.resize((slices_.size() + 1) / 2 * 2);
  for (size_t i = 0; i < slices_.size() / 2; ++i) {
    Slice both = slices_[2 * i];
    const Slice& second = slices_[2 * i + 1];
    for (TierIndex tier = 0; tier < tiers_; ++tier) {
      both.tiers[tier].busy_ns += second.tiers[tier].busy_ns;
      both.tiers[tier].latency_ns += second.tiers[tier].latency_ns;
    }
    both.waited_ns += second.waited_ns;
    both.threads = std::max(both.threads, second.threads);
    both.added_ns += second.added_ns;
    // A wider slice would smooth a burst away, so it keeps what its halves had added.
    both.least_added_ns = both.added_ns;
    slices_[i] = both;
  }
  slices_.resize(slices_.size() / 2);
  width_ns_ *= 2;
  open_ /= 2;
}

}  // namespace hm
