// The program's time as a user asks for it.
#include <gmock/gmock.h>

#include "replay/engine/native_time.h"
#include "replay/support/error.h"
#include "tests/support/shell.h"
#include "tests/time/timed.h"

namespace hm::test {
namespace {

using testing::HasSubstr;
using testing::Not;

// A chase of 1000 misses, 100 instructions apart, over as many pages in order.
class TimedCommand : public testing::Test {
 protected:
  TimedCommand() {
    Script script;
    for (uint64_t page = 0; page < 1000; ++page) script.work(100).load(page << 12, page > 0);
    sandbox.write("t.hmt", script.hmt());
    sandbox.write("d.toml",
                  "dram = {read_ns = 100, gb_per_s = 1e9}\npcm = {read_ns = 300, gb_per_s = "
                  "1e9}\ncore.instruction_ns = 1\n");
  }
  double number(const std::string& column, const std::string& flags) const {
    return std::stod(
        sandbox.rows("hmreplay run t.hmt --device d.toml --format csv " + flags).at(0).at(column));
  }

  Sandbox sandbox;
};

TEST_F(TimedCommand, InterleaveKeepsToItsWeightsOrSaysThatItCannot) {
  const std::string roomy = "-p interleave:dram=9:pcm=1 --memory 200% --dram 50%";
  EXPECT_EQ(number("pcm_fills", roomy), 100);
  EXPECT_NEAR(number("program_ns", roomy), 900 * 200 + 100 * 400, 1);
  EXPECT_THAT(sandbox.run("hmreplay run t.hmt " + roomy).err, Not(HasSubstr("against the weights")));
  EXPECT_EQ(number("dram_fills", "-p interleave --dram 20%"), 200);
  EXPECT_THAT(sandbox.run("hmreplay run t.hmt -p interleave").err, HasSubstr("against the weights"));
}

TEST_F(TimedCommand, AWarmUpIsLeftOut) {
  EXPECT_NEAR(number("program_ns", "-p lru --dram 50% --warmup 500"), 500 * 400, 1);
  EXPECT_NEAR(number("program_slowdown", "-p lru --dram 50% --warmup 500"), 1, 1e-6);
  EXPECT_EQ(number("demand_misses", "-p lru --dram 50% --warmup 500"), 500);
}

// The model's own times are 200 µs in DRAM and 400 in the slow tier, of which 100 are instructions.
TEST_F(TimedCommand, NativeTimeLeavesTheSlowdownAloneWithinTheModelsError) {
  for (const double native_us : {150, 200, 300}) {
    const std::string flags = " -p lru --native-time " + std::to_string(native_us) + "us";
    EXPECT_NEAR(number("program_ns", "--dram 100%" + flags), native_us * 1e3, 15);
    EXPECT_NEAR(number("unexplained_ns", "--dram 100%" + flags), (native_us - 200) * 1e3, 15);
    EXPECT_NEAR(number("program_slowdown", "--dram 0p --warmup 10%" + flags), 1, 1e-3);
  }
}

TEST_F(TimedCommand, TimeThatTheModelCannotExplainIsAddedAndHidesNoMiss) {
  const auto row_for = [&](const std::string& native) {
    return sandbox
        .rows("hmreplay run t.hmt --device d.toml --format csv -p lru --dram 0p --native-time " + native)
        .at(0);
  };
  // 300 µs of the 1000 double, and 700 stay.
  const CsvRow row = row_for("1ms");
  EXPECT_NEAR(std::stod(row.at("program_ns")), 1300e3, 100);
  EXPECT_NEAR(std::stod(row.at("program_slowdown")), 0.3, 1e-3);
  EXPECT_NEAR(std::stod(row.at("stall_ns")), 300e3, 100);
  EXPECT_NEAR(std::stod(row.at("unexplained_ns")), 900e3, 100);

  for (const auto& [native, is_far] :
       {std::pair{"50us", true}, {"150us", false}, {"250us", false}, {"1ms", true}}) {
    const CsvRow fitted = row_for(native);
    double parts_ns = 0;
    for (const char* part : {"compute_ns", "stall_ns", "walk_ns", "kernel_ns", "software_ns"})
      parts_ns += std::stod(fitted.at(part));
    EXPECT_NEAR(parts_ns, std::stod(fitted.at("program_ns")), 0.01) << native;
    EXPECT_EQ(fitted.at("caveats").find("unexplained") != std::string::npos, is_far) << native;
  }
}

TEST_F(TimedCommand, NativeTimeNeedsOneTraceThatCanBeReadAgain) {
  const std::string run = "hmreplay run t.hmt --device d.toml --native-time ";
  EXPECT_THAT(sandbox.run(run + "1s t.hmt").err, HasSubstr("give one trace"));
  EXPECT_THAT(sandbox.run("cat t.hmt | hmreplay run - --native-time 1s").err, HasSubstr("only once"));
}

TEST_F(TimedCommand, ATraceWithoutDetailSaysHowToGetItOnlyWhenAsked) {
  sandbox.run("hmreplay convert t.hmt -o t.txt");
  EXPECT_THAT(sandbox.run("hmreplay run t.hmt").out, HasSubstr("slowdown"));
  const Outcome plain = sandbox.run("hmreplay run t.txt");
  EXPECT_THAT(plain.out + plain.err, Not(testing::AnyOf(HasSubstr("slowdown"), HasSubstr("--detail"))));
  EXPECT_EQ(sandbox.rows("hmreplay run t.txt --format csv | tee r.csv").at(0).at("program_ns"), "");
  for (const char* asking : {"run t.txt --show policy,program_ns", "run t.txt --native-time 1s",
                             "table r.csv --x policy --y program_slowdown"})
    EXPECT_THAT(sandbox.run(std::string("hmreplay ") + asking).err, HasSubstr("--detail=yes")) << asking;
  EXPECT_THAT(sandbox.run("hmreplay run t.hmt -p lfm --show software_ns").err,
              HasSubstr("families are timed"));
}

TEST(Duration, IsReadAsTimePrintsIt) {
  EXPECT_DOUBLE_EQ(parse_duration("12.3s", ""), 12.3e9);
  EXPECT_DOUBLE_EQ(parse_duration("1m30.5s", ""), 90.5e9);
  EXPECT_DOUBLE_EQ(parse_duration("0m0.450s", ""), 450e6);
  EXPECT_DOUBLE_EQ(parse_duration("1e3ms", ""), 1e9);
  for (const char* bad : {"12", "s", "-1s", "0s", "1,5s", "nans", "infs", "3 days", "1m30", "1m.5s"})
    EXPECT_THROW(parse_duration(bad, ""), UsageError) << bad;
}

}  // namespace
}  // namespace hm::test
