// The core's rules for hits, page walks, branches, stores, streams and faults, each worked by hand.
#include <gmock/gmock.h>

#include "replay/time/execution.h"
#include "tests/time/timed.h"

namespace hm::test {
namespace {

constexpr TierIndex fast = 0;  // 100 ns
constexpr TierIndex slow = 1;  // 300 ns
constexpr uint64_t huge_bytes = 2 << 20;

// Runs a script on the threads alone, with no machine before them.
class Executed : public Execution {
 public:
  explicit Executed(const Device& device = plain_device()) : Execution(device, 64) {}

  // The references get these tiers in turn, over and over.
  Executed& run(const Script& script, const std::vector<TierIndex>& tiers = {slow}) {
    ThreadSteps steps;
    maker_.make(script.batch(), steps);
    size_t references = 0;
    for (const ThreadStep& step : steps) {
      if (step.is_reference()) {
        demand_misses += take_reference(step, tiers[references++ % tiers.size()]).is_demand_miss;
      } else {
        take_event(step);
      }
    }
    return *this;
  }

  uint64_t demand_misses = 0;

 private:
  StepMaker maker_{TraceInfo{}, 4096};
};

Device with_instructions_of(double ns) {
  Device device = plain_device();
  device.core.instruction_ns = ns;
  return device;
}

CoreNotes walking(PageWalk small, PageWalk huge = PageWalk::none) { return {.walks = {small, huge}}; }

TEST(Hits, AChainOfThemTakesTheirLatenciesAndCountsAsCompute) {
  for (const auto& [action, ns] : {std::pair{CoreAction::l2_load, 5}, {CoreAction::ll_load, 25}}) {
    Script script;
    for (uint64_t i = 0; i < 100; ++i) script.work(1).notes({.hit = 1}).event(action, 0, scattered(i));
    const TimeParts parts = Executed().run(script.event(CoreAction::fence)).parts();
    EXPECT_THAT(parts[Part::compute], about(100 * ns));
    EXPECT_NEAR(parts[Part::stall], 0, 1e-6);
  }
}

TEST(Hits, IndependentOnesInLlShareTheMissBuffers) {
  Script script;
  for (uint64_t i = 0; i < 1000; ++i) script.work(1).event(CoreAction::ll_load, 0, scattered(i));
  EXPECT_THAT(Executed().run(script).elapsed_ns(), about(100 * 25));
}

TEST(Hits, OneBetweenTwoMissesDelaysTheSecond) {
  Script script;
  script.load(scattered(0))
      .event(CoreAction::ll_load, 1, scattered(1))
      .notes({.hit = 1})
      .load(scattered(2), 1);
  EXPECT_THAT(Executed().run(script).elapsed_ns(), about(300 + 25 + 300));
}

TEST(Dependence, AnAddressWaitsForTheSlowerOfTwoMisses) {
  Script script;
  script.load(scattered(0)).load(scattered(1)).notes({.other_miss = 2}).load(scattered(2), 1);
  EXPECT_THAT(Executed().run(script, {slow, fast, fast}).elapsed_ns(), about(300 + 100));
  EXPECT_THAT(Executed().run(script, {fast, slow, fast}).elapsed_ns(), about(300 + 100));
}

TEST(Walks, AChaseWaitsForEachWhereverItsEntryIs) {
  // A walk takes 10 ns, of which 5 are for an entry in L2.
  for (const auto& [walk, ns] :
       {std::pair{PageWalk::l2, 10}, {PageWalk::ll, 5 + 25}, {PageWalk::memory, 5 + 300}}) {
    Script script;
    for (uint64_t i = 0; i < 100; ++i) script.work(1).notes(walking(walk)).load(scattered(i), i > 0);
    Executed executed;
    executed.run(script.event(CoreAction::fence));
    EXPECT_THAT(executed.parts()[Part::walk], about(100 * ns));
    EXPECT_THAT(executed.parts()[Part::stall], about(100 * 300));
    EXPECT_EQ(executed.tlb_misses(), 100);
  }
}

TEST(Walks, OnlyAsManyOverlapAsThereAreWalkers) {
  Script script;
  for (uint64_t i = 0; i < 100; ++i) script.work(1).notes(walking(PageWalk::memory)).load(scattered(i));
  // Two at a time, and then the last two lines.
  EXPECT_THAT(Executed().run(script).elapsed_ns(), about(50 * 305 + 300));
}

TEST(Walks, APageTableStaysInTheTierWhereItWasFirstNeeded) {
  Script script;
  script.notes(walking(PageWalk::memory)).load(0).notes(walking(PageWalk::memory)).load(1 << 20, 1);
  EXPECT_THAT(Executed().run(script, {slow, fast}).elapsed_ns(), about(305 + 300 + 305 + 100));
  EXPECT_THAT(Executed().run(script, {fast, slow}).elapsed_ns(), about(105 + 100 + 105 + 300));
}

TEST(Walks, OneTraceServesBothSizesOfPage) {
  Script script;
  script.notes(walking(PageWalk::memory, PageWalk::l2)).load(0).notes(walking(PageWalk::ll)).load(1 << 20, 1);
  EXPECT_THAT(Executed().run(script).elapsed_ns(), about(305 + 300 + 30 + 300));
  Executed huge;
  huge.map_huge(0, true);
  EXPECT_THAT(huge.run(script).elapsed_ns(), about(10 + 300 + 300));
  EXPECT_EQ(huge.tlb_misses(), 1);
}

TEST(Branches, EachMispredictionCostsItsPenaltyUnlessAMissHidesIt) {
  Device device = with_instructions_of(1);
  device.core.mispredict_ns = 10;
  EXPECT_THAT(Executed(device)
                  .run(Script().work(1000).notes({.mispredictions = 19}).event(CoreAction::branch))
                  .elapsed_ns(),
              about(1000 + 20 * 10));
  // The window's 100 instructions and 2 of the 20 mispredictions run under the miss.
  Script hidden;
  hidden.load(0).work(1000).notes({.mispredictions = 20}).event(CoreAction::pause);
  EXPECT_THAT(Executed(device).run(hidden).elapsed_ns(), about(300 + 900 + 18 * 10));
  // One that waits for the miss hides nothing.
  Script waiting;
  waiting.load(0).event(CoreAction::branch, 1).work(1000).event(CoreAction::pause);
  EXPECT_THAT(Executed(device).run(waiting).elapsed_ns(), about(300 + 10 + 1000));
}

TEST(Stores, AMissStopsTheCoreOnceTheStoresBehindItFillTheBuffer) {
  const auto ns_with = [](uint16_t stores_for_a_miss) {
    Script script;
    for (uint64_t i = 0; i < 100; ++i)
      script.work(1).notes({.stores = stores_for_a_miss}).record(Kind::store, scattered(i));
    return Executed().run(script).elapsed_ns();
  };
  // The buffer holds 50.
  EXPECT_THAT(ns_with(50), about(100 * 300));
  EXPECT_THAT(ns_with(25), about(50 * 300));
  EXPECT_THAT(ns_with(1), about(10 * 300));
}

TEST(Stores, TheWorkUntilTheBufferIsFullHidesPartOfAMiss) {
  Script script;
  script.record(Kind::store, 0).work(1000).notes({.stores = 500}).event(CoreAction::pause);
  // The 50th store is a tenth of the way along.
  EXPECT_THAT(Executed(with_instructions_of(1)).run(script).elapsed_ns(), about(300 + 900));
}

TEST(Streams, OnHugePagesArePrefetchedFromTheThirdMiss) {
  constexpr uint64_t start = uint64_t{1} << 30;
  for (const uint64_t stride : {uint64_t{64}, uint64_t{1024}, 0 - uint64_t{64}}) {
    Script script;
    for (uint64_t i = 0; i < 2002; ++i) script.work(1).load(start + i * stride);
    Executed executed;
    for (const uint64_t page : {start - huge_bytes, start}) executed.map_huge(page, true);
    executed.run(script);
    EXPECT_EQ(executed.demand_misses, 2);
    // Twenty at a time, or ten of a stride.
    EXPECT_THAT(executed.elapsed_ns(), about(stride == 1024 ? 200 * 300 : 100 * 300));
  }
}

TEST(Streams, StartAgainInEachSmallPageAndDoubleTheirLead) {
  // The window holds one line at a time. Lines 0 and 1 are misses, and line n is asked for with line n / 2,
  // rounded up. So each latency brings these lines: 0; 1-2; 3-6; 7-14; 15-30; 31-62; 63.
  Device device = plain_device();
  device.core.prefetches = 64;
  Script script;
  for (uint64_t line = 0; line < 10 * 64; ++line) script.work(100).load(line * 64);
  Executed executed(device);
  EXPECT_THAT(executed.run(script).elapsed_ns(), about(10 * 7 * 300));
  EXPECT_EQ(executed.demand_misses, 10 * 2);
}

TEST(Faults, ClearThePageInItsTierAndLeaveItsLinesCached) {
  Device device = plain_device();
  device.software.fault_ns = 1000;
  device.core.prefetches = 0;
  Script chase;
  for (uint64_t line = 0; line < 64; ++line) chase.load(line * 37 % 64 * 64, line > 0);
  for (const auto& [tier, ns] : {std::pair{fast, 100}, {slow, 300}}) {
    Executed executed(device);
    executed.first_touch(0, tier, 4096);
    executed.run(chase, {tier});
    // Ten of the 64 lines are under way at once.
    EXPECT_THAT(executed.parts()[Part::kernel], about(1000 + 6.4 * ns));
    EXPECT_THAT(executed.elapsed_ns(), about(1000 + 6.4 * ns + 64 * 5));
  }
  Executed huge(device);
  huge.first_touch(4096, fast, huge_bytes);
  EXPECT_THAT(huge.elapsed_ns(), about(1000 + 512 * 6.4 * 100));
}

TEST(Parts, FollowTheCriticalPathThroughAWait) {
  Script script;
  // Thread 2 computes for 50 ns, waits for thread 1's two misses, and computes for 100 more.
  script.load(scattered(0)).load(scattered(1), 1);
  script.thread(2).work(50).event(CoreAction::wake, 0, 1).work(100).event(CoreAction::pause);
  Executed executed(with_instructions_of(1));
  const TimeParts parts = executed.run(script).parts();
  EXPECT_THAT(executed.elapsed_ns(), about(700));
  EXPECT_THAT(parts[Part::stall], about(600));
  EXPECT_THAT(parts[Part::compute], about(100));
}

}  // namespace
}  // namespace hm::test
