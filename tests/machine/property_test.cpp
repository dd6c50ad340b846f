// What the machine guarantees under every policy, on programs that map, touch and release at random.
#include <gmock/gmock.h>

#include <random>

#include "replay/engine/run.h"
#include "replay/support/error.h"
#include "tests/machine/program.h"

namespace hm::test {
namespace {

// Its ranges are of up to `span` pages, and it has a hot set that wanders.
Program random_program(uint64_t seed, uint64_t span, size_t references, bool releases) {
  std::mt19937_64 random(seed);
  const uint64_t pages = 6 * span;
  Program program;
  program.map(0, pages);
  uint64_t hot = 0;
  for (size_t i = 0; i < references; ++i) {
    if (random() % 50 == 0) program.thread(1 + static_cast<uint32_t>(random() % (1 + seed % 3)));
    if (random() % 600 == 0) hot = random() % pages;
    if (releases && random() % 400 == 0) {
      // Half of them are aligned, so that huge pages also go whole.
      const bool is_aligned = random() % 2 == 0;
      const uint64_t first = is_aligned ? random() % 6 * span : random() % (pages - span);
      const uint64_t count = is_aligned ? span : 1 + random() % span;
      program.change(random() % 2 == 0 ? Change::unmap : Change::discard, first, count).map(first, count);
    }
    const uint64_t page =
        random() % 4 == 0 ? random() % pages : (hot + random() % 8 * (span / 8 + 1)) % pages;
    const auto line = static_cast<uint32_t>(random() % 64);
    random() % 4 == 0 ? program.write_back(page, line) : program.read(page, 1, line);
  }
  return program;
}

// Bandwidth is scarce, the queue short, and for some seeds the daemon has several cores.
Device narrow(Device device, uint64_t seed) {
  device.dram.gb_per_s = 4;
  for (Technology& tier : device.middle) tier.gb_per_s = 2;
  device.pcm.gb_per_s = 1;
  device.pcm.write_gb_per_s = 0.5;
  device.storage_ns = 100;
  device.software.daemon_cores = seed % 2 == 0 ? 1 : 4;
  device.software.queue_pages = seed % 4 < 2 ? 8 : 4096;
  device.software.batch_ns = seed % 3 == 0 ? 7200 : 0;
  device.software.move_ns = 100;
  return device;
}

// With periods so short that the systems act within a few thousand references.
std::vector<std::string> eager_policies() {
  const std::map<std::string, std::string> eager{{"alto", ":scan=400:period=0.01"},
                                                 {"arms", ":sample=3:period=0.002:margin=0"},
                                                 {"autonuma", ":scan=400:rate=1000"},
                                                 {"colloid", ":scan=400:rate=1000"},
                                                 {"damon", ":period=0.01:ramp=no:quota=64GiB"},
                                                 {"hemem", ":sample=3:period=0.002"},
                                                 {"hybridtier", ":khz=20000:sleep=no"},
                                                 {"memtis", ":sample=1:stores=1:period=0.002"},
                                                 {"nomad", ":scan=400"},
                                                 {"pact", ":sample=1:bins=2:period=0.002"},
                                                 {"pdram", ":threshold=2"},
                                                 {"tpp", ":scan=400"}};
  std::vector<std::string> policies{"payback:saving=stall:sample=1:daemon=0"};
  for (const PolicyInfo* info : all_policies()) {
    if (!Run::can_time(*info) || info->uses_plan || info->name == "puppet") continue;
    policies.push_back(info->name + (eager.contains(info->name) ? eager.at(info->name) : ""));
  }
  return policies;
}

// In nanoseconds, for the lines that the row says were carried. A first touch's fill is left out, since these
// traces start late.
void expect_within_bandwidth(const Row& row, const Device& device) {
  const auto busy_ns = [](const Technology& tier, double reads, double writes) {
    return 64 * (reads / tier.bandwidth(false) + writes / tier.bandwidth(true));
  };
  const double up = 64 * at(row, "promotions");
  const double down = 64 * at(row, "demotions");
  // The last slice of time is counted whole.
  const double program_ns = at(row, "program_ns") + 4096;
  EXPECT_LE(busy_ns(device.pcm, at(row, "pcm_reads") + up, at(row, "pcm_writes") + down), program_ns);
  EXPECT_LE(busy_ns(device.dram, at(row, "dram_reads") + down, at(row, "dram_writes") + up), program_ns);
}

void expect_sound(const Row& row, const Trial& trial) {
  double served = 0;
  for (const std::string& tier : trial.device.tier_names)
    served += at(row, tier + "_reads") + at(row, tier + "_writes");
  EXPECT_EQ(served, at(row, "refs"));
  EXPECT_LE(at(row, "daemon_ns"), at(row, "daemon_cores") * at(row, "program_ns") * (1 + 1e-9));
  EXPECT_LE(row.number("dram_utilization").value_or(0), 1);
}

bool is_flat(const std::string& policy) { return choose_policy(policy).info->family != Family::dram_cache; }

class EveryTimedPolicy : public testing::TestWithParam<std::string> {};

TEST_P(EveryTimedPolicy, KeepsToTheTiersBandwidthAndTheDaemonsCores) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    // For odd seeds memory is short, so pages are evicted too.
    const Trial trial{GetParam(), {12, seed % 2 == 0 ? 36U : 20U}, narrow(two_tiers(), seed)};
    const Row row = row_of(random_program(seed, 8, 3000, true), trial);
    expect_sound(row, trial);
    if (is_flat(GetParam())) expect_within_bandwidth(row, trial.device);
  }
}

// From a row for each reference, an observer keeps count of the frames that the copies have really taken.
TEST_P(EveryTimedPolicy, NeverHoldsMoreThanATiersSize) {
  const PolicyInfo& info = *choose_policy(GetParam()).info;
  // Those that evict where there is room do not say from which tier.
  const bool evicts = info.name == "dccs" || info.name == "lru-wpam" || info.name == "clock-dwf";
  if (!is_flat(GetParam()) || evicts) return;
  Input input = random_program(1, 4, 1000, false).input();
  input.intervals = 1000;
  double in_dram = 0;
  double in_pcm = 0;
  for (const Row& row : rows_of(input, {GetParam(), {6, 18}, narrow(two_tiers(), 2)})) {
    const double net_promotions = at(row, "promotions") - at(row, "demotions") - at(row, "clean_demotions");
    in_dram += at(row, "dram_fills") + net_promotions;
    in_pcm += at(row, "pcm_fills") - net_promotions;
    ASSERT_LE(in_dram, 6);
    ASSERT_LE(in_pcm, 18);
  }
  EXPECT_EQ(in_dram + in_pcm, 24);
}

TEST_P(EveryTimedPolicy, CopesWithHugePagesAndThreeTiers) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    Input input = random_program(seed, 512, 5000, true).input();
    input.thp = Thp::always;
    const Trial two{GetParam(), {1100, seed == 1 ? 1500U : 1972U}, narrow(two_tiers(), seed)};
    const Trial three{GetParam(), {700, 1100, 1272}, narrow(three_tiers(), seed)};
    const Trial& trial = seed < 3 ? two : three;
    try {
      const Row row = row_of(input, trial);
      expect_sound(row, trial);
      if (is_flat(GetParam()) && seed < 3) expect_within_bandwidth(row, trial.device);
    } catch (const Unsuited&) {
      EXPECT_EQ(seed, 3);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Registered, EveryTimedPolicy, testing::ValuesIn(eager_policies()),
                         [](const auto& test) {
                           std::string name = test.param.substr(0, test.param.find(':'));
                           std::ranges::replace(name, '-', '_');
                           return name + std::to_string(test.index);
                         });

TEST(Machine, APolicyThatDoesNotListenPlacesAsFirstTouchDoes) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Program program = random_program(seed, 8, 3000, true);
    const Row heard = row_of(program, {"lru", {12, 36}});
    const Row hidden = row_of(program, {"deaf", {12, 36}});
    for (const char* column :
         {"dram_reads", "dram_writes", "dram_fills", "pcm_fills", "cold_faults", "evictions", "program_ns"})
      EXPECT_EQ(hidden.number(column), heard.number(column)) << column << ", seed " << seed;
  }
}

TEST(Machine, NoPolicyBeatsTheBound) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Program program = random_program(seed, 8, 3000, true);
    const double bound = at(row_of(program, {"bound:evict=no", {12, 36}}), "amat_ns");
    for (const char* policy : {"lru", "static-best", "payback", "clock"})
      EXPECT_GE(at(row_of(program, {policy, {12, 36}}), "amat_ns"), bound) << policy;
  }
}

TEST(Machine, IntervalsAddUpToTheRun) {
  Input input = random_program(5, 8, 3000, true).input();
  input.warmup = 500;
  for (const char* policy : {"restless", "tpp:scan=400", "lazy-write"}) {
    const Trial trial{policy, {12, 36}, narrow(two_tiers(), 3)};
    input.intervals = 0;
    const Row whole = row_of(input, trial);
    input.intervals = 7;
    const std::vector<Row> rows = rows_of(input, trial);
    ASSERT_EQ(rows.size(), 7);
    for (const char* column :
         {"refs", "writes", "dram_reads", "promotions", "pcm_write_bytes", "program_ns", "daemon_ns"}) {
      double sum = 0;
      for (const Row& row : rows) sum += at(row, column);
      EXPECT_NEAR(sum, at(whole, column), 1e-3) << policy << " " << column;
    }
    EXPECT_EQ(at(rows[6], "interval"), 7);
    EXPECT_EQ(at(rows[0], "refs"), 357);
    EXPECT_NEAR(at(rows[6], "elapsed_ns"), at(whole, "program_ns"), 1e-3);
  }
}

}  // namespace
}  // namespace hm::test
