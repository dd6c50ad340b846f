// What an experiment file says. docs/experiments.md describes the format.
#pragma once

#include <variant>

#include "replay/cost/lifetime.h"
#include "replay/engine/sizes.h"
#include "replay/experiment/recipe.h"
#include "replay/stages/input.h"
#include "replay/trace/synth.h"

namespace hm::experiment {

struct TraceSpec {
  struct File {
    std::string path;
  };
  struct Workload {
    std::string name;
    Texts capture;  // over the workload's own options
  };
  struct Mix {
    std::vector<size_t> cores;  // of Experiment::traces
  };

  std::string name;
  Place place;
  std::variant<File, SynthRecipe, Recipe, Workload, Mix> source;
  OpenOptions reading;  // without the page size and the caches, which runs choose
  Texts settings;       // all that the file says of it
};

// Every combination of the lists is a run. None is empty.
struct RunBlock {
  Place place;
  std::vector<size_t> traces;
  std::vector<uint32_t> page_sizes;
  std::optional<CacheGeometry> i1, d1;
  std::vector<std::optional<CacheGeometry>> last_levels;
  std::vector<Setting> llc_policies;  // an empty text is the capture's own LL
  std::vector<Writes> writes;
  std::vector<std::string> warmups;
  std::vector<double> samples;
  std::vector<std::optional<Thp>> thp_modes;
  bool keeps_freed = false;
  uint64_t intervals = 0;
  std::vector<Setting> policies;  // with grids expanded
  std::vector<SizeChoice> sizes;
  std::vector<Setting> devices;
  std::vector<Levelling> levellings;
  Texts settings;

  // With these numbers of policies, which grow when a family's name is looked up.
  double run_count(size_t policy_count, size_t llc_policy_count) const;
};

// A figure or a table: its name, and the keys of a Spec.
using Exhibit = std::map<std::string, std::vector<std::string>>;

// Paths are as the file gives them.
struct Experiment {
  std::string file;
  std::string title;
  std::string description;
  Texts options;
  std::optional<Setting> workloads;
  std::vector<Setting> plugins;
  std::vector<TraceSpec> traces;
  std::vector<RunBlock> blocks;
  std::vector<Exhibit> figures;
  std::vector<Exhibit> tables;
};

// Touches no file and no program: the names of policies, devices and workloads are looked up later. `options`
// are those of --set, and an unknown one is a UsageError. All else is a DataError with `file` and the line.
Experiment parse_experiment(const std::string& toml, const std::string& file, const Texts& options = {});

// The parts of that, each for the tables of its name.
std::vector<TraceSpec> read_traces(const std::vector<Section>& sections);
RunBlock read_run_block(const Section& section, const std::vector<TraceSpec>& traces);
size_t trace_named(const Setting& name, const std::vector<TraceSpec>& traces);

}  // namespace hm::experiment
