// What run and sweep say of rows that are likely to mislead.
#include "tests/figures/samples.h"
#include "tests/support/shell.h"

namespace hm::test {
namespace {

class Notes : public testing::Test, public Sandbox {
 protected:
  // Four pages, each read twice in turn.
  Notes() { write("t", "0x1000 R\n0x2000 R\n0x3000 R\n0x4000 R\n0x1000 R\n0x2000 R\n0x3000 R\n0x4000 R\n"); }

  std::string said(const std::string& arguments) const {
    const Outcome outcome = run("hmreplay " + arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.err;
  }
};

TEST_F(Notes, ATierThatRoundsToNothing) {
  EXPECT_TRUE(
      holds(said("run t -p lru --dram 24%"), "t: --dram 24% rounds down to 0 pages, so lru runs with"));
  EXPECT_TRUE(
      holds(said("run t -p lru,clock --pcm 1KiB"), "no slow tier; 1p is the least (likewise in 1 more"));
  for (const char* sizes : {"--dram 25%", "--dram 0%", "--dram 0p", "--dram 100%"})
    EXPECT_EQ(said(std::string("run t -p lru ") + sizes), "") << sizes;
}

TEST_F(Notes, FaultsAlthoughMemoryHoldsTheFootprint) {
  // CLOCK-DWF puts every page that is read in PCM, whose one frame misses all four second reads.
  EXPECT_TRUE(
      holds(said("run t -p lru,clock-dwf --dram 99%"), "clock-dwf on t with 3 DRAM pages [needless-faults]"));
  EXPECT_EQ(said("run t -p clock-dwf --dram 1p --pcm 2p"), "");
  EXPECT_EQ(said("run t -p clock-dwf --dram 1p --pcm 4p"), "");
}

TEST_F(Notes, TheTableExplainsItsEqualBaselines) {
  const std::string all_fits = said("run t --dram 50%");
  EXPECT_TRUE(holds(all_fits, "lru is first touch"));
  EXPECT_TRUE(holds(all_fits, "mhr-lru equals lru where memory holds the footprint"));
  EXPECT_FALSE(holds(said("run t --memory 50% --dram 50%"), "mhr-lru equals"));
  EXPECT_FALSE(holds(said("run t --dram 50% --format csv"), "first touch"));
}

TEST_F(Notes, NameOnlyColumnsThatAreShown) {
  const std::string command = "run t -p lru --dram 50% ";
  EXPECT_EQ(said(command), "");
  EXPECT_EQ(said(command + "--format csv --show faults"), "");
  for (const char* flags : {"--format csv", "--show instructions"})
    EXPECT_TRUE(
        holds(said(command + flags), "t counts no instructions, so there is no value for instructions\n"));
  write("cpu.toml", "instruction_ns = 2\n");
  EXPECT_TRUE(holds(said(command + "--device cpu.toml --show faults,energy_nj"), "no value for energy_nj\n"));
  EXPECT_EQ(said(command + "--device cpu.toml --show faults"), "");
  write("pages", "1\n2\n");
  const std::string no_writes = said("run pages --from pages -p lru --dram 50% --show faults");
  EXPECT_TRUE(holds(no_writes, "holds no writes"));
  EXPECT_FALSE(holds(no_writes, "column"));
}

TEST_F(Notes, ASweepGetsThemToo) {
  write("s.toml", "[[trace]]\nfile = 't'\n[[run]]\npolicy = 'lru'\ndram = '1%'\n");
  EXPECT_TRUE(holds(said("sweep s.toml -o out"), "--dram 1% rounds down to 0 pages"));
}

}  // namespace
}  // namespace hm::test
