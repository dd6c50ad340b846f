// The program's time, on traces small enough to work by hand.
#include <gmock/gmock.h>

#include "tests/time/timed.h"

namespace hm::test {
namespace {

using testing::DoubleNear;
using testing::Each;

Script chase(uint64_t misses, uint64_t work = 0) {
  Script script;
  for (uint64_t i = 0; i < misses; ++i) script.work(work).load(scattered(i), i > 0);
  return script;
}

Script gather(uint64_t misses, uint64_t work, Kind kind = Kind::load) {
  Script script;
  for (uint64_t i = 0; i < misses; ++i) script.work(work).record(kind, scattered(i));
  return script;
}

Script scan(uint64_t lines, uint64_t stride = 64) {
  Script script;
  for (uint64_t i = 0; i < lines; ++i) script.work(1).load(i * stride);
  return script;
}

TEST(Timeline, AChaseTakesALatencyAndItsWorkForEachMiss) {
  Device device = plain_device();
  device.core.instruction_ns = 0.5;
  const Row row = timed_row(chase(1000, 10), device);
  EXPECT_THAT(*row.number("program_ns"), about(1000 * (300 + 5)));
  EXPECT_THAT(*row.number("program_slowdown"), about(200.0 / 105));
  EXPECT_EQ(row.number("demand_misses"), 1000);
  EXPECT_EQ(row.number("software_ns"), 0);
}

TEST(Timeline, IndependentMissesOverlapAsFarAsThePlacesAndTheWindowAllow) {
  // Ten at a time.
  EXPECT_THAT(slow_ns(gather(1000, 1)), about(100 * 300));
  // Four fit the window of 100.
  EXPECT_THAT(slow_ns(gather(1000, 25)), about(250 * 300));
  EXPECT_THAT(slow_ns(gather(1000, 100)), about(1000 * 300));
}

TEST(Timeline, TheWindowsWorkHidesPartOfALoneMiss) {
  Device device = plain_device();
  device.core.instruction_ns = 1;
  // Each miss but the last costs 300 - 100.
  EXPECT_THAT(slow_ns(gather(10, 1000), device), about(10 * 1000 + 9 * 200 + 300));
}

TEST(Timeline, StoresWaitOnlyForAPlaceAndWriteBacksForNothing) {
  Device device = plain_device();
  device.core.instruction_ns = 1;
  EXPECT_THAT(slow_ns(gather(10, 1000, Kind::store), device), about(10 * 1000 + 300));
  EXPECT_THAT(slow_ns(gather(1000, 1, Kind::store)), about(100 * 300));
  EXPECT_THAT(slow_ns(gather(10, 1000, Kind::writeback).event(CoreAction::pause), device), about(10 * 1000));
  EXPECT_EQ(timed_row(gather(10, 1, Kind::store), device).number("demand_misses"), 0);
}

TEST(Timeline, FetchesAndFencesEndOverlap) {
  EXPECT_THAT(slow_ns(gather(100, 1, Kind::fetch)), about(100 * 300));
  Script script;
  for (uint64_t i = 0; i < 100; ++i)
    script.load(scattered(2 * i)).load(scattered(2 * i + 1)).event(CoreAction::fence);
  EXPECT_THAT(slow_ns(script), about(100 * 300));
  Device bold = plain_device();
  bold.core.fences_wait = 0;
  EXPECT_THAT(slow_ns(script, bold), about(20 * 300));
}

TEST(Timeline, WithoutAPrefetcherAStreamIsMissesLikeAnyOthers) {
  Device without = plain_device();
  without.core.prefetches = 0;
  EXPECT_THAT(slow_ns(scan(2000), without), about(200 * 300));
  EXPECT_EQ(timed_row(scan(2000), without).number("demand_misses"), 2000);
}

TEST(Timeline, ASoftwarePrefetchStartsItsMissEarly) {
  Device device = plain_device();
  device.core.instruction_ns = 1;
  Script script;
  script.event(CoreAction::prefetch, 0, 4096).work(120).load(4096);
  const Row row = timed_row(script, device);
  EXPECT_THAT(*row.number("program_ns"), about(300));
  EXPECT_EQ(row.number("demand_misses"), 0);
}

TEST(Timeline, AMispredictedBranchStopsAllButWhatTheWrongPathFetches) {
  Script test;
  Script search;
  for (uint64_t i = 0; i < 100; ++i) {
    test.work(20).load(scattered(i)).event(CoreAction::branch, 1);
    if (i < 20) search.work(20).load((uint64_t{1} << 40) >> i).event(CoreAction::branch, 1);
  }
  // Five fit the window.
  EXPECT_THAT(slow_ns(test), about(20 * 300));
  EXPECT_THAT(slow_ns(search), about(20 * 300));
}

TEST(Timeline, TheWrongPathGoesOnAlongAListThatHasEndedAndNeverComesToTheNext) {
  const auto lists = [](uint64_t count) {
    Script script;
    for (uint64_t i = 0; i < 3 * count; i += 3) {
      script.work(5).load(scattered(i)).load(scattered(i + 1), 1).load(scattered(i + 2), 1);
      script.event(CoreAction::branch, 1);
    }
    return slow_ns(script);
  };
  EXPECT_THAT(lists(200) - lists(100), about(100 * 3 * 300));
}

TEST(Timeline, AMissThatOnlyAMistakeLeadsToLeavesTheWrongPathItsOwn) {
  const auto tests = [](uint64_t count) {
    Script script;
    for (uint64_t i = 0; i < count; ++i) {
      script.work(20).code(1).load(scattered(2 * i)).event(CoreAction::branch, 1);
      script.code(2).load(scattered(2 * i + 1));
    }
    return slow_ns(script);
  };
  // The five tests of a window overlap, and then so do the five loads that they guard.
  EXPECT_THAT(tests(200) - tests(100), about(20 * 2 * 300));
}

TEST(Timeline, ASaturatedTierGivesItsBandwidth) {
  Device device = plain_device();
  device.pcm.gb_per_s = 1;
  device.pcm.write_gb_per_s = 0.5;
  EXPECT_THAT(slow_ns(scan(100000), device), about(100000 * 64));
  Script script;
  for (uint64_t i = 0; i < 100000; ++i) script.work(1).load(i * 64).record(Kind::writeback, i * 64);
  EXPECT_THAT(slow_ns(script, device), about(100000 * (64 + 128)));
}

TEST(Timeline, LatencyRisesWithLoad) {
  // At half the bandwidth it is 1.125 times 300 ns, and ten lines in 337.5 ns are half of this.
  Device device = plain_device();
  device.pcm.gb_per_s = 2 * 640 / 337.5;
  EXPECT_NEAR(slow_ns(gather(100000, 1), device), 10000 * 337.5, 10000);
}

TEST(Timeline, ThreadsRunSideBySideAndShareTheBandwidthInAnyOrder) {
  Device narrow = plain_device();
  narrow.pcm.gb_per_s = 6;
  for (const uint64_t turn : {uint64_t{1}, uint64_t{700}, uint64_t{70000}}) {
    Script script;
    for (uint64_t first = 0; first < 70000; first += turn) {
      for (uint32_t thread = 1; thread <= 3; ++thread) {
        for (uint64_t i = first; i < first + turn; ++i)
          script.thread(thread).work(1).load((uint64_t{thread} << 32) + i * 64);
      }
    }
    // Twenty at a time, but for the first two of each page.
    EXPECT_THAT(slow_ns(script), DoubleNear(70000 * 62 / 64.0 / 20 * 300, 300));
    EXPECT_THAT(slow_ns(script, narrow), DoubleNear(3 * 70000 * 64 / 6.0, 2000));
  }
}

TEST(Timeline, AWokenThreadStartsWhereItsWakerIs) {
  Script script = chase(10);
  script.thread(2).event(CoreAction::wake, 0, 1).load(scattered(20)).load(scattered(21), 1);
  EXPECT_THAT(slow_ns(script), about(12 * 300));
}

TEST(Timeline, AMoveHoldsUpOnlyTheThreadThatMakesIt) {
  // The copy has 20 of its 64 lines under way at once.
  constexpr double move_ns = 7200 + 1500 + 64 * 300.0 / 20;
  for (const Mover mover : {Mover::program, Mover::daemon, Mover::hardware}) {
    Played played(chase(100), plain_device());
    played.serve(Tier::pcm, 50);
    played.timeline.move_page({1, 0, 4096}, mover);
    played.serve(Tier::pcm, 50);
    played.timeline.catch_up();
    const Row row = played.row();
    // A daemon interrupts the thread for 800 ns, and waits 200 more itself.
    const double waited = mover == Mover::program ? move_ns : mover == Mover::daemon ? 800 : 0;
    EXPECT_THAT(*row.number("program_ns"), about(100 * 300 + waited));
    EXPECT_EQ(row.number("software_ns"), waited);
    EXPECT_EQ(row.number("daemon_ns"), mover == Mover::daemon ? move_ns + 1000 : 0);
  }
}

TEST(Timeline, ADaemonsMovesTakeBandwidth) {
  Device device = plain_device();
  device.pcm.gb_per_s = 1;
  Played played(scan(100000), device);
  for (int move = 0; move < 100; ++move) played.timeline.move_page({1, 0, 4096}, Mover::daemon);
  played.serve(Tier::pcm, 100000);
  played.timeline.catch_up();
  EXPECT_THAT(*played.row().number("program_ns"), about(100000 * 64 + 100 * 4096));
}

TEST(Timeline, PricesHintFaultsSamplesAndStorage) {
  Played played(chase(2), plain_device());
  played.serve(Tier::dram, 1);
  played.timeline.hint_fault();
  played.timeline.sample();
  played.timeline.storage_fault(0, 4096);
  played.serve(Tier::dram, 1);
  EXPECT_THAT(*played.row().number("program_ns"), about(200 + 1000 + 100 + 50000));
  EXPECT_EQ(played.row().number("software_ns"), 1100);
}

TEST(Timeline, DramCachesWaitForTheSlowTierOnAMiss) {
  // Two lines that share a place, in turn. First touches arrive through DRAM, and every other read misses.
  Script script;
  for (uint64_t i = 0; i < 100; ++i) script.load(i % 2 << 20, i > 0);
  const Row mapped = timed_row(script, plain_device(), "memory-mode", 1);
  EXPECT_THAT(*mapped.number("program_ns"), about(2 * 100 + 98 * (100 + 300)));
  const Row paged = timed_row(script, plain_device(), "lazy-write", 1);
  EXPECT_THAT(*paged.number("program_ns"), about(2 * 100 + 98 * 300));
  EXPECT_EQ(paged.number("software_ns"), 0);
}

TEST(Timeline, AThreadAwaitsTheMarkAndNotWhatItsPosterDidLater) {
  Device device = plain_device();
  device.core.instruction_ns = 1;
  Script script;
  script.work(1000).event(CoreAction::post, 0, 7).work(500).event(CoreAction::pause);
  script.thread(2).work(10).event(CoreAction::await, 0, 7).work(2000).load(0);
  EXPECT_THAT(slow_ns(script, device), about(1000 + 2000 + 300));
}

TEST(Timeline, AWaitForALockIsNoLongerThanWhatRanMeanwhile) {
  Device device = plain_device();
  device.core.instruction_ns = 1;
  const auto time_with = [&](uint64_t instructions) {
    Script script;
    script.work(1000).event(CoreAction::pause);
    script.thread(2).work(100).event(CoreAction::take_lock, 0, instructions << 32 | 1).work(2000).load(0);
    return slow_ns(script, device);
  };
  EXPECT_THAT(time_with(50), about(100 + 50 + 2000 + 300));
  EXPECT_THAT(time_with(5000), about(1000 + 2000 + 300));
}

TEST(Timeline, ASystemCallTakesItsKindsTimeAndItsBytes) {
  Device device = plain_device();
  device.software.syscall_ns = 100;
  device.software.io_ns = 400;
  device.software.copy_gb_per_s = 4;
  Script script;
  script.event(CoreAction::system_call, 0, 0).event(CoreAction::system_call, 0, 2 * 8000 + 1).load(0);
  EXPECT_THAT(slow_ns(script, device), about(100 + 400 + 2000 + 300));
}

TEST(Stall, OverlappingMissesShareTheGainAndHiddenOnesHaveNone) {
  EXPECT_THAT(Played(chase(50), plain_device()).stalls(), Each(about(200)));
  EXPECT_THAT(Played(gather(100, 25), plain_device()).stalls(), Each(about(50)));
  // A second chase of half the length is never waited for.
  Script script = chase(20);
  for (uint64_t i = 0; i < 4; ++i) script.load(scattered(100 + i), i > 0);
  Device wide = plain_device();
  wide.core.misses = 64;
  const std::vector<double> stalls = Played(script, wide).stalls();
  EXPECT_THAT(std::vector(stalls.begin(), stalls.begin() + 20), Each(about(200)));
  EXPECT_THAT(std::vector(stalls.begin() + 20, stalls.end()), Each(DoubleNear(0, 0.01)));
}

TEST(Readings, GiveLatencyAndOverlap) {
  Played played(gather(100, 25), plain_device());
  const TimelineReadings& readings = played.timeline.readings();
  played.serve(Tier::pcm, 100);
  EXPECT_EQ(readings.of(Tier::pcm).demand_misses, 100);
  EXPECT_THAT(readings.of(Tier::pcm).latency_ns, about(100 * 300));
  EXPECT_THAT(readings.of(Tier::pcm).outstanding_ns, about(25 * 300));
  EXPECT_THAT(readings.now_ns, about(25 * 300));
  EXPECT_EQ(readings.of(Tier::dram).lines_read, 0);
}

}  // namespace
}  // namespace hm::test
