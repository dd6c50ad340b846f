// The program's time. It watches a machine, so every policy is timed alike.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "replay/cost/device.h"
#include "replay/time/move_time.h"
#include "replay/time/readings.h"

namespace hm {

class Row;
struct ThreadSteps;

// Who makes a move: the thread of the present reference, a daemon on a core of its own, or the memory
// controller.
enum class Mover { program, daemon, hardware };

class Timeline {
 public:
  Timeline(const Device& device, uint32_t line_size);
  ~Timeline();
  // About the most memory that one takes.
  static uint64_t bytes_for(uint64_t threads);

  // The engine calls these around each block. end() takes the events after its last reference.
  void begin(const ThreadSteps& steps);
  void end();
  // The warm-up or an interval is over.
  void reset_counters();
  // Since then.
  double program_ns() const;
  uint64_t instructions() const;
  void report(Row& row) const;
  // Adds the slowdown, against the time of the same references with the fastest tier serving all.
  static void report_slowdown(Row& row, double fastest_ns);

  // A machine calls this for each reference of the block in turn, and the rest as they happen.
  void serve(TierIndex tier);
  void serve(TierIndex tier, size_t count);
  // In its place, where DRAM is a cache of lines whose tags are read first, and a miss fills it.
  void serve_mapped(bool write, bool hit);
  // What follows is done for this reference of the block: the last that was served, or the next.
  void turn_to(size_t reference);

  // The next reference faults on new memory, of which so many bytes get frames in this tier.
  void first_touch(uint64_t address, TierIndex tier, uint64_t bytes);
  // The next reference waits for so many bytes to come back from storage.
  void storage_fault(TierIndex tier, uint64_t bytes);
  // The 2 MiB at this address become one huge page, or cease to be one.
  void map_huge(uint64_t address, bool is_huge);
  // Lines that the memory controller reads or writes besides the references.
  void transfer(TierIndex tier, bool write, uint64_t lines);
  void hint_fault();
  void sample();
  void spend(double ns, Mover mover);

  // Returns when a daemon will have finished it, on the clock below. Anyone else's is finished on return.
  double move_page(const PageCopy& copy, Mover mover);
  // The clock of the daemons: how far the foremost thread has come. Reading it also takes the toll of the
  // moves that have ended by then, in bandwidth and interrupts.
  double catch_up();
  enum class Awaited { room_in_queue, frame };
  // Holds up the whole program until then.
  void wait_for_daemon(double until_ns, Awaited awaited);
  bool daemon_is_idle() const;
  const Device& device() const;

  // They are kept from the first call on, which must come before the first reference is served.
  const TimelineReadings& readings();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hm
