#include "replay/time/execution.h"

namespace hm {

Execution::Execution(const Device& device, uint32_t line_size)
    : processor_(device.core),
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
  thread.all_held_seen_ns = all_held_ns_;
  return thread;
}

void Execution::turn_to(size_t index) {
  others_finish_ = finish();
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
  ++step_;
  if (step.type == Type::turn) return turn_to(step.work);
  // A woken thread cannot go on before its waker has come as far as it has.
  if (step.type == Type::wake) return hold(std::max(0.0, thread_at(step.work).finish() - running_->finish()));
  Core& core = running_->core;
  core.advance(step.work);
  if (step.type == Type::pause) last_pause_ = step_;
  if (step.type == Type::branch) core.mispredict(back(step.waits_for));
  if (step.type == Type::fence) core.fence();
  if (step.type == Type::prefetch) past_[step_ % ThreadStep::reach] = core.prefetch(back(step.waits_for));
  keep_up();
}

void Execution::hold(double ns) {
  running_->held_ns += ns;
  keep_up();
}

// The other threads catch up with this in thread_at().
void Execution::hold_all(double ns) {
  all_held_ns_ += ns;
  others_finish_ += ns;
  running_->all_held_seen_ns = all_held_ns_;
  hold(ns);
}

}  // namespace hm
