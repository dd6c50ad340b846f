#include <gmock/gmock.h>

#include "replay/calibration/device_text.h"
#include "replay/cost/device.h"
#include "tests/support/shell.h"

namespace hm::test {
namespace {

using testing::HasSubstr;

HostTimes example_times() {
  HostTimes times;
  times.cores = 8;
  times.fast = {
      .node = 0, .chase_ns = 96, .read_ns = 1, .write_ns = 2, .lone_read_ns = 2, .lone_write_ns = 4};
  times.core = {.gather_ns = 8,
                .spaced_gather_ns = 24,
                .locked_gather_ns = 90,
                .spaced_scatter_ns = 24,
                .cycle_ns = 0.4,
                .coin_branch_ns = 3,
                .l2_chase_ns = 5,
                .ll_chase_ns = 20,
                // A TLB of 2048 entries, whose miss takes 16 ns.
                .tlb_chase_ns = {{512, 4}, {1024, 4}, {2048, 4}, {4096, 12}, {8192, 16}, {16384, 18}},
                .tlb_gather_ns = 7};
  times.kernel = {.minor_fault_ns = 700,
                  .first_touch_ns = 1512,
                  .null_call_ns = 80,
                  .pipe_call_ns = 250,
                  .file_read_ns = 250 + 8192,
                  .shootdown = Shootdown{.waited_ns = 300, .lost_ns = 900}};
  times.caches = {.levels = {.l2 = {1 << 20, 16, 64}}};
  times.caches->levels.ll = {32 << 20, 16, 64};
  return times;
}

Device device_of(const HostTimes& times) { return parse_device(device_file_of(times), "host"); }

TEST(Calibration, TurnsTimesIntoADevice) {
  HostTimes times = example_times();
  const Device assumed = device_of(times);
  EXPECT_EQ(assumed.dram.read_ns, 96);
  EXPECT_EQ(assumed.dram.bandwidth(false), 64);
  EXPECT_EQ(assumed.dram.bandwidth(true), 32);
  // The scan takes half the bandwidth, at 1.125 times the latency.
  EXPECT_EQ(assumed.core, (Processor{.instruction_ns = 0.2,
                                     .window = 200,
                                     .misses = 12,
                                     .prefetches = 54,
                                     .mispredict_ns = 6,
                                     .stores = 64,
                                     .l2_ns = 5,
                                     .ll_ns = 20,
                                     .walk_ns = 16,
                                     .walkers = 2}));
  Hierarchy caches = times.caches->levels;
  caches.tlb = {2048, 16};
  EXPECT_EQ(assumed.caches, caches);
  EXPECT_EQ(assumed.software.hint_fault_ns, 700);
  // Clearing 64 lines, 12 at a time, takes 512 ns.
  EXPECT_EQ(assumed.software.fault_ns, 1000);
  EXPECT_EQ(assumed.software.syscall_ns, 80);
  EXPECT_EQ(assumed.software.io_ns, 250);
  EXPECT_EQ(assumed.software.copy_gb_per_s, 8);
  EXPECT_EQ(assumed.software.shootdown_ns, 900);
  EXPECT_EQ(assumed.software.shootdown_thread_ns, 300);
  EXPECT_EQ(assumed.pcm.read_ns, 96 + 139);

  times.core.locked_gather_ns = 10;
  times.slow = {
      .node = 2, .chase_ns = 250, .read_ns = 4, .write_ns = 9, .lone_read_ns = 6, .lone_write_ns = 8};
  const Device measured = device_of(times);
  EXPECT_EQ(measured.core.fences_wait, 0);
  EXPECT_EQ(measured.pcm.read_ns, 250);
  EXPECT_EQ(measured.pcm.bandwidth(false), 16);
  EXPECT_EQ(measured.pcm.bandwidth(true), 8);
}

// A program that fills memory would otherwise be faster in the slow tier.
TEST(Calibration, NeitherAnAssumptionNorNoiseMakesTheSlowTierTheFaster) {
  HostTimes times = example_times();
  times.fast.write_ns = times.fast.lone_write_ns = 8;
  EXPECT_EQ(device_of(times).pcm.bandwidth(true), 8);
  EXPECT_EQ(device_of(times).pcm.bandwidth(false), 24);

  times.slow = {
      .node = 1, .chase_ns = 95, .read_ns = 0.95, .write_ns = 7.5, .lone_read_ns = 2, .lone_write_ns = 8};
  Device device = device_of(times);
  EXPECT_EQ(device.pcm.read_ns, 96);
  EXPECT_EQ(device.pcm.bandwidth(false), 64);
  EXPECT_EQ(device.pcm.bandwidth(true), 8);
  // A node can really have twice the bandwidth.
  times.slow->read_ns = 0.5;
  EXPECT_EQ(device_of(times).pcm.bandwidth(false), 128);
}

TEST(Calibration, AFileInWhichOnlyDramWritesSlowlyGetsAWarning) {
  const Sandbox sandbox;
  sandbox.write("t.txt", "R 0\nW 64\n");
  sandbox.write("old.toml", "base = 'cxl'\ndram = {gb_per_s = 18, write_gb_per_s = 7}\npcm.gb_per_s = 18\n");
  EXPECT_THAT(sandbox.run("hmreplay run t.txt --device old.toml").err, HasSubstr("calibrate again"));
}

TEST(Calibration, TheSlowNodeIsTheNearestExpanderOrElseTheFarthestSocket) {
  std::vector<MemoryNode> nodes{{0, {0}, true, 10}};
  EXPECT_EQ(slow_node_of(nodes), nullptr);
  nodes.insert(nodes.end(), {{1, {1}, true, 12}, {2, {}, true, 32}});
  EXPECT_EQ(slow_node_of(nodes)->number, 2);
  nodes.insert(nodes.end(), {{3, {}, false, 24}, {4, {}, false, 14}});
  EXPECT_EQ(slow_node_of(nodes)->number, 4);
}

TEST(Calibration, ReadsTheCachesFromLinuxWithEverySliceOfTheLast) {
  const Sandbox sandbox;
  EXPECT_FALSE(host_caches(sandbox.path(), {0}).has_value());
  sandbox.run(R"(
    add() { mkdir -p cpu$cpu/cache/index$1; (cd cpu$cpu/cache/index$1; echo $2 >level; echo $3 >type; echo $4 >size
            echo $5 >ways_of_associativity; echo 64 >coherency_line_size; echo $6 >shared_cpu_list); }
    for cpu in 0 1 2 3; do
      add 0 1 Data 48K 12 $cpu; add 1 1 Instruction 32K 8 $cpu; add 2 2 Unified 2048K 16 $cpu
      if ((cpu < 2)); then add 3 3 Unified 32768K 16 0-1; else add 3 3 Unified 98304K 16 2-3; fi
    done)");
  const HostCaches one_slice = host_caches(sandbox.path(), {0, 1}).value();
  EXPECT_EQ(
      one_slice.levels,
      (Hierarchy{
          .i1 = {32768, 8, 64}, .d1 = {49152, 12, 64}, .ll = {32 << 20, 16, 64}, .l2 = {2 << 20, 16, 64}}));
  EXPECT_EQ(one_slice.slices, 1U);
  const HostCaches both = host_caches(sandbox.path(), {0, 1, 2, 3}).value();
  EXPECT_EQ(both.levels.ll, (CacheGeometry{128 << 20, 16, 64}));
  EXPECT_EQ(both.slices, 2U);
}

TEST(Calibration, WritesADeviceAndSparesOtherFiles) {
  const Sandbox sandbox;
  const Outcome outcome = sandbox.run("hmreplay calibrate --memory 1MiB -o host.toml");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, sandbox.read("host.toml"));
  EXPECT_GT(load_device(sandbox.path("host.toml")).dram.gb_per_s, 0);

  sandbox.write("mine.toml", "base = 'cxl'\n");
  EXPECT_THAT(sandbox.run("hmreplay calibrate -o mine.toml").err, HasSubstr("exists"));
  EXPECT_THAT(sandbox.run("hmreplay calibrate --slow 999").err, HasSubstr("no node 999"));
}

}  // namespace
}  // namespace hm::test
