// `hmreplay record` and `libdir`: bad options, and finding the tool.
#include <gmock/gmock.h>

#include "replay/support/strings.h"
#include "tests/capture/records.h"

namespace hm::test {
namespace {

TEST(RecordCommand, BadUsageIsOneLineThatNamesTheCauseAndLeavesTheOldTrace) {
  const Sandbox sandbox;
  sandbox.write("t.hmt", "old");
  for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
           {"--LL=1000,8,64 -- true", "multiple of ways times line"},
           {"--D1=32768,0,64 -- true", "above zero"},
           {"--I1=3072,1,48 -- true", "power of two"},
           {"--LL=512K,8,64 -- true", "SIZE,WAYS,LINE"},
           {"--LL=524288,8,32 -- true", "at least as long"},
           {"--LL=1099511627776,8,64 -- true", "at most"},
           {"--LL=99999999GiB,8,64 -- true", "too large"},
           {"--program=a --trace-children=no -- true", "does not go with"},
           {"--turn=0 -- true", "above zero"},
           {"--level=l2 -- true", "llc, l1 or all"},
           {"--skip=1e9 -- true", "whole number"},
           {"--limit=99999999999999999999 -- true", "too large"},
           {"--limit=0 -- true", "above zero"},
           {"--syscalls=maybe -- true", "yes or no"},
           {"true", "after --"},
           {"stray -- true", "unexpected 'stray'"},
       }) {
    const Outcome outcome = sandbox.run("hmreplay record -q -o t.hmt " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(split(trim(outcome.err), '\n'), testing::ElementsAre(testing::HasSubstr(cause)));
  }
  EXPECT_EQ(sandbox.run("hmreplay record -o t.hmt -- ./no-such-program").status, 127);
  EXPECT_EQ(sandbox.read("t.hmt"), "old");
}

TEST(RecordCommand, TheProgramGetsItsArgumentsUntouched) {
  const Sandbox sandbox;
  EXPECT_EQ(sandbox.run("hmreplay record -o t.hmt -- printf '%s|' -o --level=l1 -- 'a b'").out,
            "-o|--level=l1|--|a b|");
  EXPECT_EQ(read_file(sandbox.path("t.hmt")).info.command, "printf %s| -o --level=l1 -- a b");
}

TEST(RecordCommand, CacheSizesTakeUnits) {
  const Sandbox sandbox;
  EXPECT_EQ(sandbox.run("hmreplay record -o t.hmt --LL=32MiB,16,64 --D1=48kib,12,64B -- true").status, 0);
  EXPECT_EQ(read_file(sandbox.path("t.hmt")).info.geometry,
            (Hierarchy{.d1 = {49152, 12, 64}, .ll = {33554432, 16, 64}}));
}

TEST(RecordCommand, TakesTheCachesOfADeviceAndShrinksThem) {
  const Sandbox sandbox;
  const auto caches_of = [&](const std::string& flags) {
    const Outcome outcome = sandbox.run("hmreplay record -o t.hmt " + flags + " -- true");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return read_file(sandbox.path("t.hmt")).info.geometry;
  };
  constexpr CacheGeometry l1{32768, 8, 64};
  EXPECT_EQ(caches_of("--device=skylake-numa --detail=yes"),
            (Hierarchy{l1, l1, {14080 * 1024, 11, 64}, {1 << 20, 16, 64}, {1536, 12}}));
  // 20,480, 1,024 and 128 sets become 2,048, 102 and 13.
  EXPECT_EQ(caches_of("--device=skylake-numa --detail=yes --shrink=10"),
            (Hierarchy{l1, l1, {2048 * 11 * 64, 11, 64}, {102 * 16 * 64, 16, 64}, {13 * 12, 12}}));
  sandbox.write("d.toml", "base = 'skylake-numa'\n[caches]\nl2 = 'none'\nll = '2MiB,16,64'\n");
  EXPECT_EQ(caches_of("--D1=16KiB,4,64 --device d.toml"), (Hierarchy{l1, {16384, 4, 64}, {2 << 20, 16, 64}}));
}

TEST(RecordCommand, RefusesImpossiblePrivateCaches) {
  for (const auto& [flags, message] : {std::pair{"--device=cxl --level=l1", "only with --level=llc"},
                                       {"--L2=1MiB,8,128", "the line of L2"},
                                       {"--TLB=100,8", "a multiple of the ways"},
                                       {"--TLB=100", "expected ENTRIES,WAYS"},
                                       {"--shrink=0", "from 1 to"},
                                       {"--device=clx", "unknown device"}}) {
    const Outcome outcome = Sandbox().run("hmreplay record -o t.hmt " + std::string(flags) + " -- true");
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_NE(outcome.err.find(message), std::string::npos) << outcome.err;
  }
}

TEST(RecordCommand, ItReplacesOnlyATraceOrAnEmptyFile) {
  const Sandbox sandbox;
  sandbox.run(
      "cp /bin/true app; echo text >in.txt; ln -s in.txt link; : >empty; hmreplay record -o t.hmt -- true");
  const std::string sums = sandbox.run("cksum app in.txt t.hmt").out;
  for (const char* arguments :
       {"app -- ./app", "in.txt -- wc in.txt", "link -- true", "/dev/stdout -- true >>in.txt",
        "t.hmt -- wc ./t.hmt", "t.hmt -- wc <t.hmt"}) {
    const Outcome outcome = sandbox.run(std::string("hmreplay record -q -o ") + arguments);
    EXPECT_EQ(outcome.status, 1) << arguments;
    EXPECT_THAT(outcome.err, testing::HasSubstr("choose another name"));
    EXPECT_EQ(sandbox.run("cksum app in.txt t.hmt").out, sums) << arguments;
  }
  for (const std::string name : {"empty", "t.hmt"}) {
    EXPECT_EQ(sandbox.run("hmreplay record -o " + name + " -- ./app").status, 0);
    EXPECT_EQ(read_file(sandbox.path(name)).info.command, "./app");
  }
}

class MovedTree : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(sandbox.run("mkdir moved && cp $(command -v hmreplay) moved && cp -a $(hmreplay libdir) moved")
                  .status,
              0);
  }

  Sandbox sandbox;
};

TEST_F(MovedTree, FindsItsOwnTool) {
  EXPECT_THAT(sandbox.run("moved/hmreplay libdir").out, testing::EndsWith("/moved/valgrind-lib\n"));
  EXPECT_EQ(sandbox.run("moved/hmreplay record -o t.hmt -- true").status, 0);
  EXPECT_TRUE(read_file(sandbox.path("t.hmt")).info.complete);
}

TEST_F(MovedTree, SaysToRebuildAfterAnUpgradeOfValgrind) {
  sandbox.write("moved/valgrind-lib/built-for", "valgrind-3.0.0\n");
  const Outcome outcome = sandbox.run("moved/hmreplay record -- true");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::ContainsRegex("built for valgrind-3.0.0.*rebuild"));
}

TEST_F(MovedTree, NamesWhatIsMissing) {
  Outcome outcome = sandbox.run("rm moved/valgrind-lib/hmtrace-writer; moved/hmreplay record -- true");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("hmtrace-writer: No such file"));
  outcome = sandbox.run("rm -r moved/valgrind-lib; moved/hmreplay libdir");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("make install"));
}

}  // namespace
}  // namespace hm::test
