// An experiment and its output folder: what is done, what is missing, and how to do it.
#pragma once

#include "replay/experiment/plan.h"
#include "replay/experiment/store.h"
#include "replay/experiment/traces.h"

namespace hm::experiment {

class Study {
 public:
  // Finds every fault that shows without a capture or a replay, and writes nothing.
  explicit Study(const Request& request);

  const Experiment& experiment() const { return experiment_; }
  const RunList& plan() const { return plan_; }
  Traces& traces() { return traces_; }
  const std::string& build() const { return build_; }

  // Captures what the shard needs, and checks that each trace suits the runs that are still to do on it.
  void prepare(Shard shard);
  // Does those runs, and returns how many they were.
  uint64_t replay();
  // How many runs each of `shards` lacks, from the first on. It sees the work of other processes.
  std::vector<uint64_t> missing(uint64_t shards);
  bool is_done();
  // Once it is done.
  std::string results();

 private:
  struct Pending {
    size_t trace;
    Input input;
    std::vector<Job> jobs;
    std::vector<std::string> keys;
    std::optional<uint64_t> records;  // where the trace states them
  };

  std::string key(const Batch& batch, const PlannedRun& run);
  // Of the traces that are ready.
  std::vector<Pending> pending(Shard shard);
  void replay(const Pending& work, const std::function<void(double jobs)>& on_progress);

  const Request& request_;
  Experiment experiment_;
  RunList plan_;
  Traces traces_;
  std::string build_;   // this program's checksum
  std::string header_;  // of results.csv; a plugin may add columns
  std::string layout_;  // a checksum of those two
  Store store_;
  std::vector<Pending> pending_;
};

}  // namespace hm::experiment
