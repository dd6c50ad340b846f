#include "replay/time/timeline.h"

#include <deque>

#include "replay/results/caveats.h"
#include "replay/results/columns.h"
#include "replay/time/daemon_cores.h"
#include "replay/time/gauges.h"
#include "replay/time/unexplained.h"

namespace hm {
namespace {

const RegisterColumns time_columns(
    180, {{"program_ns", "Program time", "ns", "the run after the warm-up; needs a trace with detail"},
          {"program_slowdown", "Program slowdown", "fraction", "against all in the fastest tier",
           Column::in_table},
          {"demand_misses", "Demand misses", "references", "load misses that no prefetch covered"},
          {"software_ns", "Software time", "ns",
           "of program_ns: moves, shootdowns, hint faults, samples and waiting for the daemon"},
          {"daemon_ns", "Daemon time", "ns", "that the daemon's cores work while the program runs"}});

const RegisterColumns daemon_columns(later_columns, {{"daemon_cores", "Daemon cores", "cores",
                                                      "that serve the queue of moves, from the device"}});

const RegisterColumns part_columns(
    later_columns,
    {{"compute_ns", "Compute time", "ns",
      "of program_ns: instructions, mispredicted branches and hits in the caches"},
     {"stall_ns", "Stall time", "ns", "of program_ns: waiting for the tiers' latency and bandwidth"},
     {"walk_ns", "Page-walk time", "ns", "of program_ns: waiting for page walks"},
     {"kernel_ns", "Kernel time", "ns", "of program_ns: page faults, system calls and storage"},
     {"tlb_misses", "TLB misses", "references", "of the last-level TLB, in all threads"}});

// A daemon is overloaded if it is asked for nearly all that its cores can do, or if the program spends a
// noticeable share of its time waiting for room in its queue.
constexpr double overloaded_share = 0.9;
constexpr double noticeable_wait_share = 0.05;

}  // namespace

struct Timeline::State {
  struct Counters {
    double start_ns = 0;
    double daemon_start_ns = 0;  // what the daemon had worked by then
    TimeParts start_parts{};
    uint64_t start_tlb_misses = 0;
    uint64_t start_work = 0;
    uint64_t start_unknown_waits = 0;
    uint64_t demand_misses = 0;
    double waited_for_queue_ns = 0;
  };

  State(const Device& profile, uint32_t line_bytes)
      : device(profile), line_size(line_bytes), execution(device, line_bytes), daemon(device, line_bytes) {}

  void take_events() {
    for (; next != end && !next->is_reference(); ++next) execution.take_event(*next);
  }

  [[gnu::always_inline]] void serve(TierIndex tier, double extra_ns) {
    if (!next->is_reference()) take_events();
    const ThreadStep& step = *next++;
    ++served;
    const Core::Times times = execution.take_reference(step, tier, extra_ns);
    const bool demand = times.is_demand_miss;
    counters.demand_misses += demand;
    if (gauges) [[unlikely]]
      gauges->add_reference(step, tier, demand, times.issued, device.tier(tier).read_ns + extra_ns);
  }

  // The critical path may since have moved to a thread that had more of some part before. Then the others
  // shrink in proportion, so that all still add up.
  TimeParts parts_since_start() const {
    TimeParts parts = execution.parts() - counters.start_parts;
    const double total_ns = parts.total();
    for (double& ns : parts.ns) ns = std::max(ns, 0.0);
    if (parts.total() == total_ns) return parts;
    const double scale = parts.total() > 0 ? std::max(total_ns, 0.0) / parts.total() : 0;
    for (double& ns : parts.ns) ns *= scale;
    return parts;
  }

  double model_ns() const { return execution.elapsed_ns() - counters.start_ns; }

  // The copy takes bandwidth from both tiers for as long as it lasts.
  void book_copy(const PageCopy& copy, double start_ns, double end_ns) {
    const uint64_t lines = copy.bytes / line_size;
    if (lines == 0) return;
    execution.transfer(copy.from, false, lines, start_ns, end_ns);
    execution.transfer(copy.to, true, lines, start_ns, end_ns);
    if (!gauges) return;
    gauges->add_lines(copy.from, false, lines, device.tier(copy.from).read_ns);
    gauges->add_lines(copy.to, true, lines, 0);
  }

  // The moves that a thread makes for one reference are a batch.
  void move_in_thread(const PageCopy& copy) {
    const Software& software = device.software;
    if (batch_reference != present_reference || batch_pages >= software.batch_pages) {
      batch_reference = present_reference;
      batch_pages = 0;
      execution.hold(software.batch_ns);
      // The other threads lose the time of an interrupt. The mover loses that too, and the rest of its wait.
      if (const size_t others = execution.awake_threads() - 1; others != 0) {
        execution.hold_all(software.shootdown_ns);
        execution.hold(shootdown_wait_ns(software, others) - software.shootdown_ns);
      }
    }
    ++batch_pages;
    const double ns = move_ns(device, copy, line_size);
    book_copy(copy, execution.now(), execution.now() + ns);
    execution.hold(ns);
  }

  // Only a move that has ended takes its toll, so one that outlasts the program costs nothing and does
  // nothing.
  void settle_moves(double until_ns) {
    while (!under_way.empty() && under_way.front().end_ns <= until_ns) {
      const DaemonCores::Booking& move = under_way.front();
      book_copy(move.copy, move.start_ns, move.end_ns);
      if (move.opens_batch) execution.hold_all(device.software.shootdown_ns);
      under_way.pop_front();
    }
  }

  const Device device;
  const uint32_t line_size;
  Execution execution;
  DaemonCores daemon;
  std::deque<DaemonCores::Booking> under_way;
  std::unique_ptr<Gauges> gauges;
  const ThreadSteps* steps = nullptr;
  const ThreadStep* next = nullptr;
  const ThreadStep* end = nullptr;
  bool has_notes = true;  // as the steps say
  size_t served = 0;      // of this block
  // Of the latest batch that a thread made itself.
  size_t batch_reference = SIZE_MAX;
  double batch_pages = 0;
  size_t present_reference = 0;
  Counters counters;
};

Timeline::Timeline(const Device& device, uint32_t line_size)
    : state_(std::make_unique<State>(device, line_size)) {}
Timeline::~Timeline() = default;

// Its slices of time, the buffers of the threads that are awake, and a little for each that ever was.
uint64_t Timeline::bytes_for(uint64_t threads) { return (uint64_t{8} << 20) + threads * 1024; }

void Timeline::begin(const ThreadSteps& steps) {
  state_->steps = &steps;
  state_->execution.begin(steps);
  state_->has_notes = steps.has_notes;
  state_->next = steps.data();
  state_->end = steps.data() + steps.size();
  state_->served = 0;
  state_->batch_reference = SIZE_MAX;
  if (state_->gauges) state_->gauges->begin(steps);
}

void Timeline::end() {
  state_->take_events();
  state_->steps = nullptr;
}

void Timeline::reset_counters() {
  State& state = *state_;
  state.counters = {.start_ns = state.execution.elapsed_ns(),
                    .daemon_start_ns = state.daemon.worked_ns(state.execution.finish()),
                    .start_parts = state.execution.parts(),
                    .start_tlb_misses = state.execution.tlb_misses(),
                    .start_work = state.execution.work(),
                    .start_unknown_waits = state.execution.unknown_waits()};
}

void Timeline::serve(TierIndex tier) { state_->serve(tier, 0); }

void Timeline::serve(TierIndex tier, size_t count) {
  for (State& state = *state_; count > 0; --count) state.serve(tier, 0);
}

void Timeline::serve_mapped(bool write, bool hit) {
  constexpr TierIndex dram = 0;
  const bool slow = !write && !hit;
  state_->serve(slow ? state_->device.slowest() : dram, slow ? state_->device.dram.read_ns : 0);
  if (write || slow) transfer(dram, false, 1);
  if (slow) transfer(dram, true, 1);
}

void Timeline::turn_to(size_t reference) {
  State& state = *state_;
  state.present_reference = reference;
  if (reference != state.served) return;
  state.take_events();
  // A write-back happens beside its thread, and does not say how far that has come.
  if (state.next != state.end && state.next->type != ThreadStep::Type::writeback)
    state.execution.approach(*state.next);
}

// A trace without notes does not say whether the program had touched the page before it began.
void Timeline::first_touch(uint64_t address, TierIndex tier, uint64_t bytes) {
  if (state_->has_notes) state_->execution.first_touch(address, tier, bytes);
}

void Timeline::map_huge(uint64_t address, bool is_huge) {
  state_->execution.map_huge(address, is_huge);
  if (state_->gauges) state_->gauges->map_huge(address, is_huge);
}

void Timeline::storage_fault(TierIndex tier, uint64_t bytes) {
  transfer(tier, true, bytes / state_->line_size);
  state_->execution.hold(state_->device.storage_ns, Part::kernel);
}

void Timeline::transfer(TierIndex tier, bool write, uint64_t lines) {
  state_->execution.transfer(tier, write, lines);
  if (state_->gauges) state_->gauges->add_lines(tier, write, lines, state_->device.tier(tier).read_ns);
}

void Timeline::hint_fault() { state_->execution.hold(state_->device.software.hint_fault_ns); }
void Timeline::sample() { state_->execution.hold(state_->device.software.sample_ns); }

void Timeline::spend(double ns, Mover mover) {
  if (mover == Mover::program) state_->execution.hold(ns);
  if (mover == Mover::daemon) state_->daemon.book_work(ns, state_->execution.finish());
}

double Timeline::move_page(const PageCopy& copy, Mover mover) {
  State& state = *state_;
  if (mover == Mover::daemon) {
    const size_t threads = state.execution.awake_threads();
    return state.under_way.emplace_back(state.daemon.book_move(copy, threads, state.execution.finish()))
        .end_ns;
  }
  if (mover == Mover::program) {
    state.move_in_thread(copy);
  } else {
    transfer(copy.from, false, copy.bytes / state.line_size);
    transfer(copy.to, true, copy.bytes / state.line_size);
  }
  return 0;
}

double Timeline::catch_up() {
  const double now_ns = state_->execution.finish();
  state_->settle_moves(now_ns);
  return now_ns;
}

// Threads keep clocks of their own, a turn apart. Holding only one until the daemon's time would make the
// others wait for it one after another, so all wait together.
void Timeline::wait_for_daemon(double until_ns, Awaited awaited) {
  State& state = *state_;
  const double ns = std::max(until_ns - state.execution.finish(), 0.0);
  if (awaited == Awaited::room_in_queue) state.counters.waited_for_queue_ns += ns;
  state.execution.hold_all(ns);
  state.settle_moves(until_ns);
}

bool Timeline::daemon_is_idle() const { return state_->daemon.is_idle(state_->execution.finish()); }

const Device& Timeline::device() const { return state_->device; }

const TimelineReadings& Timeline::readings() {
  State& state = *state_;
  if (!state.gauges) {
    state.gauges = std::make_unique<Gauges>(state.execution, state.device, state.line_size);
    if (state.steps != nullptr) state.gauges->begin(*state.steps);
  }
  return state.gauges->readings();
}

double Timeline::program_ns() const {
  const std::optional<NativeFit>& fit = state_->device.native_fit;
  return fit ? fitted_ns(*fit, state_->model_ns(), instructions()) : state_->model_ns();
}

uint64_t Timeline::instructions() const { return state_->execution.work() - state_->counters.start_work; }

void Timeline::report(Row& row) const {
  const State& state = *state_;
  const State::Counters& counters = state.counters;
  const double now_ns = state.execution.finish();
  const double daemon_ns = std::max(state.daemon.worked_ns(now_ns) - counters.daemon_start_ns, 0.0);
  row.set("program_ns", program_ns());
  row.set("demand_misses", counters.demand_misses);
  const TimeParts parts = state.parts_since_start();
  row.set("compute_ns", parts[Part::compute]);
  row.set("stall_ns", parts[Part::stall]);
  row.set("walk_ns", parts[Part::walk]);
  row.set("kernel_ns", parts[Part::kernel]);
  row.set("software_ns", parts[Part::software]);
  if (state.has_notes) row.set("tlb_misses", state.execution.tlb_misses() - counters.start_tlb_misses);
  row.set("daemon_ns", daemon_ns);
  row.set("daemon_cores", uint64_t{state.daemon.cores()});

  if (state.device.native_fit) report_unexplained(row, *state.device.native_fit, state.model_ns());
  if (state.execution.unknown_waits() != counters.start_unknown_waits) {
    add_caveat(row, "waits",
               "the program slept or waited for something outside the trace; program_ns leaves that time out "
               "and threads that took turns by it may seem to run side by side");
  }

  const double asked_ns = daemon_ns + state.daemon.backlog_ns(now_ns);
  const double available_ns = state.model_ns() * static_cast<double>(state.daemon.cores());
  if (asked_ns > overloaded_share * available_ns ||
      counters.waited_for_queue_ns > noticeable_wait_share * state.model_ns()) {
    add_caveat(
        row, caveat_codes::overloaded,
        "its daemon cannot keep up with the moves that it asks for, so the row shows the daemon's limit more "
        "than the policy; raise daemon_cores in a device file");
  }
}

void Timeline::report_slowdown(Row& row, double fastest_ns) {
  row.set_ratio("program_slowdown", row.number("program_ns").value_or(0) - fastest_ns, fastest_ns);
}

}  // namespace hm
