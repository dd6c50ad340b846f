// The parts of program_ns, as `hmreplay run` gives them.
#include <gmock/gmock.h>

#include <numeric>

#include "replay/engine/reference_stream.h"
#include "replay/trace/native/hmt.h"
#include "tests/support/shell.h"
#include "tests/time/timed.h"

namespace hm::test {
namespace {

const std::vector<std::string> part_names{"compute_ns", "stall_ns", "walk_ns", "kernel_ns", "software_ns"};

// Writes a chase through one line of each of two pages, and then one of the first again.
void write_chase_with_walks(const Sandbox& sandbox, const Hierarchy& caches) {
  Script script;
  script.work(100).notes({.walks = {PageWalk::memory, PageWalk::memory}}).load(1 << 30);
  script.notes({.walks = {PageWalk::l2}}).load((1 << 30) + 4096, 1).event(CoreAction::fence);
  sandbox.write("t.hmt", script.hmt(caches));
  sandbox.write(
      "d.toml",
      "[dram]\nread_ns = 100\ngb_per_s = 1e9\n[pcm]\nread_ns = 300\ngb_per_s = 1e9\n"
      "[core]\ninstruction_ns = 1\nmisses = 8\nl2_ns = 5\nwalk_ns = 10\n[software]\nfault_ns = 1000\n");
}

std::vector<double> parts_of(const CsvRow& row) {
  std::vector<double> parts;
  parts.reserve(part_names.size());
  for (const std::string& name : part_names) parts.push_back(std::stod(row.at(name)));
  return parts;
}

const std::string run_in_slow_tier =
    "hmreplay run t.hmt --device d.toml -p lru --dram 0p --pcm 1024p --format csv";

TEST(TimeParts, AreThoseOfFaultsWalksAndHitsInTheClearedPages) {
  const Sandbox sandbox;
  write_chase_with_walks(sandbox, {.tlb = {64, 4}});
  const CsvRow row = sandbox.rows(run_in_slow_tier).at(0);
  // Each page is cleared eight lines at a time, and its line is then in L2.
  EXPECT_THAT(parts_of(row), testing::ElementsAre(about(100 + 2 * 5), testing::DoubleNear(0, 0.01),
                                                  about(305 + 10), about(2 * (1000 + 8 * 300)), 0));
  EXPECT_EQ(row.at("tlb_misses"), "2");
  EXPECT_EQ(row.at("caveats"), "");
  EXPECT_THAT(std::stod(row.at("program_slowdown")), about(7225.0 / (110 + 115 + 2 * 1800) - 1));

  const CsvRow huge = sandbox.rows(run_in_slow_tier + " --page-size 2MiB").at(0);
  EXPECT_THAT(std::stod(huge.at("kernel_ns")), about(1000 + 512 * 8 * 300));
  EXPECT_EQ(huge.at("tlb_misses"), "1");
}

TEST(TimeParts, ATraceFromBeforeTheTlbHasNoFaultsAndSaysSo) {
  const Sandbox sandbox;
  sandbox.write("t.hmt", Script().work(100).load(0).load(4096, 1).hmt());
  const CsvRow row =
      sandbox.rows("hmreplay run t.hmt --device cxl -p lru --dram 0p --pcm 2p --format csv").at(0);
  EXPECT_THAT(parts_of(row), testing::ElementsAre(about(15), testing::DoubleNear(2 * 239, 1), 0, 0, 0));
  EXPECT_THAT(row.at("caveats"), testing::HasSubstr("old-trace"));
}

TEST(TimeParts, ALongRunOfHitsIsTimedWholeInBlocksOfBoundedSize) {
  Script script;
  script.load(0).event(CoreAction::fence);
  for (int i = 0; i < 1'000'000; ++i) script.work(1).notes({.hit = 1}).event(CoreAction::l2_load);
  script.event(CoreAction::fence).load(4096);
  EXPECT_THAT(slow_ns(script), about(300 + 5e6 + 300));

  const std::string bytes = script.hmt();
  Input input;
  input.generate = [&] { return read_hmt(-1, bytes, "script"); };
  ReferenceStream stream(input, {.columns = {.dependences = true}});
  for (ReferenceBlock block; stream.next(block);)
    EXPECT_LE(block.steps->size(), ReferenceStream::usual_block);
}

TEST(TimeParts, AddUpForARealProgramUnderEveryThpAndInEachInterval) {
  const Sandbox sandbox;
  sandbox.run(
      "seq 150000 >in; hmreplay record --detail=yes --device=cxl --shrink=64 -o t.hmt -- sort -S 32M "
      "--parallel=2 -r in");
  std::map<std::string, double> tlb_misses;
  for (const std::string thp : {"never", "always"}) {
    for (const CsvRow& row :
         sandbox.rows("hmreplay run t.hmt --device cxl -p lru,tpp --intervals 3 --format csv --thp " + thp)) {
      const std::vector<double> parts = parts_of(row);
      EXPECT_THAT(parts, testing::Each(testing::Ge(0)));
      EXPECT_THAT(std::accumulate(parts.begin(), parts.end(), 0.0), about(std::stod(row.at("program_ns"))));
      tlb_misses[thp] += std::stod(row.at("tlb_misses"));
    }
  }
  EXPECT_LT(tlb_misses["always"], tlb_misses["never"]);
}

}  // namespace
}  // namespace hm::test
