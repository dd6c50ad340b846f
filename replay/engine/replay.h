// Replays one input for many jobs. The trace is decoded once for a whole wave of them, on every core.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "replay/engine/feed.h"

namespace hm {

struct ReplayOptions {
  unsigned threads = 0;        // 0 for every core
  uint64_t memory_budget = 0;  // bytes for the machines of a wave; 0 for half of what the process may use
  std::optional<Explainer> explain;
  bool checked = false;  // check the built-in policies as plugins are

  // These are called from one thread at a time.
  // `done` counts jobs, with a fraction for the wave under way when the trace's length is known.
  std::function<void(double done)> on_progress;
  // After each wave, with the places of its jobs, and the rows so far of all jobs.
  std::function<void(std::span<const size_t> done, std::span<const Row> rows)> on_rows;
  // For each machine in order, and also when a policy fails.
  std::function<void(const std::string&)> on_explanation;
};

// For questions that need several rounds of jobs. What it has learnt of the trace serves them all.
class Replayer {
 public:
  // Later jobs may differ from `jobs` in their sizes and parameters.
  Replayer(const Input& input, std::span<const Job> jobs, ReplayOptions options);

  // One row for each job, in order, or with intervals one for each of those. The rows do not depend on the
  // options. A policy that only came with its family, and cannot run on this input, gets a note and an empty
  // row.
  std::vector<Row> run(std::span<const Job> jobs);

 private:
  using Group = std::span<const Job>;  // that one machine serves

  void open_feed(const Device& device);
  size_t wave_width(size_t machines) const;
  bool add_run(std::deque<Run>& runs, Group group) const;
  const Run* baseline(const Device& device) const;
  void run_wave(std::span<const Group> groups, std::span<const Job> jobs, std::vector<Row>& rows);
  void explain(const std::deque<Run>& runs) const;

  Input input_;
  const Feedback feedback_;
  const std::vector<Job> examples_;
  const ReplayOptions options_;
  Workers workers_;
  std::optional<Feed> feed_;
  Device feed_device_;
  std::deque<Job> baseline_jobs_;
  std::deque<Run> baselines_;  // all in DRAM, for each device
  size_t jobs_done_ = 0;
};

std::vector<Row> replay(const Input& input, std::span<const Job> jobs, const ReplayOptions& options = {});

// UsageError for jobs that cannot run on the input. It reads no records, so call it for all inputs before
// replaying any. Returns what a file states of itself, and nothing for a pipe.
std::optional<TraceInfo> check_input(const Input& input, std::span<const Job> jobs);

}  // namespace hm
