#include "replay/time/steps.h"

#include <bit>
#include <unordered_map>
#include <utility>

#include "replay/time/stream_detector.h"
#include "replay/time/wrong_path.h"
#include "replay/trace/trace.h"

namespace hm {

class StepMaker::State {
 public:
  explicit State(uint32_t line_size) : line_bits_(std::countr_zero(line_size)) {}

  [[gnu::flatten]] void make(const RecordBatch& records, ThreadSteps& steps) {
    steps_ = &steps;
    steps.clear();
    steps.reserve(records.size() + records.events.size());
    size_t next = 0;
    for (const CoreEvent& event : records.events) {
      for (; next < event.before; ++next) add_record(records, next);
      add_event(event);
    }
    for (; next < records.size(); ++next) add_record(records, next);
  }

 private:
  // What a core learns of the thread that it runs.
  struct Predictors {
    StreamDetector streams;
    WrongPath wrong_path;
  };
  struct Thread {
    uint32_t index = 0;
    uint64_t work = 0;
    std::unique_ptr<Predictors> predictors;  // null while it is blocked, and once it has ended
  };
  // A read, or a software prefetch.
  struct Origin {
    uint64_t step = 0;
    const Thread* thread = nullptr;
  };
  struct Prefetch {
    uint64_t line = 0;
    Origin origin;
  };

  // In place, since copying a step just after its small fields were set would stall.
  ThreadStep& add(ThreadStep::Type type, uint64_t work) {
    ThreadStep& step = steps_->emplace_back();
    step.work = work;
    step.type = type;
    ++step_;
    return step;
  }

  Thread& thread_numbered(uint32_t number) {
    const auto [found, added] = threads_.try_emplace(number);
    if (added) found->second.index = static_cast<uint32_t>(threads_.size() - 1);
    return found->second;
  }

  // Returns the work, which never falls.
  uint64_t turn_to(uint32_t number, uint64_t work) {
    if (number != running_number_) [[unlikely]] {
      if (last_pause_ == step_) running_->predictors.reset();
      running_number_ = number;
      running_ = &thread_numbered(number);
      if (!running_->predictors) running_->predictors = std::make_unique<Predictors>();
      add(ThreadStep::Type::turn, running_->index);
    }
    return running_->work = std::max(running_->work, work);
  }

  uint16_t link_to(const Origin& origin) const {
    const uint64_t back = step_ - origin.step;
    return origin.thread == running_ && back < ThreadStep::reach ? static_cast<uint16_t>(back) : 0;
  }
  uint16_t link_to_record(uint32_t back) const {
    return back - 1 < ThreadStep::reach - 1 ? link_to(reads_[(record_ - back) % ThreadStep::reach]) : 0;
  }
  Prefetch& prefetch_of(uint64_t line) { return prefetches_[line * 0x9e3779b97f4a7c15 >> 52]; }

  void add_record(const RecordBatch& records, size_t i) {
    static constexpr ThreadStep::Type types[] = {ThreadStep::Type::fetch, ThreadStep::Type::load,
                                                 ThreadStep::Type::store, ThreadStep::Type::writeback};
    const uint64_t work = turn_to(records.thread.empty() ? 1 : records.thread[i], records.work[i]);
    const ThreadStep::Type type = types[static_cast<size_t>(records.kind[i])];
    const bool read = type != ThreadStep::Type::writeback;
    ThreadStep& step = add(type, work);
    if (read) {
      step.waits_for = link_to_record(records.waits_for[i]);
      find_lead(step, records.address[i] >> line_bits_, records.code.empty() ? 0 : records.code[i]);
    }
    reads_[record_++ % ThreadStep::reach] = {step_, read ? running_ : nullptr};
  }

  void find_lead(ThreadStep& step, uint64_t line, uint32_t code) {
    const auto [leader, skips] = running_->predictors->streams.foresees(line, step_);
    step.led_by = link_to({leader, running_});
    if (step.led_by != 0) {
      step.lead = skips ? ThreadStep::Lead::stride : ThreadStep::Lead::stream;
      return;
    }
    step.lead = running_->predictors->wrong_path.lead_of(step, step_, line, code);
    if (step_ - last_prefetch_ >= ThreadStep::reach || prefetch_of(line).line != line) return;
    step.led_by = link_to(std::exchange(prefetch_of(line).origin, {}));
    if (step.led_by != 0) step.lead = ThreadStep::Lead::software;
  }

  void add_event(const CoreEvent& event) {
    const uint64_t work = turn_to(event.thread, event.work);
    ThreadStep& step = add(ThreadStep::Type::pause, work);
    step.waits_for = link_to_record(event.waits_for);
    if (event.action == CoreAction::branch) {
      step.type = ThreadStep::Type::branch;
      running_->predictors->wrong_path.add_branch();
    } else if (event.action == CoreAction::fence || event.action == CoreAction::wake ||
               has_value_step(event.action)) {
      step.type = ThreadStep::Type::fence;
    } else if (event.action == CoreAction::prefetch) {
      step.type = ThreadStep::Type::prefetch;
      const uint64_t line = event.value >> line_bits_;
      // Of several for one line, the first fetches it.
      if (Prefetch& known = prefetch_of(line); known.line != line || link_to(known.origin) == 0)
        known = {line, {step_, running_}};
      last_prefetch_ = step_;
    } else if (event.action == CoreAction::pause) {
      last_pause_ = step_;
    }
    if (event.action == CoreAction::wake)
      add(ThreadStep::Type::wake, thread_numbered(static_cast<uint32_t>(event.value)).index);
    if (event.action == CoreAction::post) add(ThreadStep::Type::post, event.value % mark_count);
    if (event.action == CoreAction::await) add(ThreadStep::Type::await, event.value % mark_count);
    if (event.action == CoreAction::system_call) add(ThreadStep::Type::system_call, event.value);
    if (event.action == CoreAction::unknown_wait) add(ThreadStep::Type::unknown_wait, 0);
  }

  // Such an event is a fence that carries the work, and then a step that carries the value.
  static bool has_value_step(CoreAction action) {
    return action >= CoreAction::post && action <= CoreAction::unknown_wait;
  }

  int line_bits_;
  ThreadSteps* steps_ = nullptr;
  uint64_t step_ = ThreadStep::reach;  // the latest one's number; so step 0 is out of reach
  uint64_t record_ = 0;
  std::unordered_map<uint32_t, Thread> threads_;
  uint64_t running_number_ = UINT64_MAX;
  Thread* running_ = nullptr;
  std::array<Origin, ThreadStep::reach> reads_{};  // by record
  std::array<Prefetch, 4096> prefetches_{};
  uint64_t last_prefetch_ = 0;
  uint64_t last_pause_ = 0;
};

StepMaker::StepMaker(uint32_t line_size) : state_(std::make_unique<State>(line_size)) {}
StepMaker::~StepMaker() = default;

void StepMaker::make(const RecordBatch& records, ThreadSteps& steps) { state_->make(records, steps); }

}  // namespace hm
