// Huge pages, worked by hand. One starts at every 512th page.
#include <gmock/gmock.h>

#include "tests/machine/program.h"

namespace hm::test {
namespace {

Input with_thp(const Program& program, Thp thp) {
  Input input = program.input();
  input.thp = thp;
  return input;
}

Program one_huge_page() { return Program().map(512, 512).change(Change::allow_huge, 512, 512); }

TEST(HugePages, FollowTheModeAndTheProgramsAdvice) {
  // Each has room for one: plain, advised, advised against, a file's, a page short, and from the pool.
  Program program =
      Program().map(512, 3 * 512).change(Change::allow_huge, 1024, 512).change(Change::forbid_huge, 1536, 1);
  program.map(2048, 512, true).map(3072, 511).map(4096, 512).change(Change::hugetlb, 4096, 512);
  for (const uint64_t page : {600, 1100, 1600, 2100, 3100, 4100}) program.read(page);
  for (const auto& [thp, huge] :
       {std::pair(Thp::never, 1), std::pair(Thp::madvise, 2), std::pair(Thp::always, 3)}) {
    const Row row = row_of(with_thp(program, thp), {"lru", {2000, 0}});
    EXPECT_EQ(at(row, "huge_pages"), huge);
    EXPECT_EQ(at(row, "footprint_pages"), 512 * huge + 6 - huge);
    EXPECT_EQ(at(row, "dram_fills"), 512 * huge + 6 - huge);
  }
  EXPECT_EQ(row_of(program, {"lru", {2000, 0}}).text("thp"), "madvise");
}

TEST(HugePages, NoneComesWhereASmallPageIsResident) {
  const Program program = Program().map(512, 512).read(600).change(Change::allow_huge, 512, 512).read(700);
  EXPECT_EQ(at(row_of(program, {"lru", {1000, 0}}), "footprint_pages"), 2);
}

TEST(HugePages, OneIsPlacedWholeOrElseFallsBackOnSmallOnes) {
  const Program program = one_huge_page().read(600).read(700).read(5000);
  const Row whole = row_of(program, {"lru", {511, 512}});
  EXPECT_EQ(at(whole, "pcm_fills"), 512);
  EXPECT_EQ(at(whole, "dram_fills"), 1);
  const Row small = row_of(program, {"lru", {300, 300}});
  EXPECT_EQ(at(small, "huge_pages"), 0);
  EXPECT_EQ(at(small, "faults"), 3);
}

TEST(HugePages, OneMovesWholeForOnePriceAndItsCopy) {
  puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    EXPECT_EQ(access.page, 0);
    if (reference == 1) memory.migrate(access.page);
  });
  const Row row = row_of(one_huge_page().read(600).read(700).read(800), {"puppet", {512, 512}});
  EXPECT_EQ(at(row, "demotions"), 512);
  EXPECT_EQ(at(row, "pcm_write_bytes"), 2 << 20);
  EXPECT_EQ(at(row, "pcm_reads"), 2);
  EXPECT_EQ(at(row, "software_ns"), 7200 + 1500 + 512 * 320);
}

TEST(HugePages, ASplitKeepsTheTouchedPartsWhichThenMoveAlone) {
  const Puppetry& puppet = puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    if (reference != 2) return;
    memory.split(access.page);
    EXPECT_EQ(memory.used(Tier::dram), 3);
    memory.migrate(600 - 512);
  });
  const Row row =
      row_of(one_huge_page().read(600).read(700).read(600).read(700).read(800), {"puppet", {512, 1}});
  EXPECT_THAT(puppet.log, testing::StartsWith("split 0 into 3; "));
  EXPECT_EQ(at(row, "splits"), 1);
  EXPECT_EQ(at(row, "demotions"), 1);
  EXPECT_EQ(at(row, "pcm_reads"), 1);
  // Page 800 was dropped, and faults by itself.
  EXPECT_EQ(at(row, "cold_faults"), 513);
  EXPECT_EQ(at(row, "software_ns"), 7200 + 1500 + 1820);
}

TEST(HugePages, ACollapseGathersThePartsAndFillsTheRest) {
  puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    if (reference == 1) {
      memory.split(0);
      memory.migrate(600 - 512);
      EXPECT_FALSE(memory.can_collapse(0, 1));
    }
    if (reference == 2) memory.collapse(0, 0);
    EXPECT_TRUE(reference != 3 || memory.size(access.page) == 512);
  });
  const Row row = row_of(one_huge_page().read(600, 3).read(900), {"puppet", {512, 511}});
  EXPECT_EQ(at(row, "collapses"), 1);
  EXPECT_EQ(at(row, "promotions"), 1);
  EXPECT_EQ(at(row, "dram_fills"), 512 + 510);
  EXPECT_EQ(at(row, "pcm_reads"), 1);
}

TEST(HugePages, UnmappingAPartSplitsOneAndUnmappingAllDoesNot) {
  const Puppetry& puppet = puppetry([](FlatMemory&, Access, uint64_t) {});
  EXPECT_EQ(at(row_of(one_huge_page().read(600).change(Change::unmap, 514, 1).read(1), {"puppet", {512, 0}}),
               "splits"),
            1);
  EXPECT_EQ(puppet.log, "split 0 into 512; released 2 of 1; ");
  puppetry([](FlatMemory&, Access, uint64_t) {});
  EXPECT_EQ(at(row_of(one_huge_page().read(600).change(Change::unmap, 0, 2000).read(1), {"puppet", {512, 0}}),
               "splits"),
            0);
  EXPECT_EQ(puppet.log, "released 0 of 512; ");
}

TEST(HugePages, APolicyOfSmallPagesKeepsOneUntilItMovesAPart) {
  const Row kept = row_of(one_huge_page().read(600).read(1), {"deaf", {512, 1}});
  EXPECT_EQ(at(kept, "huge_pages"), 1);
  EXPECT_EQ(at(kept, "dram_fills"), 512);
  EXPECT_EQ(at(kept, "refs"), at(kept, "dram_reads") + at(kept, "pcm_reads"));
  EXPECT_EQ(kept.text("caveats"), "");
  const Row split = row_of(one_huge_page().read(600).read(1), {"clock", {512, 1}});
  EXPECT_EQ(at(split, "splits"), 1);
  EXPECT_EQ(at(split, "demotions"), 1);
  EXPECT_EQ(split.text("caveats"), "small-pages-only");
}

TEST(HugePages, InterleaveDealsThemOutWhole) {
  Program program = Program().map(0, 2048);
  for (uint64_t page = 0; page < 2048; page += 256) program.read(page + 1);
  const Row row = row_of(with_thp(program, Thp::always), {"interleave:dram=3", {2048, 2048}});
  EXPECT_EQ(at(row, "dram_fills"), 3 * 512);
  EXPECT_EQ(at(row, "pcm_fills"), 512);
}

}  // namespace
}  // namespace hm::test
