// The [[run]] tables of an experiment file.
#include <fmt/core.h>

#include <numeric>

#include "replay/experiment/experiment.h"
#include "replay/experiment/grid.h"
#include "replay/support/strings.h"
#include "replay/trace/native/cache_filter.h"

namespace hm::experiment {
namespace {

// A list may also be one string with commas, as after a flag.
std::vector<Setting> comma_list(const Section& section, const char* key, Section::Type type,
                                const char* preset) {
  if (!section.has(key)) return {{key, preset, section.place()}};
  std::vector<Setting> items;
  for (const Setting& setting : section.list(key, type)) {
    for (const std::string& text : split(setting.text, ','))
      items.push_back({setting.key, text, setting.place});
  }
  return items;
}

std::vector<Setting> grid_list(const Section& section, const char* key) {
  std::vector<Setting> points;
  for (const Setting& grid : section.list(key)) {
    for (const std::string& text : grid.parse(expand_grid)) {
      if (text.empty()) grid.place.fail(grid.key + ": a name is missing");
      points.push_back({grid.key, text, grid.place});
    }
    if (points.size() > most_spellings)
      grid.place.fail(fmt::format("{}: the grid has more than {} points, the limit", key, most_spellings));
  }
  return points;
}

std::string size_list(const Section& section, const char* key) {
  std::vector<std::string> texts;
  for (const Setting& sizes : section.list(key, Section::Type::number)) {
    sizes.parse(parse_sizes);
    texts.push_back(sizes.text);
  }
  return join(texts, ",");
}

void read_pages(const Section& section, RunBlock& block) {
  for (const Setting& mode : comma_list(section, "thp", Section::Type::text, "")) {
    std::optional<Thp>& thp = block.thp_modes.emplace_back();
    if (section.has("thp")) thp = mode.place.blame([&] { return parse_thp(lowercase(mode.text)); });
  }
  if (const auto keeps = section.one("keep-freed", Section::Type::boolean))
    block.keeps_freed = keeps->text == "true";
}

void read_caches(const Section& section, RunBlock& block) {
  if (const auto cache = section.one("I1")) block.i1 = cache->parse(parse_geometry);
  if (const auto cache = section.one("D1")) block.d1 = cache->parse(parse_geometry);
  for (const Setting& cache : section.list("LL")) block.last_levels.emplace_back(cache.parse(parse_geometry));
  if (block.last_levels.empty()) block.last_levels.emplace_back();
  block.llc_policies = grid_list(section, "llc-policy");
  if (block.llc_policies.empty()) block.llc_policies.emplace_back();
}

}  // namespace

double RunBlock::run_count(size_t policy_count, size_t llc_policy_count) const {
  double count = 1;
  for (const size_t choices :
       {traces.size(), page_sizes.size(), last_levels.size(), llc_policy_count, writes.size(), warmups.size(),
        samples.size(), thp_modes.size(), policy_count, sizes.size(), devices.size(), levellings.size()}) {
    count *= static_cast<double>(choices);
  }
  return count;
}

RunBlock read_run_block(const Section& section, const std::vector<TraceSpec>& traces) {
  using Type = Section::Type;
  section.allow({"trace", "policy", "memory", "dram", "pcm", "device", "wear-levelling", "page-size",
                 "warmup", "sample", "writes", "tier", "thp", "keep-freed", "intervals", "llc-policy", "I1",
                 "D1", "LL"});
  RunBlock block;
  block.place = section.place();
  block.settings = section.flattened();
  for (const Setting& name : section.list("trace")) block.traces.push_back(trace_named(name, traces));
  if (block.traces.empty()) {
    block.traces.resize(traces.size());
    std::iota(block.traces.begin(), block.traces.end(), 0);
  }
  block.policies = grid_list(section, "policy");
  if (block.policies.empty()) block.place.fail("a run needs a policy");
  const std::string memory = size_list(section, "memory");
  const std::string dram = size_list(section, "dram");
  const std::string pcm = size_list(section, "pcm");
  std::vector<std::string> tiers;
  for (const Setting& tier : section.list("tier")) tiers.push_back(tier.text);
  block.sizes = block.place.blame([&] { return choose_sizes(memory, dram, pcm, tiers); });
  block.devices = comma_list(section, "device", Type::text, "pcm");
  for (const Setting& item : comma_list(section, "wear-levelling", Type::text, "none"))
    block.levellings.push_back(item.place.blame([&] { return parse_levelling(lowercase(item.text)); }));
  for (const Setting& item : comma_list(section, "writes", Type::text, "writeback"))
    block.writes.push_back(item.place.blame([&] { return parse_writes(lowercase(item.text)); }));
  for (const Setting& item : comma_list(section, "page-size", Type::number, "4KiB"))
    block.page_sizes.push_back(item.parse(parse_block_size));
  // No commas here, where "100,000" would be two warm-ups.
  for (const Setting& item : section.list("warmup", Type::number)) {
    Input trial;
    item.place.blame([&] { set_warmup(trial, item.text, item.key); });
    block.warmups.push_back(item.text);
  }
  if (block.warmups.empty()) block.warmups.emplace_back("0");
  for (const Setting& item : comma_list(section, "sample", Type::text, "1"))
    block.samples.push_back(item.parse(parse_sample));
  read_pages(section, block);
  if (const auto intervals = section.one("intervals", Type::number))
    block.intervals = intervals->parse(parse_intervals);
  read_caches(section, block);
  return block;
}

}  // namespace hm::experiment
