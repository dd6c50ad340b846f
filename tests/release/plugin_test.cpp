// Plugins built against a checkout that is not installed.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/shell.h"

namespace hm::test {
namespace {

using testing::HasSubstr;

class Plugin : public testing::Test {
 protected:
  void build(const std::string& source, const std::string& flags = "") const {
    const Outcome outcome = box.run("g++ -shared " + flags + " $(PKG_CONFIG_PATH='" + build_path() +
                                    "' pkg-config --cflags hmreplay) '" + source_path(source) + "' -o p.so");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }
  std::string show(const std::string& flags, const std::string& columns) const {
    const Outcome outcome =
        box.run("hmreplay run t --plugin p.so --format csv " + flags + " --show " + columns);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out.substr(outcome.out.find('\n') + 1);
  }

  Sandbox box;
};

TEST_F(Plugin, TheSamplingExamplePromotesAHotPageWithItsNeighbours) {
  build("docs/examples/neighbours.cpp");
  // Pages 1 to 3 fill DRAM. The samples are references 2, 4, 6, 8 and 10: pages 2, 0x10, 0x12, 0x11 and 0x11.
  // So the epoch ends at 10 by promoting 0x11 and both its neighbours, and DRAM serves 10 and 11.
  std::string trace;
  for (const char* page : {"1", "2", "3", "10", "11", "12", "20", "11", "20", "11", "12", "20"})
    trace += std::string("0x") + page + "000 R\n";
  box.write("t", trace);
  const std::string flags = "-p neighbours:period=2:epoch=10 --dram 3p --pcm 4p";
  const char* columns = "samples,promotions,demotions,neighbour_promotions,dram_reads";
  EXPECT_EQ(show(flags, columns), "6,3,3,2,5\n");
  EXPECT_EQ(show(flags + " --warmup 10", columns), "1,0,0,0,1\n");

  const Outcome short_run = box.run("hmreplay run t --plugin p.so -p neighbours");
  EXPECT_THAT(short_run.err, HasSubstr("its epoch came round fewer than"));
  const Outcome sampled = box.run("hmreplay run t --plugin p.so -p neighbours --sample 1/2");
  EXPECT_EQ(sampled.status, 2);
  EXPECT_THAT(sampled.err, HasSubstr("neighbouring pages"));
}

TEST_F(Plugin, AMistakeNamesThePolicyTheReferenceAndTheRule) {
  build("tests/release/plugins/mistakes.cpp", "-O1");
  box.write("t", "0x1000 R\n0x2000 R\n0x3000 R\n");
  const std::pair<std::string, const char*> cases[] = {{"no-load", "left in storage"},
                                                       {"wrong-list", "remove: the page is not in this list"},
                                                       {"wrong-list-touched", "not in this list"},
                                                       {"pushed-twice", "already in this list"},
                                                       {"never-pushed", "never pushed"},
                                                       {"empty-moved", "no_page"},
                                                       {"empty-pushed", "no_page"},
                                                       {"empty-indexed", "no_page"},
                                                       {"empty-rotated", "the list is empty"},
                                                       {"device", "uses_device"},
                                                       {"address", "uses_addresses"},
                                                       {"counter", ".counters"},
                                                       {"division", "divided by zero"},
                                                       {"endless", "spared for ever"},
                                                       {"infinite", "inf ns is not a time"},
                                                       {"not-a-number", "is not a time"},
                                                       {"abort", "it aborted"},
                                                       {"int", "not a std::exception"},
                                                       {"exception", "std::exception"},
                                                       {"recursion", "endless recursion"},
                                                       {"small-split", "not a huge one"},
                                                       {"no-such-tier", "there is no tier 5"}};
  for (const auto& [mistake, rule] : cases) {
    const std::string policy = "mistaken:mistake=" + mistake;
    const Outcome outcome = box.run("hmreplay run t --plugin p.so --dram 1p --pcm 2p -p " + policy);
    EXPECT_EQ(outcome.status, 1) << mistake;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr(policy), HasSubstr("at reference 3"), HasSubstr(rule)));
  }

  // A line is a gap and one more instruction, so these come at 600, 1200, 1800, 2400 and 3000.
  box.write("t", "599 4096\n599 8192\n599 4096\n599 12288\n599 8192\n");
  EXPECT_EQ(show("--from ramulator-cpu -p witness --dram 1p --pcm 3p", "threads,thousands"), "5,2\n");
}

TEST_F(Plugin, AFlagTurnsTheChecksOff) {
  build("tests/release/plugins/mistakes.cpp", "-DHM_UNCHECKED");
  box.write("t", "0x1000 R\n0x2000 R\n0x3000 R\n");
  // The second push goes unseen, and the machine's own rule stops the run.
  const Outcome outcome =
      box.run("hmreplay run t --plugin p.so --dram 1p --pcm 2p -p mistaken:mistake=pushed-twice");
  EXPECT_THAT(outcome.err, HasSubstr("left in storage"));
}

TEST_F(Plugin, ADramCacheIsCountedByItsMachine) {
  build("docs/examples/fifo_cache.cpp");
  // Page 3 pushes out page 1, though it was just written, and 1 then pushes out 2.
  box.write("t", "0x1000 R\n0x2000 R\n0x1000 W\n0x3000 R\n0x1000 R\n");
  EXPECT_EQ(show("-p fifo-cache --dram 2p --pcm 3p", "family,promotions,demotions"), "dram-cache,4,1\n");
}

TEST_F(Plugin, AnLlcStandsBeforeMemory) {
  build("docs/examples/fifo_llc.cpp");
  // In one set of two ways, A B A C A misses 4 times under FIFO and 3 under LRU. L1 holds one line.
  box.write("t", " L 1000,4\n L 2000,4\n L 1000,4\n L 3000,4\n L 1000,4\n");
  EXPECT_EQ(
      show("--from lackey --filter --D1 64,1,64 --LL 128,2,64 --llc-policy fifo-llc,lru -p lru --memory 10p",
           "llc_misses"),
      "4\n3\n");
}

}  // namespace
}  // namespace hm::test
