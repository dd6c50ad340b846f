// The machine as users meet it: on captured programs, through the commands.
#include <gmock/gmock.h>

#include "tests/support/shell.h"

namespace hm::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

double number(const CsvRow& row, const std::string& column) { return std::stod(row.at(column)); }

class Commands : public testing::Test {
 protected:
  void record(const std::string& command, const std::string& flags = "") const {
    const Outcome outcome = box.run("hmreplay record -q --detail=yes " + flags + " -o t.hmt -- " +
                                    build_path("tests/machine/") + command);
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }
  void build_plugin(const std::string& source) const {
    const Outcome outcome = box.run("g++ -shared $(PKG_CONFIG_PATH='" + build_path() +
                                    "' pkg-config --cflags hmreplay) " + source + " -o p.so");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  Sandbox box;
};

TEST_F(Commands, APluginsDaemonCannotOutrunATier) {
  record("workloads gather");
  box.write("thrash.cpp", R"(
    #include <hmreplay/pacing.h>
    #include <hmreplay/policy.h>
    using namespace hm;
    struct Thrash : FlatPolicy {
      using FlatPolicy::FlatPolicy;
      void access(Access a) {
        if (a.tier == Tier::storage) {
          const bool full = memory.full(Tier::dram);
          memory.load(a.page, full ? Tier::pcm : Tier::dram);
          if (full && slow == no_page) slow = a.page;
        }
        const Background daemon(memory);
        for (int i = 0; i < 2 && slow != no_page; ++i) memory.exchange(0, slow);
      }
      Page slow = no_page;
    };
    const RegisterFlat<Thrash> thrash({.name = "thrash"});)");
  build_plugin("thrash.cpp");
  // With moves that take no software and many cores, only the tier's 24 GB/s is left to hold it.
  box.write("free.toml",
            "base = 'cxl'\nsoftware = {move_ns = 0, batch_ns = 0, shootdown_ns = 0, shootdown_thread_ns = 0, "
            "daemon_cores = 16}\n");
  for (const CsvRow& row : box.rows(
           "hmreplay run t.hmt --plugin p.so -p thrash --dram 33% --device cxl,free.toml --format csv")) {
    EXPECT_GT(number(row, "pcm_write_bytes"), 5e8);
    EXPECT_GE(number(row, "program_ns"), number(row, "pcm_write_bytes") / 24);
    EXPECT_EQ(row.at("caveats"), "overloaded");
  }
}

TEST_F(Commands, AdviceNeedsNoMoreDaemonTimeThanThereIs) {
  record("workloads team");
  const auto rows = box.rows("hmreplay advise t.hmt --device cxl --slowdown 30% -p memtis,lru --format csv");
  ASSERT_EQ(rows.size(), 2);
  for (const CsvRow& row : rows) EXPECT_LE(number(row, "daemon_ns"), number(row, "program_ns"));
  EXPECT_EQ(rows[0].at("caveats"), "");
}

TEST_F(Commands, APolicyThatNeverActedSaysSoAndIsNotAdvised) {
  record("workloads late", "--instr-atstart=no");
  const std::string advise = "hmreplay advise t.hmt --device cxl --slowdown 50% ";
  for (const CsvRow& row : box.rows(advise + "-p damon,autonuma,lru --format csv")) {
    const bool is_lru = row.at("policy") == "lru";
    EXPECT_EQ(row.at("meets_target"), is_lru ? "yes" : "no");
    EXPECT_EQ(row.at("caveats").find("too-short") == std::string::npos, is_lru);
  }
  EXPECT_THAT(box.run(advise + "-p damon").out, AllOf(HasSubstr("No answer"), HasSubstr("never-acted")));
}

TEST_F(Commands, CaveatsReachResumedSweepsReportsAndFigures) {
  box.write("e.toml",
            "[[trace]]\nname = 'short'\nsynth = {pages = 100, refs = 1000}\n[[run]]\npolicy = ['lru', "
            "'damon']\ndram = ['20p', '40p']\n");
  const auto says_so = AllOf(HasSubstr("damon on short with 20 DRAM pages [never-acted]"),
                             HasSubstr("likewise in 1 more row"));
  EXPECT_THAT(box.run("hmreplay sweep e.toml -o out").err, says_so);
  const Outcome resumed = box.run("hmreplay sweep e.toml -o out");
  EXPECT_THAT(resumed.out + resumed.err, AllOf(HasSubstr("replayed 0 of 4"), says_so));
  EXPECT_THAT(box.read("out/report.html"), says_so);
  EXPECT_THAT(box.run("hmreplay plot out/results.csv --y amat_ns -o f.svg").err, says_so);
  EXPECT_THAT(box.read("f.svg"), AllOf(HasSubstr("damon [never-acted, too-short]"), Not(HasSubstr("lru ["))));
}

TEST_F(Commands, MemtisAndTheManualsPluginGainFromSplitting) {
  record("hot-lines 600000");
  build_plugin(source_path("docs/examples/splitter.cpp"));
  // Samples come ten times as often, so that this short run holds enough coolings.
  const auto rows = box.rows(
      "hmreplay run t.hmt --device cxl --dram 20% --warmup 60% --plugin p.so --format csv "
      "-p memtis:sample=19:period=0.05:split=no,memtis:sample=19:period=0.05,splitter,first-touch");
  const CsvRow& whole = rows.at(0);
  EXPECT_EQ(whole.at("splits"), "0");
  // The 24 huge pages are alike. DRAM holds four, and the hot parts of the one that neither tier had room
  // for.
  EXPECT_NEAR(number(whole, "dram_hit_ratio"), 5.0 / 24, 0.01);
  EXPECT_GT(number(rows.at(1), "dram_hit_ratio"), 0.5);
  EXPECT_LT(number(rows.at(1), "program_ns"), 0.9 * number(whole, "program_ns"));
  EXPECT_GT(number(rows.at(2), "dram_hit_ratio"), 0.85);
  EXPECT_LT(number(rows.at(2), "program_ns"), 0.9 * number(rows.at(3), "program_ns"));
  EXPECT_EQ(rows.at(2).at("arrivals"), rows.at(2).at("promotions"));
}

TEST_F(Commands, ThreeTiersAndIntervalsGoFromRunToAFigure) {
  box.write("three.toml",
            "base = 'cxl'\ntier = [{name = 'hbm', read_ns = 90}, {name = 'dram'}, {name = 'cxl'}]\n");
  ASSERT_EQ(box.run("hmreplay synth --pages 1000 --refs 20000 -o t.hmt").status, 0);
  const std::string run = "hmreplay run t.hmt --device three.toml -p first-touch,tpp --format csv ";
  const std::string tiers = "--tier hbm=5% --tier dram=25% --tier cxl=rest ";
  const auto rows = box.rows(run + tiers + "--intervals 10 | tee r.csv");
  ASSERT_EQ(rows.size(), 20);
  EXPECT_EQ(rows[0].at("hbm_pages") + " " + rows[0].at("dram_pages") + " " + rows[0].at("cxl_pages"),
            "50 250 700");
  EXPECT_EQ(rows[19].at("interval"), "10");
  EXPECT_EQ(number(rows[3], "hbm_reads") + number(rows[3], "dram_reads") + number(rows[3], "cxl_reads"),
            number(rows[3], "reads"));
  EXPECT_EQ(box.run("hmreplay plot r.csv --y dram_hit_ratio,demotions -o f.svg").status, 0);
  EXPECT_THAT(box.read("f.svg"), HasSubstr("Interval"));

  const std::pair<std::string, const char*> mistakes[] = {
      {"", "as in --tier hbm=10% --tier dram=10% --tier cxl=rest"},
      {"--tier hbm=5% --tier cxl=rest", "'dram' has no size"},
      {tiers + "--tier ssd=1p", "there is no tier 'ssd'"},
      {"--tier hbm=rest --tier dram=1p --tier cxl=rest", "only one tier can have the rest"},
      {"--tier hbm=60% --tier dram=60% --tier cxl=rest", "leaves no rest"},
      {tiers + "--dram 5%", "in place of --dram"},
      {"--tier hbm", "is not NAME=SIZE"},
      {tiers + "--intervals 0", "out of its range"},
      {tiers + "--intervals 10 --warmup 19995", "too few for 10 intervals"},
      {tiers + "--thp always", "capture with --detail=yes"},
      {tiers + "--thp allways", "did you mean 'always'"}};
  for (const auto& [flags, words] : mistakes) {
    const Outcome outcome = box.run(run + flags);
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
}

TEST_F(Commands, AnExperimentTakesTheSameSettings) {
  record("hot-lines 1000");
  box.write(
      "e.toml",
      "[[trace]]\nname = 't'\nfile = 't.hmt'\n[[run]]\npolicy = 'lru'\ndevice = 'cxl'\n"
      "tier = ['dram=25%,50%', 'cxl=rest']\nthp = ['never', 'always']\nkeep-freed = true\nintervals = 3\n");
  const auto rows = box.rows("hmreplay sweep e.toml -o out >&2 && cat out/results.csv");
  ASSERT_EQ(rows.size(), 2 * 2 * 3);
  EXPECT_EQ(rows[2].at("huge_pages"), "0");
  // The tiers hold no more than the footprint, so one of the 24 straddles them as small pages.
  EXPECT_EQ(rows[11].at("huge_pages"), "23");
  EXPECT_EQ(rows[11].at("tiers"), "dram=50% cxl=rest");
  EXPECT_EQ(rows[11].at("freed_memory"), "kept");
}

}  // namespace
}  // namespace hm::test
