#include "replay/experiment/plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "replay/experiment/files.h"
#include "replay/experiment/grid.h"
#include "replay/policies/plugin.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"
#include "replay/trace/io/text_file.h"

namespace hm::experiment {
namespace {

std::string cache_text(const std::optional<CacheGeometry>& cache) {
  return cache ? fmt::format("{},{},{}", cache->size, cache->ways, cache->line) : "";
}

class Planner {
 public:
  Planner(const Experiment& experiment, const Request& request) : experiment_(experiment) {
    for (const Setting& plugin : experiment.plugins)
      plugin.place.blame([&] { add_plugin(beside(experiment.file, plugin.text)); });
    for (const std::string& path : request.plugins) add_plugin(path);
  }

  RunList plan() && {
    // Families make the grid larger than the parser could know, so it is counted again before it is built.
    std::vector<std::pair<std::vector<PolicyChoice>, std::vector<PolicyChoice>>> choices;
    double count = 0;
    for (const RunBlock& block : experiment_.blocks) {
      const auto& [policies, llc_policies] =
          choices.emplace_back(choose(block.policies, Stage::memory), choose(block.llc_policies, Stage::llc));
      count += block.run_count(policies.size(), llc_policies.size());
      block.place.blame([&] { check_run_count(count); });
    }
    for (size_t i = 0; i < choices.size(); ++i)
      add_block(experiment_.blocks[i], choices[i].first, choices[i].second);
    for (Batch& batch : plan_.batches) {
      for (size_t i = 0; i < batch.runs.size(); ++i) {
        plan_.replays += i == 0 || !same_replay(batch.runs[i - 1].job, batch.runs[i].job);
        batch.runs[i].replay = plan_.replays - 1;
      }
      plan_.runs += batch.runs.size();
    }
    return std::move(plan_);
  }

 private:
  // Only a plugin's own policies depend on it, so that editing it leaves the other results standing.
  void add_plugin(const std::string& path) {
    const std::string stamp = file_stamp(path);
    for (const PolicyInfo* policy : all_policies()) origins_.try_emplace(policy);
    load_plugin(path);
    const std::string sum = file_checksum(path);
    if (file_stamp(path) != stamp) throw DataError(path + " changed while it was being loaded");
    for (const PolicyInfo* policy : all_policies()) {
      if (origins_.try_emplace(policy, sum).second) plan_.plugins[policy->name] = sum;
    }
  }

  static std::vector<PolicyChoice> choose(const std::vector<Setting>& spellings, Stage stage) {
    std::vector<PolicyChoice> all;
    for (const Setting& spelling : spellings) {
      if (spelling.text.empty()) return {PolicyChoice{}};
      for (PolicyChoice& choice : spelling.place.blame([&] { return choose_policies(spelling.text, stage); }))
        all.push_back(std::move(choice));
      spelling.place.blame([&] { check_run_count(static_cast<double>(all.size())); });
    }
    return all;
  }

  Device device(const Setting& given) {
    const bool built_in = std::ranges::count(builtin_devices(), lowercase(given.text), &Device::name) != 0;
    const std::string path = beside(experiment_.file, given.text);
    return given.place.blame([&] {
      Device device;
      std::string sum;
      if (built_in || (!is_file(path) && given.text.find_first_of("./") == std::string::npos)) {
        device = builtin_device(given.text);
      } else {
        const std::string text = read_text_file(path);
        device = parse_device(text, given.text);
        plan_.device_files[given.text] = sum = checksum(text);
      }
      if (devices_.try_emplace(device.name, sum).first->second != sum)
        throw DataError("two devices have the name '" + device.name +
                        "', so their rows could not be told apart");
      return device;
    });
  }

  static Device builtin_device(const std::string& name) {
    std::vector<std::string> names;
    for (const Device& device : builtin_devices()) {
      if (device.name == lowercase(name)) return device;
      names.push_back(device.name);
    }
    throw DataError("unknown device '" + name + "'" + suggestion(name, names));
  }

  std::vector<PlannedRun> plan_runs(const RunBlock& block, const std::vector<PolicyChoice>& policies) {
    std::vector<Device> devices(block.devices.size());
    std::ranges::transform(block.devices, devices.begin(),
                           [&](const Setting& given) { return device(given); });
    std::vector<PlannedRun> runs;
    for (Job& job : plan_jobs(policies, block.sizes, devices, block.levellings)) {
      // A change to Job must come here too.
      const auto& [policy, sizes, priced_by, levelling, quiet] = job;
      std::vector<std::string> facts{policy.spelling, origins_[policy.info], priced_by.name,
                                     devices_[priced_by.name], levelling_name(levelling)};
      for (const auto& size : {sizes.memory, sizes.dram, sizes.pcm})
        facts.push_back(size ? size->text() : "");
      facts.push_back(sizes.tiers_text());
      if (!sizes.needs_footprint()) {
        for (const uint32_t page_size : block.page_sizes)
          block.place.blame([&] { frames_for(*job.policy.info, job.sizes, job.device, page_size, 0); });
      }
      runs.push_back({std::move(job), list_checksum(facts)});
    }
    return runs;
  }

  void add_block(const RunBlock& block, const std::vector<PolicyChoice>& policies,
                 const std::vector<PolicyChoice>& llc_policies) {
    const std::vector<PlannedRun> runs = plan_runs(block, policies);
    for (const size_t trace : block.traces) {
      const TraceSpec& spec = experiment_.traces[trace];
      std::vector<Input> inputs(1);
      inputs[0].name = spec.name;
      inputs[0].open = spec.reading;
      inputs[0].open.i1 = block.i1;
      inputs[0].open.d1 = block.d1;
      inputs[0].keeps_freed = block.keeps_freed;
      inputs[0].intervals = block.intervals;
      vary(inputs, block.thp_modes, [](Input& input, std::optional<Thp> thp) { input.thp = thp; });
      vary(inputs, block.page_sizes, [](Input& input, uint32_t size) { input.open.page_size = size; });
      vary(inputs, block.last_levels, [](Input& input, const auto& cache) { input.open.ll = cache; });
      vary(inputs, llc_policies, [](Input& input, const auto& llc) { input.llc_policy = llc.spelling; });
      vary(inputs, block.writes, [](Input& input, Writes writes) { input.writes = writes; });
      vary(inputs, block.warmups,
           [](Input& input, const std::string& text) { set_warmup(input, text, "warmup"); });
      vary(inputs, block.samples, [](Input& input, double sample) { input.sample = sample; });
      for (const Input& input : inputs) {
        if (std::holds_alternative<SynthRecipe>(spec.source) &&
            (input.open.wants_caches() || !input.llc_policy.empty()))
          block.place.fail("'" + spec.name +
                           "' is synthetic, so it has no caches to set; leave it out with trace = [...]");
        add_runs(block, trace, input, runs);
      }
    }
  }

  template <class Values, class Set>
  static void vary(std::vector<Input>& inputs, const Values& values, Set set) {
    std::vector<Input> all;
    for (const Input& input : inputs) {
      for (const auto& value : values) set(all.emplace_back(input), value);
    }
    inputs = std::move(all);
  }

  void add_runs(const RunBlock& block, size_t trace, const Input& input,
                const std::vector<PlannedRun>& runs) {
    const OpenOptions& open = input.open;
    const bool has_llc = !input.llc_policy.empty();
    // What the rows will say of the input, and then the rest.
    const std::string shown =
        list_checksum({input.name, input.llc_policy, has_llc ? cache_text(open.ll) : "",
                       writes_name(input.writes), std::to_string(open.page_size),
                       fmt::format("{} {} {}", input.warmup, input.warmup_share, input.sample),
                       fmt::format("{} {} {}", thp_name(input.thp.value_or(Thp::madvise)), input.keeps_freed,
                                   input.intervals)});
    const std::string identity = list_checksum(
        {shown, open.format, open.columns, cache_text(open.i1), cache_text(open.d1), cache_text(open.ll),
         has_llc ? origins_[choose_policy(input.llc_policy, Stage::llc).info] : "",
         fmt::format("{} {} {}", open.line_size.value_or(0), open.filter,
                     open.cycles_per_instruction.value_or(0))});
    const auto [batch, is_new] = batch_places_.try_emplace(identity, plan_.batches.size());
    if (is_new) plan_.batches.push_back({block.place, trace, input, identity, {}});
    for (const PlannedRun& run : runs) {
      const auto [row, is_first] = planned_.try_emplace(shown + run.identity, batch->second);
      if (is_first) plan_.batches[batch->second].runs.push_back(run);
      if (row->second != batch->second) {
        block.place.fail(
            "two runs of '" + input.name +
            "' differ only in their caches, so their rows would look alike; add llc-policy = \"lru\" "
            "to have the LL's size in the results, or give the trace a second name");
      }
    }
  }

  const Experiment& experiment_;
  RunList plan_;
  std::map<const PolicyInfo*, std::string> origins_;  // a plugin's checksum; empty for our own
  Texts devices_;                                     // likewise, by the name in the results
  std::map<std::string, size_t> batch_places_;
  std::map<std::string, size_t> planned_;  // the batch of each row
};

}  // namespace

RunList list_runs(const Experiment& experiment, const Request& request) {
  return Planner(experiment, request).plan();
}

}  // namespace hm::experiment
