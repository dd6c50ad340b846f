// Threads that wait for each other, captured and timed. Each shape in together.c has a twin on one thread,
// which does only the work on the critical path.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/support/shell.h"

namespace hm::test {
namespace {

const std::vector<std::string> counted_means{"pipe",    "socket",    "tcp",    "udp",      "eventfd",
                                             "poll",    "select",    "trying", "sigwait",  "signalfd",
                                             "handler", "semaphore", "futex",  "condition"};

class Together : public testing::Test {
 protected:
  CsvRow row(const std::string& arguments, const std::string& input = "true") const {
    return sandbox
        .rows(input + " | hmreplay record -q --detail=yes --instr-atstart=no -o t.hmt -- " +
              build_path("tests/time/together ") + arguments +
              " && hmreplay run t.hmt -p lru --device cxl --dram 100% --format csv")
        .at(0);
  }
  double ns(const std::string& arguments) const { return std::stod(row(arguments).at("program_ns")); }

  void expect_critical_path(const std::string& shape, const std::vector<std::string>& all_means,
                            const std::string& size, double tolerance) const {
    const double alone_ns = ns(fmt::format("{} alone {}", shape, size));
    for (const std::string& means : all_means)
      EXPECT_NEAR(ns(fmt::format("{} {} {}", shape, means, size)) / alone_ns, 1, tolerance)
          << shape << ' ' << means;
  }

  Sandbox sandbox;
};

TEST_F(Together, AStrictlySerialProgramTakesAsLongAsOnOneThread) {
  expect_critical_path("ring", counted_means, "40000 3", 0.05);
  expect_critical_path("ring", {"epoll", "broadcast", "yield", "usleep"}, "40000 3", 0.05);
}

TEST_F(Together, AnAnswerIsWaitedForEvenIfInTheCaptureItCameFirst) {
  expect_critical_path("errand", counted_means, "20000", 0.05);
  expect_critical_path("errand", {"epoll", "broadcast"}, "20000", 0.05);
}

TEST_F(Together, EachItemOfAQueueWaitsForItsOwnSenderAndNotForTheLatest) {
  expect_critical_path("pipeline", {"pipe", "eventfd", "poll", "sigwait", "semaphore", "condition"}, "20000",
                       0.1);
}

TEST_F(Together, TheWorkersOfAPoolRunSideBySide) {
  expect_critical_path("pool", {"pipe", "semaphore", "condition", "broadcast"}, "20000 5", 0.1);
}

TEST_F(Together, TheLastToCountItselfOffWaitsForTheSlowest) {
  expect_critical_path("count_off", {"pipe", "semaphore", "condition", "futex"}, "20000 3", 0.05);
}

TEST_F(Together, AQueueThatIsShorterThanATurnStillOverlapsItsEnds) {
  expect_critical_path("short_queue", {"yield"}, "100", 0.15);
}

TEST_F(Together, ALockDoesNotTieThreadsToEachOthersPace) {
  expect_critical_path("far_apart", {"futex"}, "200", 0.1);
}

// Eight threads hold it for 5% and for 50% of their work, so it is busy for 0.4 and for 4 times one's work.
TEST_F(Together, ALockLimitsAProgramOnlyIfItIsAlwaysBusy) {
  expect_critical_path("light_lock", {"futex"}, "1000 8", 0.1);
  expect_critical_path("heavy_lock", {"futex"}, "1000 8", 0.2);
}

// One chunk more or less is 3% of a thread's share.
TEST_F(Together, ADynamicScheduleSharesTheWorkEvenly) {
  expect_critical_path("dynamic_loop", {"futex"}, "1000 8", 0.1);
}

TEST_F(Together, CodeThatRunsAloneIsNotBlamedForTheQueuesOfEarlierThreads) {
  const auto stall_ns = [&](const std::string& means) {
    row("crowd " + means + " 0 8");
    return std::stod(sandbox
                         .rows("hmreplay blame t.hmt --by function --device cxl --format csv | grep -e "
                               "stall_ns -e scan_afterwards")
                         .at(0)
                         .at("stall_ns"));
  };
  EXPECT_NEAR(stall_ns("futex") / stall_ns("alone"), 1, 0.1);
}

TEST_F(Together, ARowSaysIfItLeavesOutASleepOrAWaitForAnotherProcess) {
  EXPECT_THAT(row("naps alone").at("caveats"), testing::HasSubstr("waits"));
  EXPECT_THAT(row("reads_input alone", "echo text").at("caveats"), testing::HasSubstr("waits"));
  // These end by another thread's doing, which the trace holds.
  for (const char* arguments : {"ring usleep", "ring pipe", "ring condition"})
    EXPECT_THAT(row(arguments).at("caveats"), testing::Not(testing::HasSubstr("waits"))) << arguments;
}

TEST_F(Together, EveryCaptureGivesTheSameTime) {
  for (const char* arguments : {"dynamic_loop futex 300 8", "pool condition 200 5", "ring pipe 300 4"}) {
    const double first_ns = ns(arguments);
    // The order of threads is fixed unless the host stalls one for long, so this leaves a little room.
    for (int capture = 0; capture < 2; ++capture) EXPECT_NEAR(ns(arguments) / first_ns, 1, 0.03) << arguments;
  }
}

}  // namespace
}  // namespace hm::test
