// The policies that read the program's time, and what the others pay in it.
#include <gtest/gtest.h>

#include "tests/support/shell.h"
#include "tests/tiering/placement.h"

namespace hm::test {
namespace {

TEST(Timed, APolicyPaysForItsHintFaultsSamplesAndOwnMoves) {
  // With no headroom, page 2 waits for its frame: for a batch of 7,200 ns, a shootdown's wait of 1,000, and a
  // move of 1,500 and 64 lines at 100 ns with 32 under way. Then come the interrupt and one hint fault.
  EXPECT_EQ(count_after("software_ns", "tpp", 1, 2, "r1 r2 r1", timed_cxl), 7200 + 1000 + 1700 + 800 + 1000);
  EXPECT_EQ(count_after("software_ns", "memtis", 1, 1, "r1*1990", timed_cxl), 10 * 100);
  // A page is swapped out alone. Then one fault, and a promotion alone in it, whose lines take 239 ns.
  EXPECT_EQ(count_after("software_ns", "nvm-swap", 1, 2, "w1 w2 w1", timed_cxl),
            (7200 + 1700) + 1000 + (7200 + 1500 + 478));
}

TEST(Timed, RealTimeCountsTheProgramsSeconds) {
  // A million instructions take 0.15 ms, so HeMem's first round, at 10 ms, comes with reference 67.
  Refs trace = refs("r1 r2*70");
  for (Ref& ref : trace) ref.work = 1'000'000;
  Rig rig("hemem:time=real:sample=1:cool=100", 1, 1, trace, timed_cxl);
  EXPECT_EQ(rig.step(66).pages_in(Tier::dram), "1");
  EXPECT_EQ(rig.step().pages_in(Tier::dram), "2");
}

TEST(Timed, RealTimeKeepsTheOriginalsSamplingPeriod) {
  EXPECT_EQ(simulate("hemem", 1, 1, refs("r1*10000"), timed_cxl).number("samples"), 1000);
  EXPECT_EQ(simulate("hemem:time=real", 1, 1, refs("r1*10000"), timed_cxl).number("samples"), 2);
}

TEST(Timed, AProcessorSamplesOnlyDemandMisses) {
  const Row row = simulate("memtis:sample=1:loads=demand", 8, 8, streamed(1, 16, 1024), timed_cxl);
  EXPECT_EQ(row.number("samples"), row.number("demand_misses"));
  EXPECT_LT(row.number("samples"), 1024 / 8);
}

TEST(Alto, RationsPromotionsByItsTable) {
  // Both tiers of this device read in 50 ns, and a chase has no overlap, so AOL is 50 ns in cycles. Each of
  // the hundred pages that have been demoted asks once, and the last one's move has time to end.
  const Refs trace = chased(1, 104, 104) + chased(1, 100, 100) + chased(100, 1, 400);
  const std::pair<const char*, int> cases[] = {{"0.7", 0}, {"1", 10}, {"1.4", 30}, {"1.8", 50}, {"2.2", 100}};
  for (const auto& [ghz, promotions] : cases) {
    const std::string policy = std::string("alto:inactive=refaults:period=0.1:ghz=") + ghz;
    EXPECT_EQ(simulate(policy, 4, 200, trace, {.device = "pcm-500"}).number("promotions"), promotions) << ghz;
  }
}

// DRAM holds either array. Pages 1 to 16 are chased, and then pages 101 to 116 are read at least as often.
Refs two_arrays(Refs (*second)(uint64_t, uint64_t, size_t)) {
  Refs trace = refs(writes(201, 216));
  for (int round = 0; round < 4; ++round) trace = trace + chased(1, 16, 8192) + second(101, 16, 12288);
  return trace;
}

TEST(Alto, KeepsAChasedArrayWhereTppGivesDramToAStreamedOne) {
  const std::string settings = ":scan=16:backoff=no:free=0";
  Rig alto("alto:period=0.1" + settings, 16, 64, two_arrays(streamed), timed_cxl);
  Rig tpp("tpp" + settings, 16, 64, two_arrays(streamed), timed_cxl);
  EXPECT_EQ(in_dram(alto.finish(), 1, 16), 16);
  EXPECT_EQ(in_dram(tpp.finish(), 101, 16), 16);
}

TEST(Pact, PromotesAPageOnceItsShareOfTheStallReachesTheLastBin) {
  // A window is 32 references. The last bin starts at 19,000 cycles, and a lone miss is 771: 25 reach it.
  const std::string policy = "pact:sample=1:period=0.5";
  const auto after = [&](size_t slow_reads, uint32_t at_once) {
    Refs trace = refs("r1*" + std::to_string(32 - slow_reads) + " r2*" + std::to_string(slow_reads));
    for (Ref& ref : trace) ref.waits_for = at_once;
    return Rig(policy, 1, 1, trace, timed_cxl).finish().pages_in(Tier::dram);
  };
  EXPECT_EQ(after(24, 1), "1");
  EXPECT_EQ(after(25, 1), "2");
  EXPECT_EQ(after(31, 2), "1");
}

TEST(Pact, KeepsHalfOfAChasedArrayWhereMemtisGivesDramToAStreamedOne) {
  Rig pact("pact:sample=37", 16, 64, two_arrays(streamed), timed_cxl);
  Rig memtis("memtis:sample=37", 16, 64, two_arrays(streamed), timed_cxl);
  // A stream starts again in each page with two demand misses, so PACT sees some of it too.
  EXPECT_GE(in_dram(pact.finish(), 1, 16), 8);
  EXPECT_GE(in_dram(memtis.finish(), 101, 16), 12);
}

TEST(Colloid, IsAutoNumaWhileDramIsTheFasterTier) {
  const Refs trace = two_arrays(chased);
  const Row colloid = simulate("colloid:scan=4", 16, 32, trace, timed_cxl);
  const Row autonuma = simulate("autonuma:scan=4:backoff=no", 16, 32, trace, timed_cxl);
  EXPECT_GT(colloid.number("promotions"), 100);
  EXPECT_EQ(colloid.number("promotions"), autonuma.number("promotions"));
  EXPECT_EQ(colloid.number("pcm_reads"), autonuma.number("pcm_reads"));
  EXPECT_GT(colloid.number("hint_faults"), autonuma.number("hint_faults"));
}

TEST(Colloid, MovesHotPagesOutOfASaturatedDram) {
  // Each tier carries a line in 32 ns, and the gather asks for one in 4. The latencies are equal with
  // somewhat under half of the load on the slow tier, since it is the slower when idle.
  const Sandbox box;
  const RigOptions narrow{
      .device = box.write("narrow.toml",
                          "base = 'cxl'\nsoftware.batch_ns = 0\n[dram]\ngb_per_s = 2\n[pcm]\ngb_per_s = 2\n"),
      .detail = true};
  const Refs trace = gathered(1, 64, 400'000);
  const Row colloid = simulate("colloid", 64, 64, trace, narrow);
  const Row autonuma = simulate("autonuma", 64, 64, trace, narrow);
  EXPECT_EQ(autonuma.number("demotions"), 0);
  EXPECT_GT(colloid.number("pcm_reads"), 400'000 / 4);
  EXPECT_LT(colloid.number("pcm_reads"), 400'000 / 2);
  EXPECT_LT(colloid.number("program_ns").value(), 0.8 * autonuma.number("program_ns").value());
}

}  // namespace
}  // namespace hm::test
