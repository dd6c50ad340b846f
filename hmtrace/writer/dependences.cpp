#include "hmtrace/writer/dependences.h"

#include "hmtrace/writer/simulation.h"

namespace hm::writer {
namespace {

using protocol::Action;
using protocol::Event;
using protocol::Join;
using protocol::Segment;
using protocol::Step;

// No core's window is this long, so a miss that is further back holds nothing up.
constexpr uint32_t horizon_instructions = 2048;
constexpr uint32_t horizon_records = 1 << 14;
constexpr ptrdiff_t events_between_looks = 256;  // at whether the horizon has passed
// Each such number of records, dependences are forgotten once, so that a shadow fits in 32 bits.
constexpr uint32_t last_number = 1 << 30;

template <size_t Count>
uint32_t latest_of(const uint32_t* shadows, const protocol::Slot (&slots)[Count]) {
  uint32_t latest = shadows[slots[0]];
  for (size_t i = 1; i < Count; ++i) latest = std::max(latest, shadows[slots[i]]);
  return latest;
}

}  // namespace

Dependences::Dependences(const protocol::Setup& setup, FirstStage<Simulation>& stage, const LastLevel& ll,
                         hmt::Writer& trace)
    : stage_(stage),
      ll_(ll),
      line_bits_(line_bits(setup.caches.d1)),
      threads_(trace, stage.l1(), setup),
      segments_(sizeof(Segment) / sizeof(uint64_t)),  // an empty one, for a thread that has not run
      memory_(stage.l1().ways() << (line_bits_ - 2)),
      origins_(horizon_records) {}

void Dependences::define_segment(std::span<const uint64_t> words) {
  segments_.insert(segments_.end(), words.begin(), words.end());
}

void Dependences::take(const protocol::ThreadNote& note) {
  threads_.set_clock(stage_.instructions());
  threads_.take(note);
  if (note.what != protocol::ThreadNote::What::ends) return;
  if (note.thread == threads_.running()) core_ = &cores_[0];
  cores_.erase(note.thread);
}

void Dependences::simulate(const Event* next, const Event* end) {
  threads_.begin_events(next);
  for (const Event* first = next; next != end && !stage_.stopped();) {
    threads_.set_clock(stage_.instructions());
    const bool coasts = threads_.work() > core_->missed_at + horizon_instructions;
    if (stage_.long_bytes() == 0) {
      if (coasts) next = coast(next, end);
      const Event* stop = next + std::min<ptrdiff_t>(end - next, coasts ? 1 : events_between_looks);
      next = run_hits(next, stop);
      if (next == stop) continue;
    }
    const Miss before = latest_;
    perform(next++);
    if (coasts && latest_ != before) recall_path(first, next);
  }
  threads_.reach(next);
}

// While no miss can be under way, no shadow matters, so only the place in the code is kept.
const Event* Dependences::coast(const Event* next, const Event* end) {
  core_->long_past = latest_;
  const Event* const stop = stage_.pass_hits(next, end);
  uint64_t steps = 0;
  for (const Event* event = stop; event != next;) {
    const Action action = protocol::action_of(*--event);
    steps += action != Action::fetch && action < Action::nothing;
    if (action != Action::segment) continue;
    core_->segment = protocol::value_of(*event) + sizeof(Segment) / sizeof(uint64_t);
    const auto* segment = reinterpret_cast<const Segment*>(&segments_[core_->segment]);
    core_->step =
        static_cast<uint64_t>(reinterpret_cast<const uint64_t*>(segment->first_step()) - segments_.data());
    break;
  }
  core_->step += steps * (sizeof(Step) / sizeof(uint64_t));
  return stop;
}

void Dependences::recall_path(const Event* first, const Event* end) {
  const auto is_segment = [](Event event) { return protocol::action_of(event) == Action::segment; };
  const Event* event = end;
  for (unsigned found = 0; event != first && found < BranchPredictor::path_length;)
    found += is_segment(*--event);
  for (; event != end; ++event) {
    if (!is_segment(*event)) continue;
    const auto* entered = reinterpret_cast<const Segment*>(&segments_[protocol::value_of(*event)]) + 1;
    core_->path = BranchPredictor::extend(core_->path, entered->start);
  }
}

// Takes segments, joins and plain hits. Returns the first event left.
const Event* Dependences::run_hits(const Event* next, const Event* end) {
  FirstStage<Simulation>::Quick quick(stage_);
  Miss* const shadows = core_->shadows.data();
  const uint64_t* const words = segments_.data();
  const auto* segment = reinterpret_cast<const Segment*>(words + core_->segment);
  const auto* step = reinterpret_cast<const Step*>(words + core_->step);
  Miss* const memory = memory_.data();
  const uint64_t way_cells = uint64_t{1} << (line_bits_ - 2);
  const uint64_t in_line = (uint64_t{1} << line_bits_) - 1;

  // This looks two words past `end`. A chunk's notes follow its words, and any word has a guess.
  size_t guessed = quick.guess(next);
  size_t guessed_next = quick.guess(next + 1);
  for (; next != end; ++next) {
    __builtin_prefetch(next + 128, 0, 0);
    const size_t slot = std::exchange(guessed, std::exchange(guessed_next, quick.guess(next + 2)));
    const Event event = *next;
    const unsigned shape = protocol::shape_of(event);
    if (shape == static_cast<unsigned>(Action::segment)) {
      const auto* entered = reinterpret_cast<const Segment*>(words + protocol::value_of(event)) + 1;
      if (const Miss condition = latest_of(shadows, segment->condition); condition > core_->long_past) {
        threads_.set_clock(quick.instructions());
        judge_branch(condition, segment->branch, core_->path, entered->start);
      }
      core_->path = BranchPredictor::extend(core_->path, entered->start);
      const Join* join = segment->first_join();
      for (const Join* last = join + (entered->continues != 0 ? 0 : segment->joins); join != last; ++join) {
        shadows[join->to] = latest_of(shadows, join->from);
      }
      segment = entered;
      step = entered->first_step();
      quick.pass(next);
      continue;
    }
    if (!quick.hit(next, slot)) [[unlikely]]
      break;
    if (shape < static_cast<unsigned>(Action::load)) continue;
    if (shape == static_cast<unsigned>(Action::join)) [[unlikely]] {
      const Join join = protocol::unpack_join(protocol::value_of(event));
      shadows[join.to] = latest_of(shadows, join.from);
      continue;
    }

    Miss* const line = memory + FirstLevel::way_of(slot) * way_cells;
    const uint64_t bytes_less_one = shape % protocol::max_event_bytes;
    Miss* const first = line + (event & in_line) / 4;
    Miss* const last = line + ((event & in_line) + bytes_less_one) / 4;
    if (shape / protocol::max_event_bytes != static_cast<unsigned>(Action::store) / protocol::max_event_bytes)
      shadows[step->loaded] = std::max({latest_of(shadows, step->address), *first, *last});
    if (shape >= static_cast<unsigned>(Action::store)) {
      const Miss stored = latest_of(shadows, step->stored);
      *first = *last = stored;
      if (bytes_less_one >= 8) std::fill(first, last, stored);
    }
    ++step;
  }
  core_->segment = static_cast<uint64_t>(reinterpret_cast<const uint64_t*>(segment) - words);
  core_->step = static_cast<uint64_t>(reinterpret_cast<const uint64_t*>(step) - words);
  quick.give_back();
  return next;
}

void Dependences::perform(const Event* event) {
  const Action action = protocol::action_of(*event);
  const uint64_t value = protocol::value_of(*event);
  threads_.set_clock(stage_.instructions() + (action == Action::fetch));
  address_waits_for_ = 0;
  cause_ = {value, value, stage_.long_bytes() != 0 ? stage_.long_bytes() : protocol::bytes_of(*event)};
  switch (action) {
    case Action::thread:
      threads_.reach(event);
      threads_.switch_to(static_cast<uint32_t>(value));
      core_ = &cores_[static_cast<uint32_t>(value)];
      break;
    case Action::absent:
      take_step();
      break;
    case Action::prefetch:
      take_step();
      if (!ll_.holds(value)) threads_.record(CoreAction::prefetch, distance_to(address_waits_for_), value);
      break;
    case Action::fence:
      // Or there is nothing to wait for.
      if (std::exchange(core_->missed_since_fence, false)) threads_.record(CoreAction::fence);
      threads_.fence(event);
      break;
    case Action::repeat:
      threads_.repeat(value);
      break;
    case Action::spin:
      threads_.reach(event);
      threads_.spin();
      break;
    case Action::post:
      threads_.reach(event);
      threads_.post(static_cast<protocol::Post>(value));
      break;
    default:
      if (action != Action::fetch && action < Action::nothing) take_step();
  }
  stage_.step(*event);
  if (latest_ >= last_number) start_numbers_again();
}

// The kernel's accesses come after the segment's last step, and have none.
void Dependences::take_step() {
  const auto* segment = reinterpret_cast<const Segment*>(&segments_[core_->segment]);
  const auto* step = reinterpret_cast<const Step*>(segments_.data() + core_->step);
  const bool has_step = core_->segment != 0 && step < segment->first_step() + segment->steps;
  step_ = has_step ? *step : Step{{}, {}, protocol::unused_slot, 0, 0};
  if (has_step) core_->step += sizeof(Step) / sizeof(uint64_t);
  cause_.code = step_.code();
  address_waits_for_ = latest_of(core_->shadows.data(), step_.address);
  core_->shadows[step_.loaded] = address_waits_for_;
}

hmt::Detail Dependences::add_record(Kind kind) {
  const hmt::Detail detail{threads_.record_work(),
                           kind == Kind::writeback ? 0 : distance_to(address_waits_for_)};
  origins_[++latest_ % horizon_records] = {static_cast<uint32_t>(detail.work), threads_.running()};
  if (kind != Kind::writeback) filled_by_ = latest_;
  core_->missed_since_fence = true;
  core_->missed_at = detail.work;
  return detail;
}

void Dependences::touched(Kind kind, const FirstLevel::Touch& touch) {
  const Miss filled_by = std::exchange(filled_by_, 0);
  if (kind == Kind::fetch) return;
  Miss* const line = shadows_of(touch.slot);
  const uint64_t line_bytes = uint64_t{1} << line_bits_;
  if (touch.missed) std::fill_n(line, line_bytes / 4, filled_by);

  const uint64_t first_byte = std::max(cause_.address, touch.line);
  const uint64_t last_byte = std::min(cause_.address + cause_.bytes, touch.line + line_bytes) - 1;
  Miss* const first = line + (first_byte - touch.line) / 4;
  Miss* const last = line + (last_byte - touch.line) / 4;
  Miss& loaded = core_->shadows[step_.loaded];
  loaded = std::max({loaded, *first, *last});
  if (kind == Kind::store) std::fill(first, last + 1, latest_of(core_->shadows.data(), step_.stored));
  threads_.access(kind, first_byte, last_byte);
}

// Only branches that wait for a miss matter, so only they train the predictor.
void Dependences::judge_branch(Miss condition, uint64_t branch, uint64_t path, uint64_t target) {
  const uint32_t distance = distance_to(condition);
  if (distance == 0 || predictor_.predicts(branch, path, target)) return;
  threads_.record(CoreAction::branch, distance, branch);
}

// From the next record, or 0 if the running thread cannot still be waiting for it.
uint32_t Dependences::distance_to(Miss miss) {
  if (miss <= core_->long_past) return 0;
  const uint32_t distance = latest_ + 1 - miss;
  if (distance <= horizon_records) {
    const Origin& origin = origins_[miss % horizon_records];
    if (origin.thread != threads_.running()) return 0;
    if (static_cast<uint32_t>(threads_.work()) - origin.work <= horizon_instructions) return distance;
  }
  core_->long_past = miss;
  return 0;
}

void Dependences::start_numbers_again() {
  latest_ = 0;
  std::ranges::fill(memory_, 0);
  for (auto& [thread, core] : cores_) {
    core.shadows = {};
    core.long_past = 0;
  }
}

}  // namespace hm::writer
