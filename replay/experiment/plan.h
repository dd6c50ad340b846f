// Every run of an experiment, in the order of its results.
#pragma once

#include "replay/engine/job.h"
#include "replay/experiment/experiment.h"
#include "replay/experiment/request.h"

namespace hm::experiment {

struct PlannedRun {
  Job job;
  std::string identity;  // of the job, with the content of its device file and its plugin
  uint64_t replay = 0;   // runs that one replay serves have the same number, and stay in one shard
};

// The runs that can share a pass over a trace.
struct Batch {
  Place place;  // of the first block that asks for it
  size_t trace = 0;
  Input input;           // without the place to read from
  std::string identity;  // of the input, but for the trace's content
  std::vector<PlannedRun> runs;
};

struct RunList {
  std::vector<Batch> batches;
  uint64_t runs = 0;
  uint64_t replays = 0;
  Texts device_files;  // checksums by name
  Texts plugins;

  // Shards are consecutive, so that each reads few traces.
  uint64_t shard_of(const PlannedRun& run, uint64_t shards) const {
    return 1 + run.replay * shards / replays;
  }
};

// Loads the plugins and looks up every policy and device. A run that two blocks ask for is planned once.
RunList list_runs(const Experiment& experiment, const Request& request);

}  // namespace hm::experiment
