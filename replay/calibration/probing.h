// What every probe needs: a clock, memory, a processor, and a way to keep its loop as it is written.
#pragma once

#include <cstdint>
#include <ctime>
#include <thread>

namespace hm {

inline constexpr uint64_t line_words = 8;

double clock_ns(clockid_t clock);

// A thread's own clock leaves out the turns of other processes.
template <class Run>
double time_each(double count, Run run, clockid_t clock = CLOCK_THREAD_CPUTIME_ID) {
  const double start = clock_ns(clock);
  run();
  return (clock_ns(clock) - start) / count;
}

// Keeps the compiler from dropping, merging or vectorizing what made the value.
inline void keep(uint64_t& value) { asm volatile("" : "+r"(value)); }

// Its high bits are the random ones.
inline uint64_t next_random(uint64_t state) { return state * 6364136223846793005 + 1442695040888963407; }

// Untouched anonymous memory that starts where a huge page can. DataError when there is none.
class ProbeMapping {
 public:
  explicit ProbeMapping(uint64_t bytes);
  ~ProbeMapping();
  ProbeMapping(const ProbeMapping&) = delete;
  ProbeMapping& operator=(const ProbeMapping&) = delete;

  uint64_t* words() const;
  // As madvise does, for all of it.
  void advise(int advice) const;

 private:
  uint64_t bytes_;
  void* start_;
};

uint64_t small_page_bytes();
void stay_on_cpu(int cpu);
// A thread starts on its parent's processors, and must not queue behind it.
void pin(std::jthread& thread, int cpu);

}  // namespace hm
