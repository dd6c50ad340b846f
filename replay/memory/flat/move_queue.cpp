#include "replay/memory/flat/move_queue.h"

#include <algorithm>
#include <utility>

namespace hm {

MoveQueue::MoveQueue(const Setup& setup, PhysicalTiers& physical, Arrivals& arrivals)
    : setup_(setup),
      timeline_(*setup.timeline),
      physical_(physical),
      arrivals_(arrivals),
      most_pages_(static_cast<size_t>(timeline_.device().software.queue_pages)) {}

void MoveQueue::add_flow(Inflow& inflow, const FrameChange& change, int64_t pages) {
  if (change.frees_frame()) inflow[change.from] -= pages;
  if (change.takes_frame()) inflow[change.to] += pages;
}

// The frames that a queued job will free do not count until it has.
bool MoveQueue::has_free_frames(TierIndex tier, uint64_t frames) const {
  return physical_.held(tier) + static_cast<uint64_t>(claimed_[tier]) + frames <= setup_.tier_pages(tier);
}

void MoveQueue::claim(const Inflow& inflow, int64_t sign) {
  for (TierIndex tier = 0; tier < setup_.tiers(); ++tier)
    claimed_[tier] += sign * std::max<int64_t>(inflow[tier], 0);
}

// A thread's own move ends at once, unless it needs a page or a frame that a queued job still has.
bool MoveQueue::must_queue(std::span<const PageMove> job, const Inflow& inflow) const {
  for (const PageMove& move : job) {
    if (move.mover == Mover::daemon) return true;
    for (uint32_t part = 0; part < move.parts && !empty(); ++part) {
      if (is_moving(move.head.page + part)) return true;
    }
  }
  for (TierIndex tier = 0; tier < setup_.tiers(); ++tier) {
    if (inflow[tier] > 0 && !has_free_frames(tier, static_cast<uint64_t>(inflow[tier]))) return true;
  }
  return false;
}

// Returns when it ends, or 0 if it has.
double MoveQueue::time(const PageMove& move) {
  if (move.head.kind == FrameChange::Kind::drop_shadow) return 0;
  const uint64_t bytes = move.head.takes_frame() ? move.parts * setup_.page_size : 0;
  return timeline_.move_page({move.head.from, move.head.to, bytes}, move.mover);
}

void MoveQueue::submit(std::span<const PageMove> job) {
  catch_up();
  Inflow inflow{};
  for (const PageMove& move : job) add_flow(inflow, move.head, move.parts);
  if (!must_queue(job, inflow)) {
    for (const PageMove& move : job) time(move);
    return take_effect(job, physical_, arrivals_);
  }

  while (!has_room()) wait_for_first(Timeline::Awaited::room_in_queue);
  QueuedJob queued{.ends_ns = empty() ? 0 : jobs_.back().ends_ns, .changes = 0, .inflow = inflow};
  for (const PageMove& move : job) {
    queued.ends_ns = std::max(queued.ends_ns, time(move));
    queued.changes += move.parts;
    last_change_.resize(std::max<size_t>(last_change_.size(), move.head.page + move.parts));
    for (uint32_t part = 0; part < move.parts; ++part) {
      uint64_t& last = last_change_[move.head.page + part];
      changes_.push_back({move.of_part(part), part == 0, false, first_job_ + jobs_.size(), last});
      last = first_change_ + changes_.size() - 1;
    }
  }
  jobs_.push_back(queued);
  claim(inflow, 1);
}

void MoveQueue::catch_up() {
  const double now_ns = timeline_.catch_up();
  while (!empty() && jobs_.front().ends_ns <= now_ns) finish_first();
}

void MoveQueue::finish_first() {
  const QueuedJob& job = jobs_.front();
  const auto end = changes_.begin() + static_cast<ptrdiff_t>(job.changes);
  for (auto queued = changes_.begin(); queued != end; ++queued) {
    if (!queued->is_cancelled) physical_.leave(queued->change);
  }
  for (auto queued = changes_.begin(); queued != end; ++queued) {
    if (queued->is_cancelled) continue;
    physical_.arrive(queued->change);
    if (queued->is_head) note_arrival(queued->change, arrivals_);
  }
  changes_.erase(changes_.begin(), end);
  first_change_ += job.changes;
  claim(job.inflow, -1);
  jobs_.pop_front();
  ++first_job_;
}

void MoveQueue::wait_for_first(Timeline::Awaited awaited) {
  timeline_.wait_for_daemon(jobs_.front().ends_ns, awaited);
  finish_first();
}

void MoveQueue::wait_for_frames(TierIndex tier, uint64_t frames) {
  catch_up();
  while (!empty() && !has_free_frames(tier, frames)) wait_for_first(Timeline::Awaited::frame);
}

void MoveQueue::cancel(Page page) {
  if (!is_moving(page)) return;
  for (uint64_t number = std::exchange(last_change_[page], 0); is_queued(number);) {
    QueuedChange& queued = changes_[number - first_change_];
    Inflow& inflow = jobs_[queued.job - first_job_].inflow;
    claim(inflow, -1);
    add_flow(inflow, queued.change, -1);
    claim(inflow, 1);
    queued.is_cancelled = true;
    number = queued.earlier;
  }
}

}  // namespace hm
