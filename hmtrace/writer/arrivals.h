// Finds the threads that a counter of finished work stands for.
//
// Each thread counts itself off and goes idle, and only the last one wakes whoever waits for them all. The
// last in a capture need not be the slowest on a machine, so it has to wait for the others. They are known by
// having updated the same word, in the same code, just before they went idle.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "hmtrace/writer/recent_events.h"

namespace hm::writer {

class Arrivals {
 public:
  struct Arrival {
    uint32_t thread;
    uint64_t work;
  };

  // The words of all segments so far, after an empty one.
  explicit Arrivals(const std::vector<uint64_t>& segments) : segments_(segments) {}

  // A thread blocks or ends.
  void add(Arrival arrival, const RecentEvents& events);
  // A thread wakes others. Returns those that came before it, some of which may have gone on since.
  std::vector<Arrival> take(const RecentEvents& events);

 private:
  // A word's address, and the last instruction of the segment that updates it, which unlike the first does
  // not depend on the way there.
  using Update = std::pair<uint64_t, uint64_t>;

  std::vector<Update> updates_in(const RecentEvents& events, size_t count) const;

  const std::vector<uint64_t>& segments_;
  std::map<Update, std::vector<Arrival>> arrivals_;
};

}  // namespace hm::writer
