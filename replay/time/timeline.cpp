#include "replay/time/timeline.h"

#include <fmt/core.h>

#include "replay/results/columns.h"
#include "replay/results/row.h"
#include "replay/support/messages.h"
#include "replay/time/gauges.h"
#include "replay/time/move_time.h"

namespace hm {
namespace {

const RegisterColumns time_columns(
    180, {{"program_ns", "Program time", "ns", "the run after the warm-up; needs a trace with detail"},
          {"program_slowdown", "Program slowdown", "fraction", "against all in DRAM", Column::in_table},
          {"demand_misses", "Demand misses", "references", "load misses that no prefetch covered"},
          {"software_ns", "Software time", "ns",
           "that the program's threads spend on moves, hint faults and samples"},
          {"daemon_ns", "Daemon time", "ns",
           "that a spare core spends on moves; the program does not wait for it"}});

}  // namespace

struct Timeline::State {
  struct Counters {
    double start_ns = 0;
    uint64_t demand_misses = 0;
    double software_ns = 0;
    double daemon_ns = 0;
  };

  State(const Device& profile, uint64_t page_size, uint32_t line_bytes)
      : device(profile),
        line_size(line_bytes),
        lines_per_page(page_size / line_bytes),
        execution(profile, line_bytes) {}

  void take_events() {
    for (; next != end && !next->is_reference(); ++next) execution.take_event(*next);
  }

  [[gnu::always_inline]] void serve(Tier tier, double extra_ns) {
    if (!next->is_reference()) take_events();
    const ThreadStep& step = *next++;
    ++served;
    const Core::Times times = execution.take_reference(step, static_cast<TierIndex>(tier), extra_ns);
    const bool demand = times.is_demand_miss;
    counters.demand_misses += demand;
    if (gauges) [[unlikely]]
      gauges->add_reference(step, tier, demand, times.issued, technology(tier).read_ns + extra_ns);
  }

  // Returns when it starts.
  double spend(double ns, Mover mover) {
    double start = execution.now();
    if (mover == Mover::program) {
      counters.software_ns += ns;
      execution.hold(ns);
    } else if (mover == Mover::daemon) {
      counters.daemon_ns += ns;
      start = std::max(start, daemon_free_at);
      daemon_free_at = start + ns;
    }
    return start;
  }

  const Technology& technology(Tier tier) const { return tier == Tier::dram ? device.dram : device.pcm; }

  const Device device;
  const uint32_t line_size;
  const uint64_t lines_per_page;
  Execution execution;
  std::unique_ptr<Gauges> gauges;
  const ThreadSteps* steps = nullptr;
  const ThreadStep* next = nullptr;
  const ThreadStep* end = nullptr;
  size_t served = 0;  // of this block
  double daemon_free_at = 0;
  Counters counters;
};

Timeline::Timeline(const Device& device, uint64_t page_size, uint32_t line_size)
    : state_(std::make_unique<State>(device, page_size, line_size)) {}
Timeline::~Timeline() = default;

void Timeline::begin(const ThreadSteps& steps) {
  state_->steps = &steps;
  state_->next = steps.data();
  state_->end = steps.data() + steps.size();
  state_->served = 0;
  if (state_->gauges) state_->gauges->begin(steps);
}

void Timeline::end() {
  state_->take_events();
  state_->steps = nullptr;
}

void Timeline::reset_counters() { state_->counters = {.start_ns = state_->execution.elapsed_ns()}; }

void Timeline::serve(Tier tier) { state_->serve(tier, 0); }

void Timeline::serve(Tier tier, size_t count) {
  for (State& state = *state_; count > 0; --count) state.serve(tier, 0);
}

void Timeline::serve_mapped(bool write, bool hit) {
  const bool slow = !write && !hit;
  state_->serve(slow ? Tier::pcm : Tier::dram, slow ? state_->device.dram.read_ns : 0);
  if (write || slow) transfer(Tier::dram, false, 1);
  if (slow) transfer(Tier::dram, true, 1);
}

void Timeline::turn_to(size_t reference) {
  if (reference == state_->served) state_->take_events();
}

void Timeline::move_page(Tier from, Tier to, Mover mover) {
  State& state = *state_;
  const uint64_t lines = state.lines_per_page;
  if (mover == Mover::hardware) {
    transfer(from, false, lines);
    return transfer(to, true, lines);
  }
  const double ns = move_ns(state.device, from, lines * state.line_size, state.line_size);
  const double start = mover == Mover::daemon ? state.spend(ns, mover) : state.execution.now();
  state.execution.transfer(static_cast<TierIndex>(from), false, lines, start, start + ns);
  state.execution.transfer(static_cast<TierIndex>(to), true, lines, start, start + ns);
  if (mover == Mover::program) state.spend(ns, mover);
  if (!state.gauges) return;
  state.gauges->add_lines(from, false, lines, state.technology(from).read_ns);
  state.gauges->add_lines(to, true, lines, 0);
}

void Timeline::transfer(Tier tier, bool write, uint64_t lines) {
  state_->execution.transfer(static_cast<TierIndex>(tier), write, lines);
  if (state_->gauges) state_->gauges->add_lines(tier, write, lines, state_->technology(tier).read_ns);
}

void Timeline::remap_page(Mover mover) { spend(state_->device.software.move_ns, mover); }
void Timeline::storage_fault() { state_->execution.hold(state_->device.storage_ns); }
void Timeline::hint_fault() { spend(state_->device.software.hint_fault_ns, Mover::program); }
void Timeline::sample() { spend(state_->device.software.sample_ns, Mover::program); }
void Timeline::spend(double ns, Mover mover) { state_->spend(ns, mover); }

const TimelineReadings& Timeline::readings() {
  State& state = *state_;
  if (!state.gauges) {
    state.gauges = std::make_unique<Gauges>(state.execution, state.device, state.line_size);
    if (state.steps != nullptr) state.gauges->begin(*state.steps);
  }
  return state.gauges->readings();
}

double Timeline::program_ns() const { return state_->execution.elapsed_ns() - state_->counters.start_ns; }

void Timeline::report(Row& row, const Timeline& in_dram) const {
  const State::Counters& counters = state_->counters;
  row.set("program_ns", program_ns());
  row.set_ratio("program_slowdown", program_ns() - in_dram.program_ns(), in_dram.program_ns());
  row.set("demand_misses", counters.demand_misses);
  row.set("software_ns", counters.software_ns);
  row.set("daemon_ns", counters.daemon_ns);
  if (counters.daemon_ns > program_ns()) {
    note(
        fmt::format("{}: its daemon has more moves than one core could make while the program runs, so its "
                    "program_ns is too short; see daemon_ns",
                    row.text("policy")));
  }
}

}  // namespace hm
