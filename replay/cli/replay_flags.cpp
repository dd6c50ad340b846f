#include "replay/cli/replay_flags.h"

#include "replay/engine/native_time.h"
#include "replay/policies/plugin.h"
#include "replay/support/error.h"
#include "replay/support/strings.h"

namespace hm {

void PageFlags::declare(Flags& flags) {
  flags.text("--thp", thp_,
             "Where a trace with detail gets huge pages: never, madvise or always (default: madvise)");
  flags.toggle("--keep-freed", keeps_freed_,
               "Let unmapped and discarded memory keep its frames, and count it in the footprint");
}

Input PageFlags::applied_to(Input input) const {
  if (!thp_.empty()) input.thp = parse_thp(thp_);
  input.keeps_freed = keeps_freed_;
  return input;
}

void ReplayFlags::declare(Flags& flags) {
  flags.text("--device", device_,
             "pcm, pcm-500, pcm-board, optane, cxl or a TOML file; a list gives a row each");
  flags.text("--native-time", native_time_,
             "The program's real time in DRAM, such as 12.3s; what the model cannot explain is added");
  flags.text("--wear-levelling", levelling_,
             "What lifetime assumes: none, start-gap or ideal; may be a list");
  flags.text("--warmup", warmup_, "Replay this many references, or a percentage of them, before counting");
  flags.text("--sample", sample_,
             "Replay only this share of the pages, such as 1/16, and scale the counts back");
  flags.text("--writes", writes_,
             "Which records are writes: writeback, or store-miss, which drops write-backs");
  pages_.declare(flags);
  flags.list("--plugin", plugins_, "Load policies from a shared library; may be repeated");
  flags.text("-j,--jobs", threads_, "Threads to use (default: every core)");
  flags.text("--max-memory", memory_budget_,
             "Run in waves that fit this much (default: half of what is allowed)");
  trace_.declare(flags);
}

void ReplayFlags::load_plugins() const {
  for (const std::string& path : plugins_) load_plugin(path);
}

Input ReplayFlags::input(const std::vector<std::string>& paths) const {
  Input input;
  input.name = join(paths, "+");
  input.paths = paths;
  input.open = trace_.options();
  input.writes = parse_writes(writes_);
  set_warmup(input, warmup_, "--warmup");
  if (!sample_.empty()) input.sample = parse_sample(sample_, "--sample");
  return pages_.applied_to(input);
}

std::vector<Device> ReplayFlags::devices(const std::vector<std::string>& traces) const {
  std::vector<Device> devices;
  for (const std::string& name : split(device_, ',')) devices.push_back(load_device(name));
  if (native_time_.empty()) return devices;
  const double native_ns = parse_duration(native_time_, "--native-time");
  if (traces.size() != 1) throw UsageError("--native-time is one program's, so give one trace");
  for (Device& device : devices) device = fit_native_time(input(traces), device, native_ns);
  return devices;
}

std::vector<Levelling> ReplayFlags::levellings() const {
  std::vector<Levelling> levellings;
  for (const std::string& name : split(levelling_, ',')) levellings.push_back(parse_levelling(name));
  return levellings;
}

ReplayOptions ReplayFlags::options() const {
  ReplayOptions options;
  options.threads = parse_threads(threads_);
  if (!memory_budget_.empty()) options.memory_budget = parse_bytes(memory_budget_, "--max-memory");
  return options;
}

unsigned parse_threads(const std::string& text) {
  if (text.empty()) return 0;
  const uint64_t threads = parse_count(text, "--jobs");
  if (threads == 0 || threads > 65536)
    throw UsageError("--jobs: " + text + " is out of its range, 1 to 65536");
  return static_cast<unsigned>(threads);
}

}  // namespace hm
