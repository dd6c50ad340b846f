// The life of a page, worked by hand.
#include <gmock/gmock.h>

#include "tests/machine/program.h"

namespace hm::test {
namespace {

// Pages 10 and 11 come and go before 20 and 21 do.
Program two_phases(Change how) {
  return Program().read_each(10, 2).change(how, 10, 2).write_back(11).read_each(20, 2);
}

TEST(Release, GivesTheFrameBackAndALateWriteBackDoesNotTakeItAgain) {
  for (const Change how : {Change::unmap, Change::discard}) {
    for (const char* policy : {"first-touch", "deaf", "static-best", "memtis"}) {
      const Row row = row_of(two_phases(how), {policy, {2, 2}});
      EXPECT_EQ(at(row, "footprint_pages"), 2) << policy;
      EXPECT_EQ(at(row, "cold_faults"), 4) << policy;
      EXPECT_EQ(at(row, "dram_fills"), 4) << policy;
      EXPECT_EQ(at(row, "dram_writes"), 1) << policy;
      EXPECT_EQ(at(row, "evictions"), 0) << policy;
    }
  }
}

TEST(Release, KeepFreedLeavesTheFramesTaken) {
  Input input = two_phases(Change::unmap).input();
  input.keeps_freed = true;
  const Row row = row_of(input, {"lru", {2, 2}});
  EXPECT_EQ(at(row, "footprint_pages"), 4);
  EXPECT_EQ(at(row, "pcm_fills"), 2);
  EXPECT_EQ(row.text("freed_memory"), "kept");
}

TEST(Release, PercentagesAreOfThePeak) {
  const Program program = Program().read_each(0, 100).change(Change::unmap, 0, 60).read_each(200, 80);
  const auto sized = [&](const std::string& dram) {
    return replay(program.input(), plan_jobs(choose_policies("lru"), choose_sizes("", dram, ""),
                                             {two_tiers()}, {Levelling::none}))
        .at(0);
  };
  EXPECT_EQ(at(sized("25%"), "dram_pages"), 30);
  EXPECT_EQ(at(sized("25%"), "pcm_pages"), 90);
  // More than the peak, and still a size that suits the 180 pages touched.
  EXPECT_EQ(at(sized("150p"), "pcm_pages"), 30);
}

TEST(Release, ALateWriteBackGoesToTheTierThatThePageWasIn) {
  const Program program =
      Program().read_each(1, 2).change(Change::unmap, 1, 2).read(3).write_back(2).write_back(1);
  for (const char* policy : {"lru", "deaf"}) {
    const Row row = row_of(program, {policy, {1, 1}});
    EXPECT_EQ(at(row, "pcm_writes"), 1) << policy;
    EXPECT_EQ(at(row, "dram_writes"), 1) << policy;
    EXPECT_EQ(at(row, "faults"), 3) << policy;
  }
}

TEST(Release, APageInStorageIsNotReadBack) {
  const Row row = row_of(Program().read(1).read(2).change(Change::discard, 1, 1).read(1), {"lru", {1, 0}});
  EXPECT_EQ(at(row, "faults"), 3);
  EXPECT_EQ(at(row, "cold_faults"), 3);
}

TEST(Release, TheAllocatorsFreeIsNone) {
  const Program program =
      Program().change(Change::allocate, 1, 2).read_each(1, 2).change(Change::release, 1, 0).read(5);
  EXPECT_EQ(at(row_of(program, {"lru", {2, 2}}), "footprint_pages"), 3);
}

TEST(Release, MremapKeepsItsPagesInTheirFrames) {
  Program program =
      Program().read_each(1, 2).change(Change::remap, 50, 2).change(Change::unmap, 1, 2).map(50, 3);
  const Row row = row_of(program.read(51).write_back(2).read(52), {"lru", {1, 2}});
  EXPECT_EQ(at(row, "faults"), 3);
  EXPECT_EQ(at(row, "footprint_pages"), 3);
  EXPECT_EQ(at(row, "pcm_reads"), 3);
}

TEST(Release, APolicyThatDoesNotListenMovesAReleasedPageForNothing) {
  // Page 1 is DRAM's oldest when page 3 is promoted, and has been released.
  const Program program = Program().read(3).read(1).change(Change::unmap, 1, 1).read(3, 300);
  const Row row = row_of(program, {"restless", {1, 2}});
  EXPECT_EQ(at(row, "promotions"), 1);
  EXPECT_EQ(at(row, "demotions"), 1);
}

TEST(Release, StaticBestLetsPhasesShareDram) {
  // Page 1 is always there, and pages 2 and 3 are hotter in turn.
  const Program program = Program().read(1, 5).read(2, 10).change(Change::unmap, 2, 1).read(3, 10);
  EXPECT_EQ(at(row_of(program, {"static-best", {1, 1}}), "dram_reads"), 20);
}

TEST(Release, EveryFamilyReusesTheFrames) {
  Program program;
  for (uint64_t phase = 0; phase < 300; ++phase) {
    program.read_each(8 * phase, 8)
        .write_back(8 * phase)
        .change(Change::unmap, 8 * phase, 8)
        .write_back(8 * phase + 1);
  }
  for (const char* policy :
       {"lazy-write", "n-chance", "memory-mode", "fdb", "swap-clock", "ldf-clock", "lfm", "lrm"}) {
    const Row row = row_of(program, {policy, {8, 8}});
    EXPECT_EQ(at(row, "evictions"), 0) << policy;
    EXPECT_EQ(at(row, "faults"), 2400) << policy;
  }
  // Its PRAM has 1,024 pages.
  Input input = program.input();
  EXPECT_EQ(at(row_of(input, {"imd", {1, 1}}), "flash_writes"), 0);
  input.keeps_freed = true;
  EXPECT_GT(at(row_of(input, {"imd", {1, 1}}), "flash_writes"), 0);
}

}  // namespace
}  // namespace hm::test
