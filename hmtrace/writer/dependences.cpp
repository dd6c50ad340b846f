#include "hmtrace/writer/dependences.h"

#include "hmtrace/writer/simulation.h"

namespace hm::writer {
namespace {

using protocol::AccessFlow;
using protocol::Action;
using protocol::Event;
using protocol::Join;
using protocol::Segment;

// No core's window is this long, so a miss that is further back holds nothing up.
constexpr uint32_t horizon_instructions = 2048;
// A core takes about as long for this many as for a hit in LL, so a hit that is further back has arrived.
constexpr uint32_t hit_horizon_instructions = 160;
constexpr uint32_t horizon_records = CoreNotes::most + 1;
constexpr ptrdiff_t events_between_looks = 256;  // at whether the horizon has passed
// Each such number of records or hits, dependences are forgotten once, so that a float holds every number.
constexpr uint32_t last_number = 15 << 20;

}  // namespace

template <size_t Count>
Dependences::Shadow Dependences::latest_of(const Shadow* shadows, const protocol::Slot (&slots)[Count]) {
  Shadow latest = shadows[slots[0]];
  for (size_t i = 1; i < Count; ++i) latest = later(latest, shadows[slots[i]]);
  return latest;
}

// The latest miss need not be the last to arrive, since another may come from a slower tier.
template <size_t Count>
Dependences::Sources Dependences::sources_of(const protocol::Slot (&slots)[Count]) const {
  Sources sources{latest_of(core_->shadows.data(), slots)};
  for (const protocol::Slot slot : slots) {
    const float miss = core_->shadows[slot][misses];
    sources.other_miss = std::max(sources.other_miss, miss < sources.latest[misses] ? miss : 0);
  }
  return sources;
}

Dependences::Dependences(const protocol::Setup& setup, FirstStage<Simulation>& stage, const LastLevel& ll,
                         hmt::Writer& trace)
    : stage_(stage),
      ll_(ll),
      trace_(trace),
      line_bits_(line_bits(setup.caches.d1)),
      has_private_l1_(setup.caches.has_l2()),
      skipping_(setup.skip > 0),
      threads_(trace, setup),
      waits_(threads_, stage.l1(), setup, segments_),
      segments_(sizeof(Segment) / sizeof(uint64_t)) {  // an empty one, for a thread that has not run
  for (Series& series : series_) series.origins.resize(horizon_records);
  switch_to(0, 1);
}

void Dependences::define_segment(std::span<const uint64_t> words) {
  segments_.insert(segments_.end(), words.begin(), words.end());
}

void Dependences::take(const protocol::ThreadNote& note) {
  threads_.set_clock(stage_.instructions());
  record_mispredictions();
  waits_.take(note);
  if (note.what != protocol::ThreadNote::What::ends) return;
  if (note.thread == threads_.running()) core_ = &cores_[0];
  cores_.erase(note.thread);
}

void Dependences::begin() {
  threads_.begin();
  skipping_ = false;
  mispredictions_ = 0;
  noted_stores_ = 0;
}

void Dependences::settle(uint64_t instructions) {
  threads_.set_clock(instructions);
  record_mispredictions();
  threads_.settle();
}

void Dependences::simulate(const Event* next, const Event* end) {
  waits_.begin_events(next);
  while (next != end && !stage_.stopped()) {
    if (stage_.long_bytes() == 0) {
      threads_.set_clock(stage_.instructions());
      // While no miss can be under way, no shadow matters.
      const bool coasts = threads_.work() > core_->busy_until;
      if (coasts) {
        core_->long_past =
            Shadow{static_cast<float>(series_[misses].latest), static_cast<float>(series_[hits].latest)};
      }
      const Event* stop = coasts ? end : next + std::min(end - next, events_between_looks);
      next = coasts ? run_hits<false>(next, stop) : run_hits<true>(next, stop);
      if (next == stop) continue;
    }
    perform(next++);
  }
  waits_.end_events(next);
}

// Takes segments, joins and plain hits. Returns the first event left.
template <bool FollowsValues>
const Event* Dependences::run_hits(const Event* next, const Event* end) {
  FirstStage<Simulation>::Quick quick(stage_);
  Shadow* const shadows = core_->shadows.data();
  uint64_t* const words = segments_.data();
  auto* segment = reinterpret_cast<Segment*>(words + core_->segment);
  const auto* step = reinterpret_cast<const AccessFlow*>(words + core_->step);
  Shadow* const memory = memory_;
  const uint64_t way_cells = uint64_t{1} << (line_bits_ - 2);
  const uint64_t in_line = (uint64_t{1} << line_bits_) - 1;
  uint64_t path = core_->path;

  // This looks two words past `end`. A chunk's notes follow its words, and any word has a guess.
  size_t guessed = quick.guess(next);
  size_t guessed_next = quick.guess(next + 1);
  for (; next != end; ++next) {
    __builtin_prefetch(next + 128, 0, 0);
    const size_t slot = std::exchange(guessed, std::exchange(guessed_next, quick.guess(next + 2)));
    const Event event = *next;
    const unsigned shape = protocol::shape_of(event);
    if (shape == static_cast<unsigned>(Action::segment)) {
      auto* entered = reinterpret_cast<Segment*>(words + protocol::value_of(event)) + 1;
      if (segment->condition[0] != protocol::constant_slot &&
          !predictor_.predicts(segment->branch, path, entered->start, segment->habit)) {
        threads_.set_clock(quick.instructions());
        mispredict(FollowsValues ? sources_of(segment->condition) : Sources{}, quick.stores());
      }
      path = BranchPredictor::extend(path, entered->start);
      if (FollowsValues && entered->continues == 0) {
        for (const Join& join : std::span(segment->first_join(), segment->joins))
          shadows[join.to] = latest_of(shadows, join.from);
      }
      segment = entered;
      step = entered->first_step();
      quick.pass(next);
      continue;
    }
    if (!quick.hit(next, slot)) [[unlikely]]
      break;
    if constexpr (!FollowsValues) {
      step += shape >= static_cast<unsigned>(Action::load) && shape != static_cast<unsigned>(Action::join);
      continue;
    }
    if (shape < static_cast<unsigned>(Action::load)) continue;
    if (shape == static_cast<unsigned>(Action::join)) [[unlikely]] {
      const Join join = protocol::unpack_join(protocol::value_of(event));
      shadows[join.to] = latest_of(shadows, join.from);
      continue;
    }

    Shadow* const line = memory + FirstLevel::way_of(slot) * way_cells;
    const uint64_t bytes_less_one = shape % protocol::max_event_bytes;
    Shadow* const first = line + (event & in_line) / 4;
    Shadow* const last = line + ((event & in_line) + bytes_less_one) / 4;
    if (shape / protocol::max_event_bytes != static_cast<unsigned>(Action::store) / protocol::max_event_bytes)
      shadows[step->loaded] = later(latest_of(shadows, step->address), later(*first, *last));
    if (shape >= static_cast<unsigned>(Action::store)) {
      const Shadow stored = latest_of(shadows, step->stored);
      *first = *last = stored;
      if (bytes_less_one >= 8) std::fill(first, last, stored);
    }
    ++step;
  }
  core_->path = path;
  core_->segment = static_cast<uint64_t>(reinterpret_cast<const uint64_t*>(segment) - words);
  core_->step = static_cast<uint64_t>(reinterpret_cast<const uint64_t*>(step) - words);
  quick.give_back();
  return next;
}

void Dependences::perform(const Event* event) {
  const Action action = protocol::action_of(*event);
  const uint64_t value = protocol::value_of(*event);
  threads_.set_clock(stage_.instructions() + (action == Action::fetch));
  address_ = {};
  cause_ = {value, value, stage_.long_bytes() != 0 ? stage_.long_bytes() : protocol::bytes_of(*event)};
  switch (action) {
    case Action::thread:
      waits_.end_turn(event);
      switch_to(static_cast<uint32_t>(value), static_cast<uint32_t>(value >> 32));
      break;
    case Action::absent:
      take_step();
      break;
    case Action::prefetch:
      take_step();
      if (!ll_.holds(value)) record(CoreAction::prefetch, address_, value, stage_.stores());
      break;
    case Action::fence:
      // Or there is nothing to wait for.
      if (std::exchange(core_->missed_since_fence, false)) record(CoreAction::fence, {}, 0, stage_.stores());
      waits_.fence(event);
      break;
    case Action::repeat:
      threads_.repeat(value);
      break;
    case Action::spin:
      waits_.spin(event);
      break;
    case Action::post:
      waits_.post(event);
      break;
    default:
      if (action != Action::fetch && action < Action::nothing) take_step();
  }
  stage_.step(*event);
  if (std::max(series_[misses].latest, series_[hits].latest) >= last_number) start_numbers_again();
}

void Dependences::switch_to(uint32_t thread, uint32_t core) {
  record_mispredictions();
  noted_stores_ = stage_.stores();
  threads_.switch_to(thread);
  core_ = &cores_[thread];
  const size_t l1 = has_private_l1_ ? core : 0;
  if (memories_.size() <= l1) memories_.resize(l1 + 1);
  memories_[l1].resize(stage_.l1().ways() << (line_bits_ - 2));
  memory_ = memories_[l1].data();
}

// The kernel's accesses come after the segment's last step, and have none.
void Dependences::take_step() {
  const auto* segment = reinterpret_cast<const Segment*>(&segments_[core_->segment]);
  const auto* step = reinterpret_cast<const AccessFlow*>(segments_.data() + core_->step);
  const bool has_step = core_->segment != 0 && step < segment->first_step() + segment->steps;
  step_ = has_step ? *step : AccessFlow{{}, {}, protocol::unused_slot, 0, 0};
  if (has_step) core_->step += sizeof(AccessFlow) / sizeof(uint64_t);
  cause_.code = step_.code();
  address_ = sources_of(step_.address);
  core_->shadows[step_.loaded] = address_.latest;
}

hmt::Detail Dependences::add_record(Kind kind) {
  hmt::Detail detail{threads_.record_work(), 0};
  if (kind != Kind::writeback) {
    detail.waits_for = distance_to(misses, address_.latest[misses]);
    detail.notes = take_notes(address_, stage_.stores());
    detail.notes.walks = walks_;
  }
  const float number = add_to(misses, detail.work);
  if (kind != Kind::writeback) filled_by_ = Shadow{number, 0};
  core_->missed_since_fence = true;
  core_->busy_until = detail.work + horizon_instructions;
  return detail;
}

void Dependences::add_hit(CoreAction action, uint64_t line) {
  const uint64_t work = threads_.record_work();
  hmt::Event hit{action, threads_.running(), work, distance_to(misses, address_.latest[misses]), line};
  hit.notes = take_notes(address_, stage_.stores());
  hit.notes.walks = walks_;
  trace_.append_event(hit);
  filled_by_ = Shadow{0, add_to(hits, work)};
  core_->busy_until = std::max(core_->busy_until, work + hit_horizon_instructions);
}

void Dependences::touched(Kind kind, const FirstLevel::Touch& touch) {
  const Shadow filled_by = std::exchange(filled_by_, Shadow{});
  if (kind == Kind::fetch) return;
  const uint64_t line_bytes = uint64_t{1} << line_bits_;
  Shadow* const line = memory_ + FirstLevel::way_of(touch.slot) * (line_bytes / 4);
  if (touch.missed) std::fill_n(line, line_bytes / 4, filled_by);

  const uint64_t first_byte = std::max(cause_.address, touch.line);
  const uint64_t last_byte = std::min(cause_.address + cause_.bytes, touch.line + line_bytes) - 1;
  Shadow* const first = line + (first_byte - touch.line) / 4;
  Shadow* const last = line + (last_byte - touch.line) / 4;
  Shadow& loaded = core_->shadows[step_.loaded];
  loaded = later(loaded, later(*first, *last));
  if (kind == Kind::store) std::fill(first, last + 1, latest_of(core_->shadows.data(), step_.stored));
  waits_.access(kind, first_byte, last_byte);
}

// A mispredicted branch that waits for nothing costs the same wherever it is, so it is only counted.
void Dependences::mispredict(const Sources& condition, uint64_t stores) {
  const bool waits =
      distance_to(misses, condition.latest[misses]) != 0 || distance_to(hits, condition.latest[hits]) != 0;
  if (waits || mispredictions_ == UINT8_MAX) return record(CoreAction::branch, condition, 0, stores);
  ++mispredictions_;
}

// Before another thread runs or learns of this one's work. The last of those counted becomes an event.
void Dependences::record_mispredictions() {
  if (mispredictions_ == 0) return;
  --mispredictions_;
  record(CoreAction::branch, {}, 0, stage_.stores());
}

void Dependences::record(CoreAction action, const Sources& sources, uint64_t value, uint64_t stores) {
  const CoreNotes notes = take_notes(sources, stores);
  if (skipping_) return;
  trace_.append_event({action, threads_.running(), threads_.record_work(),
                       distance_to(misses, sources.latest[misses]), value, notes});
}

// `stores` counts those of all threads.
inline CoreNotes Dependences::take_notes(const Sources& sources, uint64_t stores) {
  const uint64_t new_stores = stores - std::exchange(noted_stores_, stores);
  return {static_cast<uint16_t>(distance_to(misses, sources.other_miss)),
          static_cast<uint16_t>(distance_to(hits, sources.latest[hits])),
          static_cast<uint16_t>(std::min<uint64_t>(new_stores, CoreNotes::most)),
          std::exchange(mispredictions_, 0)};
}

// Returns its number.
inline float Dependences::add_to(Lane lane, uint64_t work) {
  Series& series = series_[lane];
  series.origins[++series.latest % horizon_records] = {static_cast<uint32_t>(work), threads_.running()};
  return static_cast<float>(series.latest);
}

// From the next record or hit, or 0 if the running thread cannot still be waiting for it.
inline uint32_t Dependences::distance_to(Lane lane, float source) {
  if (source <= core_->long_past[lane]) return 0;
  const Series& series = series_[lane];
  const auto number = static_cast<uint32_t>(source);
  const uint32_t distance = series.latest + 1 - number;
  if (distance < horizon_records) {
    const Origin& origin = series.origins[number % horizon_records];
    if (origin.thread != threads_.running()) return 0;
    const uint32_t horizon = lane == misses ? horizon_instructions : hit_horizon_instructions;
    if (static_cast<uint32_t>(threads_.work()) - origin.work <= horizon) return distance;
  }
  core_->long_past[lane] = source;
  return 0;
}

void Dependences::start_numbers_again() {
  for (Series& series : series_) series.latest = 0;
  for (std::vector<Shadow>& memory : memories_) std::ranges::fill(memory, Shadow{});
  for (auto& [thread, core] : cores_) {
    core.shadows = {};
    core.long_past = Shadow{};
  }
}

}  // namespace hm::writer
