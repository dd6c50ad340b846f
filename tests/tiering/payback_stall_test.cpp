// payback:saving=stall. On cxl a chased read stalls for 139 ns, and an exchange takes the daemon 3,678.
#include <gtest/gtest.h>

#include "replay/policies/tiering/stall_rates.h"
#include "tests/support/shell.h"
#include "tests/tiering/placement.h"

namespace hm::test {
namespace {

const std::string stall_payback = "payback:saving=stall";

TEST(StallRates, APageBorrowsTheRateOfItsNeighboursUntilItHasARecord) {
  PageSpace space;
  space.grow(2);
  StallRates rates(space, 2, 1e18, 100);
  for (const Page page : {0U, 1U}) rates.open(page, 100, 0);
  rates.add_samples(0, 9, 10, 1000);
  rates.add_samples(1, 0, 10, 1000);
  // Each has been watched for 200 references. Together they have 11.05 / 401 = 0.0276, which counts as half a
  // miss in 18.1. Then 10.5 / 218.1 and 1.5 / 218.1, at 100 ns.
  EXPECT_NEAR(rates.value(0), 4.813, 0.001);
  EXPECT_NEAR(rates.value(1), 0.688, 0.001);
}

TEST(StallPayback, PaysForEachSampleAndMovesOnlyThroughItsDaemon) {
  const Row row = simulate(stall_payback, 1, 1, refs("w1") + chased(2, 1, 2000), timed_cxl);
  EXPECT_EQ(row.number("promotions"), 1);
  EXPECT_EQ(row.number("samples"), 1);
  // The sample, and the daemon's shootdown.
  EXPECT_EQ(row.number("software_ns"), 100 + 800);
  // Read 31 is the sample. The exchange takes 7,200 + 1,000 + 1,700 + 1,978 ns, of which the shootdown is
  // 800. That is 46.4 reads, or a little more behind a scan.
  EXPECT_NEAR(row.number("pcm_reads").value(), 31 + 47, 1);
}

TEST(StallPayback, MovesNothingThatCannotRepayItsDaemon) {
  const Row row = simulate(stall_payback + ":daemon=1000", 1, 1, refs("w1") + chased(2, 1, 2000), timed_cxl);
  EXPECT_EQ(row.number("promotions"), 0);
}

TEST(StallPayback, ItsDaemonNeverNeedsMoreThanOneCore) {
  const Row row =
      simulate(stall_payback + ":sample=1:daemon=0", 64, 4096, gathered(1, 4096, 100'000), timed_cxl);
  EXPECT_GT(row.number("daemon_ns").value(), 0.5 * row.number("program_ns").value());
  EXPECT_LE(row.number("daemon_ns"), row.number("program_ns"));
}

TEST(StallPayback, GivesDramToAChasedArrayAndNotToOneThatIsReadMoreButOverlapped) {
  for (const auto other : {streamed, gathered}) {
    Refs trace = refs(writes(1, 256));
    for (int round = 0; round < 200; ++round)
      trace = std::move(trace) + chased(129, 64, 256) + other(1, 64, 512);
    Rig rig(stall_payback, 64, 192, trace, timed_cxl);
    EXPECT_GE(in_dram(rig.finish(), 129, 64), 56);
  }
}

TEST(StallPayback, ABusyDaemonTakesTheMostSampledPageFirst) {
  // Pages 82 and 98 are wanted while the daemon moves page 66, and make its next batch.
  const Refs wanted = chased(66, 1, 2) + chased(82, 1, 2) + chased(98, 1, 8) + chased(1, 1, 200);
  Rig rig(stall_payback + ":sample=1", 64, 64, refs(writes(1, 128)) + wanted, timed_cxl);
  const std::string moves = rig.finish().moves();
  const size_t second = moves.find("promote page 0x52");
  ASSERT_NE(second, std::string::npos) << moves;
  EXPECT_LT(moves.find("promote page 0x62"), second) << moves;
}

TEST(StallPayback, FollowsAChangeOfPhase) {
  Rig rig(stall_payback, 64, 192, refs(writes(1, 256)) + chased(65, 48, 30'000) + chased(129, 48, 30'000),
          timed_cxl);
  EXPECT_EQ(in_dram(rig.step(30'256), 65, 48), 48);
  EXPECT_EQ(in_dram(rig.finish(), 129, 48), 48);
}

TEST(StallPayback, KeepsItsBooksInMemoriesOfAnySize) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const uint64_t dram = seed % 10 == 9 ? 200 : 1 + seed % 7;
    const uint64_t pcm = seed * 5 % 13;
    const Refs trace = random_refs(seed, 3000, 1 + (dram + pcm) * (1 + seed % 3) / 2);
    const RigOptions options{.device = seed % 2 == 0 ? "cxl" : "pcm-500", .page_size = 4096U << seed % 4 * 3};
    const Row row = simulate(stall_payback + ":sample=3", dram, pcm, trace, options);
    EXPECT_LE(row.number("faults").value() - row.number("evictions").value(), dram + pcm) << seed;
    EXPECT_GE(row.number("faults"), simulate("opt", dram, pcm, trace, options).number("faults")) << seed;
  }
}

TEST(StallPayback, NeedsATraceWithDetail) {
  const Outcome outcome =
      Sandbox().run("hmreplay run '" + source_path("traces/perl-hash.hmt") + "' -p " + stall_payback);
  EXPECT_NE(outcome.status, 0);
  EXPECT_TRUE(says(outcome.err, "saving=stall needs the program's time")) << outcome.err;
}

}  // namespace
}  // namespace hm::test
