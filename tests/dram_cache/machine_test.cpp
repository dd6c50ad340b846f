// The machine's prices by hand, and the moves and settings that it refuses.
#include <gtest/gtest.h>

#include <functional>

#include "replay/policies/dram_cache/cache_policy.h"
#include "tests/support/rig.h"
#include "tests/support/shell.h"

namespace hm::test {
namespace {

TEST(CacheCosts, PagesBeforeMainMemory) {
  // Four faults, the last not cold. Each fills PCM and is fetched; page 1 is written back once.
  Rig rig("n-chance", 1, 2, refs("w1 r2 r3 r1"));
  rig.finish();
  const double dram_lines = 4 + 4 * 64 + 64;
  const double busy = dram_lines * 50 + 4 * 64 * 100 + 5 * 64 * 350;
  EXPECT_EQ(rig["demand_ns"], 50);
  EXPECT_DOUBLE_EQ(rig["memory_ns"], busy / 4);
  EXPECT_DOUBLE_EQ(rig["amat_ns"], (busy + 15e6) / 4);
  EXPECT_DOUBLE_EQ(rig["dynamic_energy_nj"], 512 * (dram_lines * 0.1 + 4 * 64 * 0.2 + 5 * 64));
  EXPECT_DOUBLE_EQ(rig["static_energy_nj"], busy * (4096 + 0.1 * 8192) / 0x1p30);
  EXPECT_EQ(rig["pcm_write_ops"], 5);
  EXPECT_EQ(rig["max_line_writes"], 3);  // the first frame: 1's fill and write-back, and 3's fill
  EXPECT_DOUBLE_EQ(rig["lifetime_years"], 1e7 / 3 * busy / (365.25 * 86400e9));
}

TEST(CacheCosts, ALazyFillReadsNoPcm) {
  Rig rig("lazy-write", 1, 2, refs("r1 r2"));
  EXPECT_DOUBLE_EQ(rig.finish()["memory_ns"], ((2 + 3 * 64) * 50 + 64 * 350) / 2.0);
}

TEST(CacheCosts, SingleLines) {
  // Two fills. PCM serves the read and one line is prefetched; the third write pushes out the first.
  Rig fdb("fdb", 1, 2, refs("r1.0 w1.0 w2.0 w2.1"), {.line_size = 2048});
  EXPECT_DOUBLE_EQ(fdb.finish()["demand_ns"], (100 + 3 * 50) / 4.0);
  EXPECT_DOUBLE_EQ(fdb["memory_ns"], (250 + 4 * 350 + (100 + 50) + (50 + 350)) / 4.0);
  // Two fills and two fetches of two lines. 1.0 is kept, and dropped. 2.0 leaves, and refreshes its page.
  Rig slsb("slsb", 2, 2, refs("r1.0 r2.1 w2.0 w1.1 w2.1"), {.line_size = 2048});
  EXPECT_DOUBLE_EQ(slsb.finish()["memory_ns"], (5 * 50 + 4 * 350 + 4 * 150 + 2 * 50 + (50 + 350 + 50)) / 5.0);
}

TEST(CacheCosts, PcmStorageHasNoFillsAndNoDisk) {
  Rig rig("swap-clock", 1, 0, refs("w1 r2 r1"));
  rig.finish();
  const double busy = 3 * 50 + 3 * 64 * (100 + 50) + 8 * (50 + 350);
  EXPECT_EQ(rig["faults"], 3);
  EXPECT_EQ(rig["cold_faults"], 2);
  EXPECT_EQ(rig["dirty_evictions"], 1);
  EXPECT_EQ(rig["pcm_pages"], 2);
  EXPECT_DOUBLE_EQ(rig["amat_ns"], busy / 3);
  EXPECT_DOUBLE_EQ(rig["mean_line_writes"], 8.0 / 128);
}

struct ScriptedCachePolicy : CachePolicy {
  static inline std::function<void(CacheMemory&)> act;
  static inline CacheRules rules;

  explicit ScriptedCachePolicy(const hm::Setup& setup) : CachePolicy(setup, rules) {}
  void access(CacheAccess /*access*/) { act(memory); }
};

// DRAM is one page of two lines. The reference reads page 0, and page 1 is yet to come.
std::string refusal_of(const std::function<void(CacheMemory&)>& act, const CacheRules& rules = {}) {
  ScriptedCachePolicy::act = act;
  ScriptedCachePolicy::rules = rules;
  hm::Setup setup;
  setup.dram_pages = setup.pcm_pages = 1;
  setup.line_size = 2048;
  ReferenceBlock block;
  block.refs = {{0, 0, 0}};
  block.pages = 2;
  block.new_pages = {10, 11};
  try {
    PolicyMachine<ScriptedCachePolicy>(setup).replay(block);
  } catch (const IllegalMove& error) {
    const std::string text = error.what();
    return text.substr(text.find(": ") + 2);
  }
  return "";
}

TEST(CacheMemory, RefusesIllegalMoves) {
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch(0); }), "");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch(1); }), "fetch: the page is not in memory");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch(0), m.fetch(0); }), "fetch: the page is in DRAM already");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch_line(0, 1), m.fetch(0); }), "fetch: DRAM is full");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch(0), m.keep_line(0, 1); }), "keep_line: DRAM is full");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.release(0); }), "release: the page is not in DRAM");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.fetch_line(0, 2); }), "fetch_line: the line is not in PCM");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.absorb_write(); }), "absorb_write: the reference is a read");
  EXPECT_EQ(refusal_of([](CacheMemory& m) { m.release_line(0); }), "release_line: the line is not in DRAM");
  EXPECT_EQ(refusal_of([](CacheMemory&) {}, {.lazy_fill = true}),
            "access: the referenced page was left in storage");
}

TEST(CacheCommand, ImpossibleSettingsAreRefusedByName) {
  const Sandbox box;
  box.write("t.trace", "0x1000 R\n0x2000 W\n");
  const std::pair<const char*, const char*> cases[] = {
      {"asb --dram 2p --pcm 9p", "asb needs at least 3 pages of DRAM"},
      {"fdb --dram 2p --pcm 0p", "fdb needs at least 1 page of PCM"},
      {"asb:asb=0.5:wb=0.5 --dram 8p --pcm 9p", "leave room for the AFB"},
      {"n-chance:n=0 --dram 2p --pcm 9p", "out of its range, 1 to"},
      {"n-chance:ways=4 --dram 2p --pcm 9p", "ways is more than the 2 pages"},
      {"ldf-clock:subpage=96B --dram 2p", "power of two"}};
  for (const auto& [policy, cause] : cases) {
    const Outcome outcome = box.run(std::string("hmreplay run t.trace -p ") + policy);
    EXPECT_EQ(outcome.status, 2) << policy;
    EXPECT_NE(outcome.err.find(cause), std::string::npos) << outcome.err;
  }
}

TEST(CacheCommand, OneRunFillsTheSameCostColumnsForEveryArchitecture) {
  const Sandbox box;
  const std::vector<CsvRow> rows = box.rows(
      "hmreplay synth --pages 200 --refs 5000 --writes 30% --seed 1 -o t.hmt >&2 && "
      "hmreplay run t.hmt -p m-clock,dram-cache,pcm-storage,imd:costs=device --warmup 100 --format csv");
  ASSERT_GE(rows.size(), 12);
  for (const CsvRow& row : rows) {
    for (const char* column : {"dram_pages", "pcm_pages", "pcm_write_ops", "pcm_write_bytes", "demand_ns",
                               "memory_ns", "amat_ns", "energy_nj", "max_line_writes", "lifetime_years"}) {
      EXPECT_GT(std::stod(row.at(column)), 0) << column << " of " << row.at("policy");
    }
  }
}

}  // namespace
}  // namespace hm::test
