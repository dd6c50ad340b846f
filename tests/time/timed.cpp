#include "tests/time/timed.h"

#include "replay/engine/replay.h"
#include "replay/trace/native/hmt.h"

namespace hm::test {

Device plain_device() {
  Device device = load_device("cxl");
  device.dram.read_ns = 100;
  device.pcm.read_ns = 300;
  device.dram.gb_per_s = device.pcm.gb_per_s = 1e9;
  device.storage_ns = 50000;
  device.core = {.instruction_ns = 0,
                 .window = 100,
                 .misses = 10,
                 .prefetches = 20,
                 .mispredict_ns = 0,
                 .stores = 50,
                 .l2_ns = 5,
                 .ll_ns = 25,
                 .walk_ns = 10,
                 .walkers = 2};
  device.software = {.move_ns = 1500, .hint_fault_ns = 1000, .sample_ns = 100};
  return device;
}

uint64_t scattered(uint64_t index) { return (index + 1) * (index + 7) * 0x9e3779b97f4a7c15 >> 32 << 12; }

Row timed_row(const Script& script, const Device& device, const std::string& policy, uint64_t dram_pages) {
  const std::string bytes = script.hmt();
  Input input;
  input.name = "script";
  input.generate = [&] { return read_hmt(-1, bytes, input.name); };
  const SizeChoice sizes{{}, Size{Size::Unit::pages, dram_pages}, Size{Size::Unit::pages, 1 << 20}};
  return replay(input, plan_jobs(choose_policies(policy), {sizes}, {device}, {Levelling::none})).at(0);
}

double slow_ns(const Script& script, const Device& device) {
  return timed_row(script, device).number("program_ns").value();
}

Played::Played(const Script& script, const Device& device)
    : timeline(device, 64), references_(script.batch().size()) {
  StepMaker(TraceInfo{}, 4096).make(script.batch(), steps_);
  timeline.begin(steps_);
}

void Played::serve(Tier tier, size_t count) { timeline.serve(static_cast<TierIndex>(tier), count); }

Row Played::row() {
  timeline.end();
  Row row;
  timeline.report(row);
  return row;
}

std::vector<double> Played::stalls() {
  const TimelineReadings& readings = timeline.readings();
  std::vector<double> stalls;
  for (size_t i = 0; i < references_; ++i) {
    serve(Tier::pcm, 1);
    stalls.push_back(readings.stall_ns);
  }
  return stalls;
}

}  // namespace hm::test
