#include "replay/time/execution.h"

namespace hm {

Execution::Execution(const Device& device, uint32_t line_size)
    : processor_(device.core),
      software_(device.software),
      line_size_(line_size),
      contention_(device.tiers()),
      running_(&thread_at(0)),
      past_(ThreadStep::reach + 1) {
  for (TierIndex index = 0; index < device.tiers(); ++index) {
    const Technology& tier = device.tier(index);
    tiers_[index] = {.latency_ns = tier.read_ns,
                     .line_read_ns = line_size / tier.bandwidth(false),
                     .line_write_ns = line_size / tier.bandwidth(true)};
  }
  running_->core.take_buffers();
}

Execution::Thread& Execution::thread_at(size_t index) {
  while (threads_.size() <= index) threads_.push_back({Core(processor_)});
  Thread& thread = threads_[index];
  thread.held_ns += all_held_ns_ - thread.all_held_seen_ns;
  thread.held_parts[Part::software] += all_held_ns_ - thread.all_held_seen_ns;
  thread.all_held_seen_ns = all_held_ns_;
  return thread;
}

void Execution::turn_to(size_t index) {
  if (running_->finish() - all_held_ns_ >= furthest_.ns) furthest_ = mark_of(*running_);
  // A thread whose turn ends with a pause has blocked or ended. It gives up its core's buffers, so that
  // memory follows the threads that are awake, and not all that there ever were.
  if (last_pause_ != 0 && last_pause_ + 1 == step_) {
    running_->core.give_up_buffers();
    --awake_threads_;
  }
  running_index_ = index;
  running_ = &thread_at(index);
  if (!running_->core.has_buffers()) {
    running_->core.take_buffers();
    ++awake_threads_;
  }
  contention_.move_to(now(), running_->counted_until);
}

void Execution::take_event(const ThreadStep& step) {
  using Type = ThreadStep::Type;
  if (step.type == Type::l2_hit || step.type == Type::ll_hit) {
    take_hit(step, step.type == Type::l2_hit ? From::l2 : From::ll, 0);
    return;
  }
  if (step.type < Type::turn) advance(step);
  ++step_;
  if (step.type == Type::turn) return turn_to(step.work);
  if (step.type > Type::turn) return take_wait(step);
  Core& core = running_->core;
  if (step.type == Type::pause) last_pause_ = step_;
  if (step.type == Type::branch) core.mispredict(sources_of(step));
  if (step.type == Type::fence) core.fence();
  if (step.type == Type::prefetch) past_[step_ % ThreadStep::reach] = core.prefetch(sources_of(step));
  keep_up();
}

Core::Times Execution::take_hit(const ThreadStep& step, From from, TierIndex tier) {
  const Core::Times times =
      take_read(step, from, from == From::l2 ? processor_.l2_ns : processor_.ll_ns, tier);
  keep_up();
  return times;
}

// The upper levels of the table are small, and stay cached. So a walk differs only in its last entry, which
// may have to come from LL, or from the table's tier.
double Execution::walk_ns(const ThreadStep& step, TierIndex tier) {
  const bool is_huge = pages_.is_huge(step.page);
  const PageWalk walk = is_huge ? step.walks.huge : step.walks.small;
  if (walk == PageWalk::none) return 0;
  ++tlb_misses_;
  if (walk == PageWalk::l2) return processor_.walk_ns;
  double entry_ns = processor_.ll_ns;
  if (walk == PageWalk::memory) {
    const TierIndex table = pages_.table_tier(step.page, is_huge, tier);
    entry_ns = tiers_[table].latency_ns;
    Contention::Load& load = keep_up().tiers[table];
    load.busy_ns += tiers_[table].line_read_ns;
    load.latency_ns += entry_ns;
  }
  return processor_.walk_ns + later(entry_ns - processor_.l2_ns, 0);
}

// The kernel clears the page in its tier, with as many lines under way as the core has miss buffers.
void Execution::first_touch(uint64_t address, TierIndex tier, uint64_t bytes) {
  const uint64_t lines = bytes / line_size_;
  const double clear_ns = static_cast<double>(lines) * tiers_[tier].latency_ns / processor_.misses;
  const double fault_ns = software_.fault_ns + clear_ns;
  // A fault is an exception, so all that came before it is done first.
  running_->core.drain();
  transfer(tier, true, lines, now(), now() + fault_ns);
  hold(fault_ns, Part::kernel);
  const uint64_t start = address - address % bytes;
  for (uint64_t offset = 0; offset < bytes; offset += 1 << Pages::page_bits)
    pages_.clear(Pages::page_of(start + offset));
}

Execution::Mark Execution::mark_of(const Thread& thread) const {
  Mark mark{thread.finish() - all_held_ns_, thread.held_parts + thread.core.parts()};
  mark.parts[Part::software] -= all_held_ns_;
  return mark;
}

// A thread that has to wait takes over the parts of the one that it waits for.
void Execution::wait_until(const Mark& mark, double most_ns) {
  const Mark own = mark_of(*running_);
  if (mark.ns <= own.ns) return;
  if (mark.ns - own.ns > most_ns) return hold(most_ns, Part::compute);
  running_->held_ns += mark.ns - own.ns;
  running_->held_parts = running_->held_parts + (mark.parts - own.parts);
  keep_up();
}

// A thread waits for another, or for the kernel.
void Execution::take_wait(const ThreadStep& step) {
  using Type = ThreadStep::Type;
  if (step.type == Type::wake) wait_until(mark_of(thread_at(step.work)));
  // Two threads that meet at a lock in a capture may be far apart in time, and one need not then catch up.
  if (step.type == Type::take_lock) {
    const Thread& holder = thread_at(step.work & UINT32_MAX);
    wait_until(mark_of(holder), static_cast<double>(step.work >> 32) * holder.core.pace_ns());
  }
  if (step.type == Type::await && step.work < marks_.size()) wait_until(marks_[step.work]);
  if (step.type == Type::post) {
    if (step.work >= marks_.size()) marks_.resize(step.work + 1);
    marks_[step.work] = mark_of(*running_);
  }
  if (step.type == Type::system_call) {
    const bool does_io = step.work % 2 != 0;
    const uint64_t bytes = step.work / 2;
    const double copy_ns = static_cast<double>(bytes) / software_.copy_gb_per_s;
    hold((does_io ? software_.io_ns : software_.syscall_ns) + copy_ns, Part::kernel);
  }
  unknown_waits_ += step.type == Type::unknown_wait;
}

uint64_t Execution::work() const {
  uint64_t work = 0;
  for (const Thread& thread : threads_) work += thread.core.work();
  return work;
}

void Execution::hold(double ns, Part part) {
  running_->held_ns += ns;
  running_->held_parts[part] += ns;
  keep_up();
}

// The other threads catch up with this in thread_at().
void Execution::hold_all(double ns) {
  all_held_ns_ += ns;
  running_->all_held_seen_ns = all_held_ns_;
  hold(ns);
}

// What the load on the tiers adds is a stall.
TimeParts Execution::parts() const {
  const Mark running = mark_of(*running_);
  TimeParts parts = running.ns >= furthest_.ns ? running.parts : furthest_.parts;
  parts[Part::software] += all_held_ns_;
  parts[Part::stall] += contention_.added_ns(finish());
  return parts;
}

}  // namespace hm
