#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/shell.h"

namespace hm::test {
namespace {

// 16 pages written once, then 4 read 5,000 times each. On cxl, DRAM alone takes 20,016 * 100 + 20 * 6,400 =
// 2,129,600 ns, and each cold page in the slow tier adds 65 * 139 = 9,035.
class Advise : public testing::Test {
 protected:
  Advise() {
    std::string text;
    for (int page = 10; page < 26; ++page) text += "0x" + std::to_string(page) + "000 W\n";
    for (int i = 0; i < 20000; ++i) text += "0x" + std::to_string(1 + i % 4) + "000 R\n";
    box.write("t.trace", text);
  }

  CsvRow best(const std::string& flags) const {
    return box.rows("hmreplay advise t.trace --format csv " + flags).at(0);
  }
  static bool has(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

  Sandbox box;
};

TEST_F(Advise, FindsTheLeastDramForTheTarget) {
  const CsvRow row = best("--device cxl -p static-best --slowdown 10%");
  EXPECT_EQ(row.at("dram_pages"), "4");
  EXPECT_EQ(row.at("meets_target"), "yes");
  EXPECT_NEAR(std::stod(row.at("slowdown")), 16 * 9035 / 2129600.0, 1e-9);
  // 5% is 106,480 ns, which allows 11 cold pages.
  EXPECT_EQ(best("--device cxl -p static-best --slowdown 5%").at("dram_pages"), "9");
  EXPECT_EQ(best("--device cxl -p static-best --slowdown 140%").at("dram_pages"), "0");
}

TEST_F(Advise, NamesAnOnlinePolicyAndTheResolution) {
  // clock pays 21,696 ns to demote each cold page, and 10% allows 9 of them. lru leaves hot pages slow.
  const Outcome outcome = box.run("hmreplay advise t.trace --device cxl -p lru,clock,bound");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_TRUE(has(outcome.out, "Least DRAM: clock with 11 pages of DRAM")) << outcome.out;
  EXPECT_TRUE(has(outcome.out, "in steps of 2, then in steps of 1")) << outcome.out;
}

TEST_F(Advise, ComparesEveryOnlinePolicyByDefault) {
  std::string names;
  for (const CsvRow& row : box.rows("hmreplay advise t.trace --format csv"))
    names += " " + row.at("policy") + " ";
  for (const char* name : {" payback ", " m-clock ", " tpp "}) EXPECT_TRUE(has(names, name)) << names;
  for (const char* name : {" bound ", " opt ", " static-best "}) EXPECT_FALSE(has(names, name)) << names;
}

TEST_F(Advise, SaysWhenNothingMeetsTheTarget) {
  const Outcome outcome = box.run("hmreplay advise t.trace --device cxl --slowdown 0.1%");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_TRUE(has(outcome.out, "Nothing meets the target")) << outcome.out;
  const CsvRow nearest = best("--device cxl -p static-best --slowdown 0.1%");
  EXPECT_EQ(nearest.at("meets_target"), "no");
  EXPECT_EQ(nearest.at("dram_pages"), "19");
}

TEST_F(Advise, HoldsPoliciesToALifetime) {
  // The run takes 2.3 ms and a line survives 1e15 writes: about 74,000 years at one write in a run, as under
  // clock, and half of that at two, where a page is filled and then written in place.
  const std::string flags = "--device cxl -p static-best,clock";
  EXPECT_EQ(best(flags + " --lifetime 30000").at("policy"), "static-best");
  EXPECT_EQ(best(flags + " --lifetime 50000").at("policy"), "clock");
  EXPECT_EQ(best(flags + " --lifetime 100000").at("meets_target"), "no");
}

TEST_F(Advise, NamesTheSimplestOfThoseThatTie) {
  // With no eviction, all three are first touch.
  EXPECT_EQ(best("--device cxl -p app-lru,mhr-lru,lru --slowdown 140%").at("policy"), "lru");
}

TEST_F(Advise, SaysThatItIsMemoryTime) {
  EXPECT_TRUE(has(box.run("hmreplay advise t.trace").out, "this is memory time"));
  EXPECT_TRUE(has(box.run("hmreplay advise t.trace --format csv").err, "--detail=yes"));
}

TEST_F(Advise, SaysWhenStartUpDecides) {
  // clock needs 11 pages to pay for few demotions, and after those only the 4 hot ones.
  const std::string ask = "hmreplay advise t.trace --device cxl -p clock";
  EXPECT_TRUE(has(box.run(ask).out, "start-up decides"));
  EXPECT_FALSE(has(box.run(ask + " --warmup 50%").out, "start-up decides"));
  EXPECT_EQ(best("--device cxl -p clock --warmup 50%").at("dram_pages"), "4");
}

TEST_F(Advise, PlotsSlowdownAgainstDram) {
  const Outcome outcome = box.run("hmreplay advise t.trace --device cxl --plot a.svg && cat a.svg");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  for (const char* word : {">target<", ">lru<", "Slowdown of memory time"})
    EXPECT_TRUE(has(outcome.out, word)) << word;
}

TEST_F(Advise, ConfirmsOnTheWholeTraceWhatASampleSuggests) {
  // 4,000 pages are read in turn, 300 times, so no move can pay. DRAM alone takes 1,200,000 * 100 + 4,000 *
  // 6,400 ns. A slow page adds 364 * 139, so 10% allows 287 of them, and the steps are of 40.
  box.run(R"(awk 'BEGIN { for (i = 0; i < 1200000; i++) printf "0x%x000 R\n", i % 4000 + 1 }' |
             hmreplay convert - -o long.hmt)");
  const std::vector<CsvRow> rows = box.rows("hmreplay advise long.hmt --device cxl --format csv");
  EXPECT_EQ(rows.at(0).at("policy"), "lru");
  EXPECT_EQ(rows[0].at("dram_pages"), "3720");
  EXPECT_EQ(rows[0].at("search"), "full");
  EXPECT_NEAR(std::stod(rows[0].at("slowdown")), 280 * 364 * 139 / 145.6e6, 1e-9);
  for (const CsvRow& row : rows) EXPECT_EQ(row.at("search") == "sample", !row.at("sample").empty());
  EXPECT_TRUE(std::ranges::any_of(rows, [](const CsvRow& row) { return row.at("search") == "sample"; }));
}

TEST_F(Advise, AnswersInTheProgramsTimeWhenTheTraceHasDetail) {
  ASSERT_EQ(box.run("hmreplay record -q --detail=yes -o d.hmt -- perl -e '$x += $_ for 1..1e6'").status, 0);
  // Some tens of thousands of misses beside 10^8 instructions: the program hardly feels the slow tier.
  const std::string ask = "hmreplay advise d.hmt --device cxl -p lru --slowdown 20%";
  const CsvRow program = box.rows(ask + " --format csv").at(0);
  EXPECT_NEAR(std::stod(program.at("slowdown")), std::stod(program.at("program_slowdown")), 1e-9);
  EXPECT_LT(std::stod(program.at("dram_share")), 0.1);
  EXPECT_GT(std::stod(box.rows(ask + " --of memory --format csv").at(0).at("dram_share")), 0.5);
  const std::string text = box.run(ask).out;
  EXPECT_TRUE(has(text, "Target: the program") && has(text, "last-level cache of 512KiB")) << text;
  EXPECT_TRUE(has(text, "5 points off with one thread")) << text;
}

TEST_F(Advise, RefusesWhatItCannotAnswer) {
  const std::pair<const char*, const char*> cases[] = {
      {"- < <(cat t.trace)", "only once"},          {"t.trace --slowdown 10", "percentage"},
      {"t.trace --slowdown=-1%", "negative"},       {"t.trace --resolution 0%", "range"},
      {"t.trace --device pcm,cxl", "one --device"}, {"t.trace -p lazy-write", "family"},
      {"t.trace -p bound --lifetime 5", "wear"},    {"t.trace --of program", "--detail=yes"},
      {"t.trace --of progam", "did you mean"}};
  for (const auto& [arguments, cause] : cases) {
    const Outcome outcome = box.run(std::string("hmreplay advise ") + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_TRUE(has(outcome.err, cause)) << outcome.err;
  }
}

}  // namespace
}  // namespace hm::test
