#include "replay/time/execution.h"

namespace hm {

Execution::Execution(const Device& device, uint32_t line_size)
    : processor_(device.core),
      software_(device.software),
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
  if (step.type >= Type::wake && step.type <= Type::unknown_wait) return take_wait(step);
  Core& core = running_->core;
  core.advance(step.work);
  if (step.type == Type::pause) last_pause_ = step_;
  if (step.type == Type::branch) core.mispredict(back(step.waits_for));
  if (step.type == Type::fence) core.fence();
  if (step.type == Type::prefetch) past_[step_ % ThreadStep::reach] = core.prefetch(back(step.waits_for));
  keep_up();
}

// A thread waits for another, or for the kernel.
void Execution::take_wait(const ThreadStep& step) {
  using Type = ThreadStep::Type;
  const auto wait_until = [&](double time) { hold(std::max(0.0, time - running_->finish())); };
  if (step.type == Type::wake) wait_until(thread_at(step.work).finish());
  // A mark moves on with whatever holds up all threads.
  if (step.type == Type::await && step.work < marks_.size()) wait_until(marks_[step.work] + all_held_ns_);
  if (step.type == Type::post) {
    if (step.work >= marks_.size()) marks_.resize(step.work + 1);
    marks_[step.work] = running_->finish() - all_held_ns_;
  }
  if (step.type == Type::system_call) {
    const bool does_io = step.work % 2 != 0;
    const uint64_t bytes = step.work / 2;
    hold((does_io ? software_.io_ns : software_.syscall_ns) +
         static_cast<double>(bytes) / software_.copy_gb_per_s);
  }
  unknown_waits_ += step.type == Type::unknown_wait;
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
