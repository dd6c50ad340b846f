// What holds of the program's time on any trace.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "replay/policies/registry.h"
#include "tests/time/timed.h"

namespace hm::test {
namespace {

// Phases of scans, chases and gathers, with stores, write-backs, hits, page walks, branches, fences and
// wakes.
Script random_script(uint64_t seed, uint32_t threads) {
  std::mt19937_64 random(seed);
  Script script;
  for (int phase = 0; phase < 30; ++phase) {
    script.thread(1 + static_cast<uint32_t>(random() % threads));
    if (random() % 4 == 0) script.event(CoreAction::wake, 0, 1 + random() % threads);
    const uint64_t pattern = random() % 3;
    const uint64_t most_work = 2 << random() % 8;
    uint64_t line = random() % 8192;
    for (uint64_t left = random() % 200; left > 0; --left) {
      line = pattern == 0 ? line + 1 : random() % 8192;
      script.work(1 + random() % most_work);
      if (random() % 4 == 0) script.event(random() % 2 == 0 ? CoreAction::l2_load : CoreAction::ll_load, 1);
      script.notes({.hit = random() % 4 == 0,
                    .stores = static_cast<uint16_t>(random() % 16),
                    .mispredictions = random() % 8 == 0,
                    .walks = {random() % 4 == 0 ? static_cast<PageWalk>(random() % 4) : PageWalk::none}});
      script.record(random() % 5 == 0 ? Kind::store : Kind::load, line * 64, pattern == 1);
      if (random() % 8 == 0) script.event(random() % 8 == 0 ? CoreAction::fence : CoreAction::branch, 1);
      if (random() % 4 == 0) script.record(Kind::writeback, random() % 8192 * 64);
    }
  }
  return script;
}

TEST(TimeProperty, AllInDramIsNoSlowdown) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    const Script script = random_script(seed, 1 + seed % 3);
    for (const Device& device : builtin_devices()) {
      for (const char* policy : {"lru", "clock", "static-best"})
        EXPECT_EQ(timed_row(script, device, policy, 1000).number("program_slowdown"), 0) << policy << seed;
    }
  }
}

TEST(TimeProperty, ASlowerDeviceIsNeverFaster) {
  const std::vector<void (*)(Device&, double)> changes{
      [](Device& device, double by) { device.pcm.read_ns *= by; },
      [](Device& device, double by) { device.pcm.gb_per_s /= by; },
      [](Device& device, double by) { device.pcm.write_gb_per_s /= by; },
      [](Device& device, double by) { device.dram.read_ns *= by; },
      [](Device& device, double by) { device.dram.gb_per_s /= by; },
      [](Device& device, double by) { device.core.instruction_ns *= by; },
      [](Device& device, double by) { device.core.ll_ns *= by; },
      [](Device& device, double by) { device.core.walk_ns *= by; },
      [](Device& device, double by) { device.core.mispredict_ns *= by; },
      [](Device& device, double by) { device.software.move_ns *= by; }};
  for (uint64_t seed = 0; seed < 12; ++seed) {
    const Script script = random_script(seed, 1 + seed % 3);
    Device device = load_device("optane");
    const bool saturated = seed % 2 == 0;
    if (saturated) device.pcm.gb_per_s = device.pcm.write_gb_per_s = 2;
    const auto time_on = [&](const Device& tried) {
      Played played(script, tried);
      for (size_t i = 0; i < script.batch().size(); ++i) {
        if (i % 500 == 0) played.timeline.move_page({1, 0, 4096}, Mover::program);
        played.serve(script.batch().address[i] >> 12 & 3 ? Tier::pcm : Tier::dram, 1);
      }
      return played.row().number("program_ns").value();
    };
    for (size_t change = 0; change < changes.size(); ++change) {
      double before = time_on(device);
      for (const double by : {1.01, 1.1, 1.5, 3.0, 10.0}) {
        Device slower = device;
        changes[change](slower, by);
        const double after = time_on(slower);
        // Any change shifts a saturated tier's bursts against the slices' edges.
        const double leeway = saturated ? 2048 : 0;
        EXPECT_GE(after + leeway, before) << "seed " << seed << ", change " << change << " by " << by;
        before = after;
      }
    }
  }
}

TEST(TimeProperty, OneThreadsStallsAddUpToWhatDramGains) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Script script = random_script(seed, 1);
    const Device device = load_device("cxl");
    const std::vector<double> stalls = Played(script, device).stalls();
    const double gain =
        slow_ns(script, device) - *timed_row(script, device, "lru", 1000).number("program_ns");
    EXPECT_NEAR(std::accumulate(stalls.begin(), stalls.end(), 0.0), gain, 0.02 * gain);
    EXPECT_THAT(stalls, testing::Each(testing::Ge(0)));
  }
}

TEST(TimeProperty, EveryTimedPolicyCountsTheSameDemandMisses) {
  const Script script = random_script(1, 2);
  const Row first = timed_row(script, plain_device());
  for (const PolicyChoice& policy : choose_policies("flat,tiering,dram-cache")) {
    if (policy.spelling == "bound") continue;
    const Row row = timed_row(script, plain_device(), policy.spelling, 32);
    EXPECT_EQ(row.number("demand_misses"), first.number("demand_misses")) << policy.spelling;
    EXPECT_GE(row.number("program_slowdown"), 0) << policy.spelling;
  }
}

}  // namespace
}  // namespace hm::test
