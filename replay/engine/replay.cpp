#include "replay/engine/replay.h"

#include <algorithm>

#include "replay/engine/first_pass.h"
#include "replay/engine/host.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm {
namespace {

// Decoding costs about as much as one or two machines, and a kill loses a wave, so wider ones gain little.
constexpr size_t least_wave = 64;
constexpr size_t machines_per_thread = 8;
// So few machines fit wherever one does, near enough, and are not worth a first pass to find the footprint.
constexpr size_t unplanned_wave = 8;

}  // namespace

Replayer::Replayer(const Input& input, std::span<const Job> jobs, ReplayOptions options)
    : input_(input),
      feedback_(Feedback::of(input)),
      examples_(jobs.begin(), jobs.end()),
      options_(std::move(options)),
      workers_(options_.threads) {
  Feed::check(input, jobs);
  settle_length(input_);
  open_feed(jobs[0].device);
}

void Replayer::open_feed(const Device& device) {
  std::vector<Job> jobs = examples_;
  const bool many = group_by_replay(jobs, false).size() > unplanned_wave && !feedback_.tiers;
  jobs[0].device = feed_device_ = device;
  feed_.emplace(input_, jobs, many);
}

std::vector<Row> Replayer::run(std::span<const Job> jobs) {
  std::vector<Row> rows(jobs.size() * input_.rows_per_job());
  jobs_done_ = 0;
  const bool timed = feed_->facts().timed;
  std::vector<Group> waiting = group_by_replay(jobs, timed || feedback_.device || feedback_.tiers);
  while (!waiting.empty()) {
    // Machines share a feed unless its stages decide by the device.
    const bool by_device = feedback_.device && !feedback_.tiers;
    if (by_device && waiting[0][0].device != feed_device_) open_feed(waiting[0][0].device);
    const auto others = std::stable_partition(waiting.begin(), waiting.end(), [&](Group group) {
      return !by_device || group[0].device == feed_device_;
    });
    const std::span<const Group> groups(waiting.begin(), others);
    const size_t width = wave_width(groups.size());
    // What a policy cannot work with is refused now, and not after hours of the earlier waves.
    for (std::deque<Run> trial; const Group group : groups.subspan(std::min(width, groups.size()))) {
      add_run(trial, group);
      trial.clear();
    }
    for (size_t first = 0; first < groups.size(); first += width)
      run_wave(groups.subspan(first, std::min(width, groups.size() - first)), jobs, rows);
    waiting.erase(waiting.begin(), others);
  }
  return rows;
}

size_t Replayer::wave_width(size_t machines) const {
  if (!input_.can_reopen()) return machines;
  if (feedback_.tiers) return workers_.threads();
  const Setup& trace = feed_->facts().setup;
  uint64_t budget = options_.memory_budget != 0 ? options_.memory_budget : usable_memory() / 2;
  // Blocks with their threads' steps, and the run with all in DRAM, come on top of a timed wave.
  constexpr uint64_t timed_feed_bytes = uint64_t{64} << 20;
  if (feed_->facts().timed) budget -= std::min(budget, timed_feed_bytes);
  // State and links with room for arrays to double, and a counter for each line.
  uint64_t machine_bytes = 1 + trace.expected_pages * (128 + 2 * uint64_t{trace.lines_per_page()});
  if (feed_->facts().timed) machine_bytes += Timeline::bytes_for(feed_->facts().threads);
  const size_t widest = std::max(least_wave, machines_per_thread * workers_.threads());
  const size_t fits = std::clamp<uint64_t>(budget / machine_bytes, 1, widest);
  const size_t waves = (machines + fits - 1) / fits;
  return (machines + waves - 1) / waves;
}

bool Replayer::add_run(std::deque<Run>& runs, Group group) const {
  try {
    TraceFacts facts = feed_->facts();
    facts.setup.checked = options_.checked;
    runs.emplace_back(group, facts, options_.explain);
    return true;
  } catch (const Unsuited& error) {
    if (!group[0].policy.from_family) throw;
    if (!group[0].quiet) note(std::string("left out ") + error.what());
    return false;
  }
}

const Run* Replayer::baseline(const Device& device) const {
  const auto found =
      std::ranges::find_if(baselines_, [&](const Run& run) { return run.jobs()[0].device == device; });
  return found == baselines_.end() ? nullptr : &*found;
}

void Replayer::run_wave(std::span<const Group> groups, std::span<const Job> jobs, std::vector<Row>& rows) {
  std::deque<Run> runs;
  std::vector<Run*> playing;
  std::vector<size_t> places;
  for (const Group group : groups) {
    for (const Job& job : group) places.push_back(static_cast<size_t>(&job - jobs.data()));
    if (add_run(runs, group)) playing.push_back(&runs.back());
  }
  for (const Run& run : runs) {
    const Device& device = run.jobs()[0].device;
    if (!run.is_timed() || baseline(device) != nullptr) continue;
    const Job& job = baseline_jobs_.emplace_back(Run::all_in_dram(device));
    playing.push_back(&baselines_.emplace_back(Group(&job, 1), feed_->facts()));
  }
  const auto show_progress = [&](double share) {
    if (options_.on_progress)
      options_.on_progress(static_cast<double>(jobs_done_) + share * static_cast<double>(places.size()));
  };

  std::vector<std::shared_ptr<ReferenceStream>> streams;
  try {
    while (!playing.empty()) {
      auto seen = feed_->play(playing, workers_, show_progress);
      if (streams.empty()) streams = std::move(seen);
      std::erase_if(playing, [&](Run* run) { return !input_.can_reopen() || !run->machine().again(); });
    }
  } catch (const DataError&) {
    explain(runs);
    throw;
  }
  explain(runs);

  workers_.for_each(runs.size(), [&](size_t i) {
    const Group group = runs[i].jobs();
    const auto first = static_cast<ptrdiff_t>(input_.rows_per_job()) * (group.data() - jobs.data());
    std::ranges::move(runs[i].rows(*streams[i], baseline(group[0].device)), rows.begin() + first);
  });
  show_progress(1);
  jobs_done_ += places.size();
  if (options_.on_rows) options_.on_rows(places, rows);
}

void Replayer::explain(const std::deque<Run>& runs) const {
  if (!options_.explain || !options_.on_explanation) return;
  for (const Run& run : runs) options_.on_explanation(run.explanation());
}

std::vector<Row> replay(const Input& input, std::span<const Job> jobs, const ReplayOptions& options) {
  return jobs.empty() ? std::vector<Row>() : Replayer(input, jobs, options).run(jobs);
}

std::optional<TraceInfo> check_input(const Input& input, std::span<const Job> jobs) {
  if (jobs.empty()) return std::nullopt;
  Feed::check(input, jobs);
  if (!input.can_reopen()) return std::nullopt;
  const Consumers idle{.device = &jobs[0].device, .tier_of = [](uint64_t) { return Tier::storage; }};
  return Pipeline(input, idle).end().info();
}

}  // namespace hm
