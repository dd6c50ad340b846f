// More than two tiers, worked by hand on three_tiers(), and their device files.
#include <gmock/gmock.h>

#include "replay/support/error.h"
#include "tests/machine/program.h"

namespace hm::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<double> reads_by_tier(const Row& row) {
  return {at(row, "dram_reads"), at(row, "far_reads"), at(row, "cxl_reads")};
}

TEST(Tiers, FirstTouchFillsThemInOrder) {
  const Row row = row_of(Program().read(1).read(2, 2).read(3, 4).write_back(2).write_back(3),
                         {"first-touch", {1, 1, 1}, three_tiers()});
  EXPECT_THAT(reads_by_tier(row), ElementsAre(1, 2, 4));
  EXPECT_EQ(at(row, "far_writes"), 1);
  EXPECT_EQ(at(row, "far_pages"), 1);
  EXPECT_NEAR(at(row, "program_ns"), 100 + 2 * 200 + 4 * 300, 0.1);
  EXPECT_NEAR(at(row, "program_slowdown"), 1700.0 / 700 - 1, 1e-4);
  // The references, and a fill of each tier.
  EXPECT_NEAR(at(row, "memory_ns"), (1700 + 200 + 300 + 64 * 600) / 9.0, 1e-9);
  EXPECT_EQ(at(row, "pcm_write_bytes"), 64 + 4096);
}

TEST(Tiers, ADemotionGoesOneDownAndPushesAColdPageFurther) {
  // Page 1 goes to far, and on to cxl when page 2 follows it.
  const Row row = row_of(Program().read_each(1, 3).read(3, 200).read(2, 2).read(1, 4),
                         {"clock", {1, 1, 1}, three_tiers()});
  EXPECT_EQ(at(row, "demotions"), 3);
  EXPECT_THAT(reads_by_tier(row), ElementsAre(203, 2, 4));
}

TEST(Tiers, APolicyCanNameEach) {
  puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    if (reference == 0) memory.load(access.page, memory.tiers() - 1);
    if (reference == 1) memory.migrate(access.page, 1);
    EXPECT_TRUE(reference != 3 || memory.tier(access.page) == Tier::pcm);
  });
  const Row row = row_of(Program().read(1, 4), {"puppet", {1, 1, 1}, three_tiers()});
  EXPECT_THAT(reads_by_tier(row), ElementsAre(0, 3, 1));
  EXPECT_EQ(at(row, "promotions"), 1);
}

TEST(Tiers, StaticBestRanksPagesOverAllAndInterleaveWeighsEach) {
  const Program program = Program().read(1, 1).read(2, 4).read(3, 2);
  EXPECT_THAT(reads_by_tier(row_of(program, {"static-best", {1, 1, 1}, three_tiers()})),
              ElementsAre(4, 2, 1));
  const Row dealt =
      row_of(Program().read_each(0, 60), {"interleave:dram=3:other=2", {60, 60, 60}, three_tiers()});
  EXPECT_THAT(reads_by_tier(dealt), ElementsAre(30, 20, 10));
}

TEST(Tiers, HintFaultsBringAHotPageUpFromTheLast) {
  for (const char* policy : {"autonuma:scan=4", "tpp:scan=4"}) {
    const Row row = row_of(Program().read_each(1, 12).read(12, 20'000).read(1, 20'000),
                           {policy, {4, 4, 4}, three_tiers()});
    EXPECT_GT(at(row, "dram_reads"), 30'000) << policy;
    EXPECT_GT(at(row, "promotions"), 0) << policy;
  }
}

TEST(Tiers, OneThatNeedsTwoSaysSo) {
  for (const char* policy : {"nomad", "payback", "bound", "lazy-write", "imd", "lfm"}) {
    EXPECT_THAT(
        [&] {
          row_of(Program().read(1), {policy, {1, 1, 1}, three_tiers()});
        },
        testing::ThrowsMessage<Unsuited>(HasSubstr("works only on DRAM and one slower tier")));
  }
}

TEST(Tiers, ADeviceFileListsThemFastestFirst) {
  const Device device = parse_device(
      "base = 'cxl'\n[[tier]]\nname = 'HBM'\nread_ns = 120\ngb_per_s = 800\n[[tier]]\nname = "
      "'dram'\n[[tier]]\nname = 'cxl'\n",
      "f");
  EXPECT_THAT(device.tier_names, ElementsAre("hbm", "dram", "cxl"));
  EXPECT_EQ(device.tier(0).write_ns, 120);
  EXPECT_EQ(device.tier(1).read_ns, 100);
  EXPECT_EQ(device.tier(2).read_ns, 239);

  const std::pair<const char*, const char*> mistakes[] = {
      {"tier = [{name = 'a', read_ns = 1}]", "from 2 to 8 tiers"},
      {"tier = [{read_ns = 1}, {name = 'b'}]", "needs a name"},
      {"tier = [{name = 'a'}, {name = 'b'}]", "'a' needs read_ns"},
      {"tier = [{name = 'dram'}, {name = 'DRAM'}]", "two tiers are named"},
      {"tier = [{name = 'dram'}, {name = 'far cxl'}]", "letters, digits"},
      {"tier = [{name = 'dram', reed_ns = 1}, {name = 'b'}]", "did you mean 'read_ns'"},
      {"dram.read_ns = 1\ntier = [{name = 'dram'}, {name = 'b'}]", "not both"},
      {"[tier]\nname = 'a'", "[[tier]]"}};
  for (const auto& [text, words] : mistakes)
    EXPECT_THAT([toml = text] { parse_device(toml, "f"); },
                testing::ThrowsMessage<DataError>(HasSubstr(words)));
}

}  // namespace
}  // namespace hm::test
