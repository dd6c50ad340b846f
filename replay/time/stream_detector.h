// Finds the misses of one thread that a hardware prefetcher would have foreseen.
//
// It follows the streamer of Intel's optimisation manual, which watches the misses of L2 for 32 streams and
// asks for up to two more lines at each. It sees physical addresses, so it loses a stream at the end of a
// page.
#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>

#include "replay/time/steps.h"

namespace hm {

class StreamDetector {
 public:
  // Steps are given by number, and 0 is none.
  struct Foresight {
    uint64_t leader = 0;  // the stream's last miss; none if this one was not foreseen
    uint64_t trigger =
        0;  // the miss at which this line is asked for, if the stream starts again in each page
    bool skips_lines = false;
  };

  Foresight foresees(uint64_t line, uint32_t page, uint64_t step) {
    const uint64_t region = line >> region_bits;
    Stream next{.line = line, .step = step, .page = page, .seen_at = near_misses_};
    const Stream* last = find_near(region, line);
    if (last == nullptr) {
      stream_at(region) = next;
      return {};
    }
    next.stride = static_cast<int32_t>(line - last->line);
    // Other streams push it out of the prefetcher.
    const bool is_tracked = near_misses_ - last->seen_at < tracked_streams;
    const bool is_foreseen = is_tracked && continues(last->stride, next.stride);
    next.seen_at = ++near_misses_;
    if (last->page == page) ramp_up(*last, is_foreseen, next);
    const Foresight foresight{is_foreseen ? last->step : 0, next.trigger, std::abs(next.stride) > 1};
    stream_at(region) = next;
    return foresight;
  }

 private:
  static constexpr unsigned region_bits = 6;    // a stream is kept with the 64 lines in which it last missed
  static constexpr int64_t widest_stride = 32;  // lines
  static constexpr int32_t widest_gap = 2;
  static constexpr uint32_t tracked_streams = 32;
  static constexpr unsigned table_bits = 9;

  // As of its last miss.
  struct Stream {
    uint64_t line = uint64_t{1} << 62;
    uint64_t step = 0;
    uint64_t trigger = 0;
    uint32_t page = 0;
    uint32_t place = 0;  // of that miss among the stream's in its page, from 0
    int32_t stride = 0;
    uint32_t seen_at = 0;  // by near_misses_
  };

  Stream& stream_at(uint64_t region) { return table_[region * 0x9e3779b97f4a7c15 >> (64 - table_bits)]; }

  const Stream* find_near(uint64_t region, uint64_t line) {
    for (const uint64_t nearby : {region, region - 1, region + 1}) {
      const Stream& stream = stream_at(nearby);
      const auto distance = static_cast<int64_t>(line - stream.line);
      if (distance >= -widest_stride && distance <= widest_stride) return &stream;
    }
    return nullptr;
  }

  // A stream keeps its direction, may skip a line, and need not be regular. A wider stride must repeat.
  static bool continues(int32_t last_stride, int32_t stride) {
    const bool is_dense = std::abs(stride) <= widest_gap && std::abs(last_stride) <= widest_gap;
    return stride * last_stride > 0 && (is_dense || stride == last_stride);
  }

  // Two misses in a page start a stream. With two lines for each miss from then on, the prefetcher asks for
  // line n of the stream when the thread asks for line n / 2, rounded up.
  void ramp_up(const Stream& last, bool is_foreseen, Stream& next) {
    next.place = is_foreseen ? last.place + 1 : 1;
    if (next.place < 2) return;
    followers_[last.step % ThreadStep::reach] = static_cast<uint16_t>(next.step - last.step);
    const bool moves_on = next.place % 2 == 1;
    next.trigger = last.trigger + (moves_on ? followers_[last.trigger % ThreadStep::reach] : 0);
    // At the start, and in a stream so slow that no link would reach its trigger.
    if (next.step - last.trigger >= ThreadStep::reach) next.trigger = last.step;
  }

  std::array<Stream, size_t{1} << table_bits> table_{};
  std::array<uint16_t, ThreadStep::reach> followers_{};  // by step: how far on is the next of its stream
  uint32_t near_misses_ = 0;                             // that were near an earlier one
};

}  // namespace hm
