// The moves that have been asked for and have not ended. It makes them take effect in order, each when the
// daemon's cores have finished it, and never lets a tier hold more than its size.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "replay/memory/flat/physical_tiers.h"
#include "replay/time/timeline.h"

namespace hm {

// One page's part in what a policy asked for. The page may be a huge one.
struct PageMove {
  FrameChange of_part(uint32_t part) const { return {head.page + part, head.from, head.to, head.kind}; }

  FrameChange head;
  uint32_t parts;
  Mover mover;
};

// The pages whose moves have ended, for a policy that listens. It is empty where none does.
using Arrivals = std::optional<std::vector<Page>>;

inline void note_arrival(const FrameChange& head, Arrivals& arrivals) {
  if (arrivals && head.kind != FrameChange::Kind::drop_shadow) [[unlikely]]
    arrivals->push_back(head.page);
}

// The moves of one job, such as an exchange, take effect together.
inline void take_effect(std::span<const PageMove> job, PhysicalTiers& physical, Arrivals& arrivals) {
  for (const PageMove& move : job) {
    for (uint32_t part = 0; part < move.parts; ++part) physical.leave(move.of_part(part));
  }
  for (const PageMove& move : job) {
    for (uint32_t part = 0; part < move.parts; ++part) physical.arrive(move.of_part(part));
    note_arrival(move.head, arrivals);
  }
}

// For a timed machine. The timeline must have turned to the present reference before each call that may act.
class MoveQueue {
 public:
  MoveQueue(const Setup& setup, PhysicalTiers& physical, Arrivals& arrivals);

  bool empty() const { return jobs_.empty(); }
  bool has_room() const { return changes_.size() < most_pages_; }
  bool is_moving(Page page) const { return page < last_change_.size() && is_queued(last_change_[page]); }
  // Whether so many frames are free now, and no queued move is bound for them.
  bool has_free_frames(TierIndex tier, uint64_t frames) const;

  // If the queue is full, the program waits for room.
  void submit(std::span<const PageMove> job);
  // The jobs that have ended by now take effect.
  void catch_up();
  // The program waits until has_free_frames(), as it would in direct reclaim.
  void wait_for_frames(TierIndex tier, uint64_t frames);
  // The page is leaving memory, so its moves come to nothing. The daemon still spends their time.
  void cancel(Page page);

 private:
  // Changes and jobs are numbered from 1 in the order of their entry.
  struct QueuedChange {
    FrameChange change;
    bool is_head;
    bool is_cancelled;
    uint64_t job;
    uint64_t earlier;  // the page's change before this one
  };
  using Inflow = std::array<int64_t, most_tiers>;  // frames taken less frames freed, in each tier
  struct QueuedJob {
    double ends_ns;
    size_t changes;
    Inflow inflow;
  };

  static void add_flow(Inflow& inflow, const FrameChange& change, int64_t pages);
  bool is_queued(uint64_t change) const { return change >= first_change_; }
  bool must_queue(std::span<const PageMove> job, const Inflow& inflow) const;
  double time(const PageMove& move);
  void claim(const Inflow& inflow, int64_t sign);
  void finish_first();
  void wait_for_first(Timeline::Awaited awaited);

  const Setup& setup_;
  Timeline& timeline_;
  PhysicalTiers& physical_;
  Arrivals& arrivals_;
  const size_t most_pages_;
  std::deque<QueuedJob> jobs_;
  std::deque<QueuedChange> changes_;
  uint64_t first_job_ = 1;
  uint64_t first_change_ = 1;
  std::vector<uint64_t> last_change_;  // of each page
  Inflow claimed_{};                   // frames that queued jobs will take
};

}  // namespace hm
