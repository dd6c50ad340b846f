// One machine's replay of a trace, and the rows that it gives.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "replay/engine/job.h"
#include "replay/engine/reference_stream.h"
#include "replay/memory/explainer.h"
#include "replay/time/timeline.h"

namespace hm {

// What is known of a trace before a machine is built for it.
struct TraceFacts {
  Setup setup;                   // the part that does not depend on the job
  uint64_t whole_footprint = 0;  // with a sample, that of the trace; 0 when it is not known
  uint32_t threads = 1;          // where a first pass has counted them
  double sample = 1;
  std::string doubt_about_sample;
  bool timed = false;
  bool has_instructions = true;
  bool has_intervals = false;
};

class Run {
 public:
  // The jobs all have the same replay. Unsuited if their policy cannot run on this trace.
  Run(std::span<const Job> jobs, const TraceFacts& trace, std::optional<Explainer> explainer = std::nullopt);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  // Serves every reference from the fastest tier, for the others' slowdown.
  static Job all_in_dram(const Device& device);
  // Whether a trace with detail gives this policy a timeline.
  static bool can_time(const PolicyInfo& policy);

  void replay(const ReferenceBlock& block);
  Machine& machine() { return *machine_; }
  std::span<const Job> jobs() const { return jobs_; }
  bool is_timed() const { return timeline_.has_value(); }
  // Once the stream has ended: for each job in turn, one for each interval. A timed run needs the run of
  // all_in_dram().
  std::vector<Row> rows(const ReferenceStream& stream, const Run* in_dram = nullptr) const;
  std::string explanation() const;

 private:
  void restart_counters(const ReferenceBlock& block);
  // A row for each job, with what has been counted since the counters last started.
  std::vector<Row> count(std::optional<uint64_t> instructions_so_far, const Sampling& sampling) const;
  double program_ns(size_t interval) const;

  std::span<const Job> jobs_;
  Setup setup_;
  Frames frames_;  // before a sample scales them
  std::string doubt_about_sample_;
  bool has_instructions_;
  bool has_intervals_;
  bool warming_ = false;
  uint64_t instructions_at_start_ = 0;
  std::vector<std::vector<Row>> past_intervals_;
  std::optional<Explainer> explainer_;
  std::optional<Timeline> timeline_;
  std::unique_ptr<Machine> machine_;
};

}  // namespace hm
