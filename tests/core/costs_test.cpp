// Time, energy, wear and lifetime, against working by hand and a literal Start-Gap.
#include "replay/cost/costs.h"

#include <gtest/gtest.h>

#include <random>

#include "replay/support/error.h"
#include "tests/support/rig.h"

namespace hm::test {
namespace {

// `clock` with one frame in each tier. Page 1 is loaded and written; page 2 demotes it; it takes two writes
// to line 3 and a read in PCM; page 3 evicts it and demotes page 2; page 1 returns, evicts 2 and demotes 3.
// So DRAM serves 3 reads and 1 write, PCM 1 read and 2 writes, with 4 fills, 3 demotions and 1 warm fault.
const char* const worked_trace = "w1 r2 w1.3 w1.3 r1 r3 r1";

TEST(Costs, TimeWorkedByHand) {
  const Row row = simulate("clock", 1, 1, refs(worked_trace));
  const double demand = 4 * 50 + 100 + 2 * 350;
  const double moves = 64 * (4 * 50 + 3 * (50 + 350));
  EXPECT_DOUBLE_EQ(*row.number("demand_ns"), demand / 7);
  EXPECT_DOUBLE_EQ(*row.number("memory_ns"), (demand + moves) / 7);
  EXPECT_DOUBLE_EQ(*row.number("amat_ns"), (demand + moves + 15e6) / 7);
  EXPECT_EQ(row.number("pcm_write_ops"), 5);
  EXPECT_EQ(row.number("pcm_write_bytes"), 2 * 64 + 3 * 4096);
  EXPECT_EQ(row.number("dirty_evictions"), 1);
}

TEST(Costs, EnergyAndLifetimeWorkedByHand) {
  const Row row = simulate("clock", 1, 1, refs(worked_trace));
  const double run_ns = 1000 + 89600;
  const double dynamic_nj = 512 * (0.1 * (4 + 64 * 7) + 0.2 * 1 + 1.0 * (2 + 64 * 3));
  const double static_w = (1 + 0.1) * 4096 / (1 << 30);
  EXPECT_DOUBLE_EQ(*row.number("energy_nj"), dynamic_nj + static_w * run_ns);
  EXPECT_DOUBLE_EQ(*row.number("active_power_w"), dynamic_nj / run_ns);
  // The one frame is written whole three times, and its line 3 twice more.
  EXPECT_EQ(row.number("max_line_writes"), 5);
  EXPECT_EQ(row.number("line_writes_p90"), 3);
  EXPECT_EQ(row.number("line_writes_p99"), 5);
  EXPECT_DOUBLE_EQ(*row.number("lifetime_years"), 1e7 / 5 * run_ns * 1e-9 / 31'557'600);
}

TEST(Costs, APromotionReadsPcmAndWritesDram) {
  // Under clock-dwf, page 1 is filled into PCM and then promoted by its write.
  const Row row =
      simulate("clock-dwf", 1, 1, refs("r1 w1"), {.device = "pcm-500", .page_size = 8192, .line_size = 128});
  EXPECT_DOUBLE_EQ(*row.number("memory_ns"), (50 + 50 + 64 * 500 + 64 * (50 + 50)) / 2.0);
  EXPECT_EQ(row.number("pcm_write_bytes"), 8192);
}

TEST(Costs, TheDramColumnsOfTheMClockPaper) {
  // Writes: a fault, a hit, a fault, and a promotion into a full DRAM. DRAM holds 0, 1, 1, 2 and 2 pages.
  const Row row = simulate("clock-dwf", 2, 2, refs("r1 w2 w2 w3 w1"));
  EXPECT_EQ(row.number("dram_write_hit_ratio"), 0.25);
  EXPECT_EQ(row.number("dram_utilization"), 0.6);
  EXPECT_EQ(row.number("exchanges"), 1);
  EXPECT_DOUBLE_EQ(*row.number("writes_per_dirty_dram_page"), 4 / 3.0);
}

TEST(Costs, NoPcmWriteLeavesLifetimeEmpty) {
  const Row row = simulate("lru", 2, 2, refs("w1 w2"));
  EXPECT_EQ(row.number("max_line_writes"), 0);
  EXPECT_EQ(row.find("lifetime_years"), nullptr);
}

TEST(Costs, CountsOfAMillionMillionDoNotOverflow) {
  constexpr uint64_t many = 1'000'000'000'000;
  const Totals totals = price(
      {.refs = many, .demand = {.pcm_writes = many}, .moves = {.pcm_writes = 64 * many}, .line_size = 64},
      load_device("pcm"));
  EXPECT_EQ(totals.pcm_write_bytes, 4'160'000'000'000'000);
  EXPECT_DOUBLE_EQ(totals.demand_ns + totals.moves_ns, 65e12 * 350);
}

TEST(Costs, BytesPastSixtyFourBitsAreRefused) {
  const Traffic traffic{.refs = 1, .moves = {.pcm_writes = uint64_t{1} << 58}, .line_size = 64};
  EXPECT_THROW(price(traffic, load_device("pcm")), DataError);
}

TEST(Wear, ALineCountsPastItsNarrowCounter) {
  Wear wear(3, 4);
  for (int i = 0; i < 200'000; ++i) wear.write_line(1, 2);
  wear.write_frame(1);
  const WearProfile profile(wear);
  EXPECT_EQ(profile.worst(), 200'001);
  EXPECT_EQ(profile.total(), 200'004);
  EXPECT_DOUBLE_EQ(runs_to_failure(wear, profile, 1e7, Levelling::ideal), 1e7 * 12 / 200'004);
}

// Qureshi et al.'s two registers, one write at a time, until a physical line wears out.
double literal_start_gap(const std::vector<size_t>& run, size_t lines, uint64_t endurance) {
  std::vector<uint64_t> worn(lines + 1);
  size_t start = 0;
  size_t gap = lines;
  for (size_t writes = 1;; ++writes) {
    size_t physical = (run[writes % run.size()] + start) % lines;
    if (physical >= gap) ++physical;
    if (++worn[physical] >= endurance) return static_cast<double>(writes) / static_cast<double>(run.size());
    if (writes % 100 != 0) continue;
    ++worn[gap];
    if (gap == 0) start = (start + 1) % lines;
    gap = gap == 0 ? lines : gap - 1;
  }
}

TEST(Wear, StartGapAgreesWithALiteralSimulation) {
  std::mt19937 random(1);
  for (const uint64_t endurance : {20'000, 50'000, 130'000}) {
    // 256 lines. Sixteen of the 32 frames are written, unevenly.
    Wear wear(32, 8);
    std::vector<size_t> run(300);
    for (size_t& line : run) {
      line = (random() % 128) * (random() % 128) / 128;
      wear.write_line(line / 8, line % 8);
    }
    const double expected = literal_start_gap(run, 256, endurance);
    const double got =
        runs_to_failure(wear, WearProfile(wear), static_cast<double>(endurance), Levelling::start_gap);
    // The literal lines are each at another point of the gap's rotation, which lasts 25,700 writes.
    EXPECT_NEAR(got, expected, 25'700.0 / 300 + 0.01 * expected) << endurance;
  }
}

TEST(Wear, StartGapCannotSaveALineThatDiesWithinOneRotation) {
  Wear wear(1 << 20, 64);
  for (int i = 0; i < 10; ++i) wear.write_line(0, 5);
  EXPECT_NEAR(runs_to_failure(wear, WearProfile(wear), 1e7, Levelling::start_gap), 1e6, 1);
}

TEST(Devices, AFileChangesItsBase) {
  const Device device = parse_device("base = 'cxl'\nendurance = 1e9\n[pcm]\nread_ns = 300\n", "mine.toml");
  EXPECT_EQ(device.name, "mine.toml");
  EXPECT_EQ(device.dram.read_ns, 100);
  EXPECT_EQ(device.pcm.read_ns, 300);
  EXPECT_EQ(device.pcm.write_ns, 239);
  EXPECT_EQ(device.endurance, 1e9);
}

TEST(Devices, AMistakeIsRefusedWithItsLine) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"[pcm]\nraed_ns = 1", "d:2: unknown key 'raed_ns'; did you mean 'read_ns'?"},
      {"[pcm]\n\nread_ns = '1'", "d:3: read_ns must be a number"},
      {"[dram]\nwrite_ns = -1", "d:2: write_ns must be a number"},
      {"endurance = nan", "d:1: endurance must be a number"},
      {"base = 'clx'", "d:1: unknown base 'clx'"},
      {"[caches]\nl2 = '1MiB,7,64'", "d:2: l2: the size must be a multiple"},
      {"[caches]\nl3 = '1MiB,8,64'", "d:2: unknown key 'l3'"},
      {"[caches]\ntlb = 1536", "d:2: tlb must be a quoted string"},
      {"pcm = 3", "d:1: pcm must be a table"},
      {"\nread_ns 3", "d:2: "},
      {"# nothing", "d: the device file is empty"}};
  for (const auto& [text, message] : mistakes) {
    try {
      parse_device(text, "d");
      ADD_FAILURE() << text;
    } catch (const DataError& error) {
      EXPECT_TRUE(std::string(error.what()).starts_with(message)) << error.what();
    }
  }
}

}  // namespace
}  // namespace hm::test
