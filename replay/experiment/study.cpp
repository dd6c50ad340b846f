#include "replay/experiment/study.h"

#include <algorithm>

#include "replay/engine/replay.h"
#include "replay/experiment/files.h"
#include "replay/results/write.h"
#include "replay/support/progress.h"
#include "replay/trace/io/text_file.h"

namespace hm::experiment {
namespace {}  // namespace

Study::Study(const Request& request)
    : request_(request),
      experiment_(parse_experiment(read_text_file(request.file), request.file, request.options)),
      plan_(list_runs(experiment_, request)),
      traces_(experiment_, request),
      build_(file_checksum("/proc/self/exe")),
      header_(format_results({}, ResultFormat::csv)),
      layout_(list_checksum({build_, header_})),
      store_(request.folder + "/runs") {}

std::string Study::key(const Batch& batch, const PlannedRun& run) {
  return checksum(layout_ + traces_.content_checksum(batch.trace) + batch.identity + run.identity);
}

void Study::prepare(Shard shard) {
  std::set<size_t> wanted;
  const auto is_ours = [&](const PlannedRun& run) { return plan_.shard_of(run, shard.count) == shard.index; };
  for (const Batch& batch : plan_.batches) {
    if (std::ranges::any_of(batch.runs, is_ours) && !traces_.is_ready(batch.trace))
      wanted.insert(batch.trace);
  }
  // What is wrong with the other traces should not wait for the captures.
  if (!wanted.empty()) pending(shard);
  traces_.capture(wanted, request_.threads);
  pending_ = pending(shard);
}

std::vector<Study::Pending> Study::pending(Shard shard) {
  store_.refresh();
  std::vector<Pending> all;
  for (const Batch& batch : plan_.batches) {
    Pending work{batch.trace, batch.input, {}, {}, {}};
    for (const PlannedRun& run : batch.runs) {
      if (plan_.shard_of(run, shard.count) != shard.index) continue;
      if (!traces_.is_ready(batch.trace)) break;
      if (store_.find(key(batch, run)) != nullptr) continue;
      work.jobs.push_back(run.job);
      work.keys.push_back(key(batch, run));
    }
    if (work.jobs.empty()) continue;
    traces_.attach(work.trace, work.input);
    const auto stated = batch.place.blame([&] { return check_input(work.input, work.jobs); });
    if (stated) work.records = stated->records;
    all.push_back(std::move(work));
  }
  return all;
}

uint64_t Study::replay() {
  // Traces differ in length, so references foretell the time better than runs do.
  const bool by_length =
      std::ranges::all_of(pending_, [](const Pending& work) { return work.records.has_value(); });
  const auto weight = [&](const Pending& work) {
    return by_length ? static_cast<double>(work.records.value_or(0)) / 1e6 : 1;
  };
  uint64_t runs = 0;
  double total = 0;
  for (const Pending& work : pending_) {
    runs += work.jobs.size();
    total += weight(work) * static_cast<double>(work.jobs.size());
  }
  Progress progress(by_length ? "million references" : "runs", total);
  double done = 0;
  for (const Pending& work : pending_) {
    replay(work, [&](double jobs) { progress.show(done + weight(work) * jobs, work.input.name); });
    done += weight(work) * static_cast<double>(work.jobs.size());
  }
  pending_.clear();
  return runs;
}

void Study::replay(const Pending& work, const std::function<void(double jobs)>& on_progress) {
  ReplayOptions options;
  options.threads = request_.threads;
  options.memory_budget = request_.memory_budget;
  options.on_progress = on_progress;
  options.on_rows = [&](std::span<const size_t> done, std::span<const Row> rows) {
    traces_.check_unchanged(work.trace);
    std::vector<std::pair<std::string, std::string>> lines;
    for (const size_t job : done) {
      const std::span<const Row> own =
          rows.subspan(job * work.input.rows_per_job(), work.input.rows_per_job());
      const bool left_out = own[0] == Row();
      const std::string text =
          left_out ? header_ : format_results({own.begin(), own.end()}, ResultFormat::csv);
      lines.emplace_back(work.keys[job], text.substr(header_.size()));
    }
    store_.add(lines);
  };
  try {
    hm::replay(work.input, work.jobs, options);
  } catch (const std::runtime_error& error) {
    throw DataError("replaying " + work.input.name + ": " + error.what());
  }
}

std::vector<uint64_t> Study::missing(uint64_t shards) {
  store_.refresh();
  std::vector<uint64_t> counts(shards);
  for (const Batch& batch : plan_.batches) {
    const bool ready = traces_.is_ready(batch.trace);
    for (const PlannedRun& run : batch.runs)
      counts[plan_.shard_of(run, shards) - 1] += !ready || store_.find(key(batch, run)) == nullptr;
  }
  return counts;
}

bool Study::is_done() {
  // Counting first saves most shards from reading the others' traces for their checksums.
  store_.refresh();
  return store_.size() >= plan_.runs && missing(1)[0] == 0;
}

std::string Study::results() {
  std::string text = header_;
  for (const Batch& batch : plan_.batches) {
    for (const PlannedRun& run : batch.runs) text += *store_.find(key(batch, run));
  }
  return text;
}

}  // namespace hm::experiment
