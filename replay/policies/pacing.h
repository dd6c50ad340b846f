// Periods, samples, daemons and counters, for a policy with pages. A plugin includes <hmreplay/pacing.h>.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

#include "replay/memory/memory_base.h"

namespace hm {

// Work that recurs. Call due() on each reference.
class Period {
 public:
  enum class Unit { references, instructions, ns };

  // The name is for the note on a run that is too short for it, as in "its cooling came round..."; an empty
  // one gives no note. Instructions need .uses_instructions, and ns a trace with detail.
  Period(MemoryBase& memory, std::string name, double length, Unit unit = Unit::references)
      : memory_(memory), unit_(unit), recurrence_(memory.add_recurrence(std::move(name))) {
    if (unit == Unit::ns) memory.need_timeline("a period in ns");
    set_length(length);
  }

  // True once `length` has passed since it last was, or since the start. The present reference counts.
  bool due() {
    const uint64_t time = now();
    if (time < last_ + length_) [[likely]]
      return false;
    last_ = time;
    ++recurrence_.times;
    return true;
  }
  uint64_t length() const { return length_; }
  // Rounded down, and at least 1. It applies to the period under way.
  void set_length(double length) { length_ = static_cast<uint64_t>(std::clamp(length, 1.0, 0x1p62)); }
  // In its unit.
  uint64_t now() const {
    if (unit_ == Unit::references) return memory_.now() + 1;
    return unit_ == Unit::ns ? static_cast<uint64_t>(memory_.timeline().now_ns) : memory_.instructions();
  }

 private:
  const MemoryBase& memory_;
  Unit unit_;
  uint64_t length_ = 1;
  uint64_t last_ = 0;
  MemoryBase::Recurrence& recurrence_;
};

// The processor's sampling. Call take() on each reference that it counts; the machine prices each sample.
class Sampler {
 public:
  Sampler(MemoryBase& memory, uint64_t period) : memory_(memory), left_(std::max<uint64_t>(period, 1)) {
    set_period(period);
  }

  // True once in `period` calls, first on the last of them.
  bool take() {
    if (--left_ != 0) [[likely]]
      return false;
    left_ = period_;
    memory_.count_sample();
    return true;
  }
  uint64_t period() const { return period_; }
  // From the next sample on.
  void set_period(uint64_t period) { period_ = std::max<uint64_t>(period, 1); }

 private:
  MemoryBase& memory_;
  uint64_t period_ = 1;
  uint64_t left_;
};

// While one of these lives, moves are the daemon's. Otherwise the thread of the present reference makes them.
using Background = MemoryBase::Background;

// A column of the policy's own, which its declaration lists. It starts again after the warm-up, so it cannot
// be read: decisions must not depend on that.
class Counter {
 public:
  Counter(MemoryBase& memory, const char* name) : count_(memory.counter(name)) {}

  void operator++() { ++count_; }
  void operator+=(uint64_t more) { count_ += more; }

 private:
  uint64_t& count_;
};

}  // namespace hm
