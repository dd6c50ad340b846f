#include "replay/time/steps.h"

#include <algorithm>
#include <bit>
#include <unordered_map>
#include <utility>

#include "replay/time/pages.h"
#include "replay/time/stream_detector.h"
#include "replay/time/wrong_path.h"
#include "replay/trace/trace.h"

namespace hm {

class StepMaker::State {
 public:
  State(const TraceInfo& trace, uint64_t page_size)
      : line_bits_(static_cast<unsigned>(std::countr_zero(trace.line_size))),
        has_notes_(trace.has_notes()),
        has_only_huge_pages_(page_size >= Pages::huge_bytes) {}

  [[gnu::flatten]] void make(const RecordBatch& records, ThreadSteps& steps) {
    steps_ = &steps;
    steps.clear();
    steps.has_notes = has_notes_;
    steps.has_only_huge_pages = has_only_huge_pages_;
    steps.reserve(records.size() + records.events.size());
    size_t next = 0;
    for (const CoreEvent& event : records.events) {
      for (; next < event.before; ++next) add_record(records, next);
      add_event(event);
    }
    for (; next < records.size(); ++next) add_record(records, next);
  }

 private:
  using Type = ThreadStep::Type;
  using Lead = ThreadStep::Lead;
  static constexpr uint32_t reach = ThreadStep::reach;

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
  // A step that a later one may link to.
  struct Origin {
    uint64_t step = 0;
    const Thread* thread = nullptr;
  };
  // The latest records or hits, which the trace counts back in.
  struct Series {
    void add(const Origin& origin) { origins[count++ % reach] = origin; }
    Origin back(uint32_t distance) const {
      return distance > 0 && distance < reach ? origins[(count - distance) % reach] : Origin{};
    }

    std::array<Origin, reach> origins{};
    uint64_t count = 0;
  };
  struct Prefetch {
    uint64_t line = 0;
    Origin origin;
  };

  // In place, since copying a step just after its small fields were set would stall the host.
  ThreadStep& add(Type type, uint64_t work) {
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
      add(Type::turn, running_->index);
    }
    running_->work = std::max(running_->work, work);
    return running_->work;
  }

  // A thread waits only for its own reads.
  uint16_t link_to(const Origin& origin) const {
    const uint64_t back = step_ - origin.step;
    return origin.thread == running_ && back < reach ? static_cast<uint16_t>(back) : 0;
  }

  void take_notes(ThreadStep& step, uint32_t waits_for, const CoreNotes& notes) const {
    step.miss = link_to(records_.back(waits_for));
    step.other_miss = link_to(records_.back(notes.other_miss));
    step.hit = link_to(hits_.back(notes.hit));
    // A trace without notes shows only the stores that miss.
    step.stores = std::max<uint16_t>(notes.stores, step.kind == Kind::store);
    step.mispredictions = notes.mispredictions;
    step.walks = notes.walks;
  }

  void add_record(const RecordBatch& records, size_t i) {
    const uint64_t work = turn_to(records.thread.empty() ? 1 : records.thread[i], records.work[i]);
    const bool is_read = records.kind[i] != Kind::writeback;
    ThreadStep& step = add(is_read ? Type::read : Type::writeback, work);
    step.kind = records.kind[i];
    if (is_read) {
      take_notes(step, records.waits_for[i], records.notes.empty() ? CoreNotes{} : records.notes[i]);
      step.page = Pages::page_of(records.address[i]);
      const uint64_t line = records.address[i] >> line_bits_;
      if (!find_stream(step, line)) {
        const uint32_t code = records.code.empty() ? 0 : records.code[i];
        step.lead = running_->predictors->wrong_path.lead_of(step, step_, line, code);
        find_software_prefetch(step, line);
      }
    }
    records_.add({step_, is_read ? running_ : nullptr});
  }

  void add_hit(const CoreEvent& event, uint64_t work) {
    const bool is_in_ll = event.action >= CoreAction::ll_fetch;
    ThreadStep& step = add(is_in_ll ? Type::ll_hit : Type::l2_hit, work);
    step.kind = kind_of_hit(event.action);
    take_notes(step, event.waits_for, event.notes);
    step.page = Pages::page_of(event.value);
    // The prefetcher watches what misses L2.
    if (!is_in_ll || !find_stream(step, event.value >> line_bits_)) step.lead = Lead::wrong_path;
    hits_.add({step_, running_});
  }

  bool find_stream(ThreadStep& step, uint64_t line) {
    const StreamDetector::Foresight foresight =
        running_->predictors->streams.foresees(line, step.page, step_);
    step.led_by = link_to({foresight.leader, running_});
    if (step.led_by == 0) return false;
    step.triggered_by = link_to({foresight.trigger, running_});
    step.lead = foresight.skips_lines ? Lead::stride : Lead::stream;
    return true;
  }

  Prefetch& prefetch_of(uint64_t line) { return prefetches_[line * 0x9e3779b97f4a7c15 >> 52]; }

  // Of several for one line, the first fetches it.
  void add_software_prefetch(uint64_t line) {
    Prefetch& known = prefetch_of(line);
    if (known.line != line || link_to(known.origin) == 0) known = {line, {step_, running_}};
    last_prefetch_ = step_;
  }

  void find_software_prefetch(ThreadStep& step, uint64_t line) {
    if (step_ - last_prefetch_ >= reach || prefetch_of(line).line != line) return;
    step.led_by = link_to(std::exchange(prefetch_of(line).origin, {}));
    if (step.led_by != 0) step.lead = Lead::software;
  }

  void add_event(const CoreEvent& event) {
    const uint64_t work = turn_to(event.thread, event.work);
    if (is_hit(event.action)) return add_hit(event, work);
    // An action that this version does not know only says how much work its thread has done.
    ThreadStep& step = add(Type::pause, work);
    take_notes(step, event.waits_for, event.notes);
    // A wait or a system call is a fence that carries the work, and then a step that carries the value.
    const auto add_wait = [&](Type type, uint64_t value) {
      step.type = Type::fence;
      add(type, value);
    };
    switch (event.action) {
      case CoreAction::branch:
        step.type = Type::branch;
        if (step.miss != 0 || step.hit != 0) running_->predictors->wrong_path.add_branch();
        return;
      case CoreAction::fence:
        step.type = Type::fence;
        return;
      case CoreAction::prefetch:
        step.type = Type::prefetch;
        return add_software_prefetch(event.value >> line_bits_);
      case CoreAction::pause:
        last_pause_ = step_;
        return;
      case CoreAction::wake:
        return add_wait(Type::wake, thread_numbered(static_cast<uint32_t>(event.value)).index);
      case CoreAction::take_lock:
        return add_wait(Type::take_lock,
                        event.value >> 32 << 32 | thread_numbered(static_cast<uint32_t>(event.value)).index);
      case CoreAction::post:
        return add_wait(Type::post, event.value % mark_count);
      case CoreAction::await:
        return add_wait(Type::await, event.value % mark_count);
      case CoreAction::system_call:
        return add_wait(Type::system_call, event.value);
      case CoreAction::unknown_wait:
        return add_wait(Type::unknown_wait, 0);
      default:
        return;
    }
  }

  unsigned line_bits_;
  bool has_notes_;
  bool has_only_huge_pages_;
  ThreadSteps* steps_ = nullptr;
  uint64_t step_ = reach;  // the latest one's number; so step 0 is out of reach
  std::unordered_map<uint32_t, Thread> threads_;
  uint64_t running_number_ = UINT64_MAX;
  Thread* running_ = nullptr;
  Series records_;
  Series hits_;
  std::array<Prefetch, 4096> prefetches_{};
  // The numbers of steps.
  uint64_t last_prefetch_ = 0;
  uint64_t last_pause_ = 0;
};

StepMaker::StepMaker(const TraceInfo& trace, uint64_t page_size)
    : state_(std::make_unique<State>(trace, page_size)) {}
StepMaker::~StepMaker() = default;

void StepMaker::make(const RecordBatch& records, ThreadSteps& steps) { state_->make(records, steps); }

}  // namespace hm
