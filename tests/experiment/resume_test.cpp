// However the work is shared out or interrupted, the bytes are the same, and no stale result is used.
#include "replay/experiment/study.h"
#include "replay/support/strings.h"
#include "tests/experiment/sweeps.h"

namespace hm::test {
namespace {

// 2 traces x 2 warm-ups x 3 policies x 3 sizes x 2 devices.
constexpr int grid_runs = 72;

class Resume : public Sweep {
 protected:
  void SetUp() override {
    ok("hmreplay synth --pages 300 --refs 20000 -o a.hmt");
    write("d.toml", "pcm.write_ns = 900\n");
    write("s.toml", R"(
      options.refs = 20_000
      [[trace]]
      file = "a.hmt"
      [[trace]]
      name = "b"
      synth = { pages = 200, refs = "${refs}", writes = "40%" }
      [[run]]
      policy = ["lru", "m-clock:lazy={1,4}"]
      memory = "80%"
      dram = "10%..50%+20%"
      device = ["pcm", "d.toml"]
      warmup = [0, 5000]
    )");
  }
};

TEST_F(Resume, RowsAreThoseOfRun) {
  ok("hmreplay sweep s.toml -o out");
  const std::string alone = ok("hmreplay run a.hmt -p lru,m-clock:lazy=1,m-clock:lazy=4 --memory 80% "
                               "--dram 10%..50%+20% --device pcm,d.toml --format csv")
                                .out;
  EXPECT_EQ(read("out/results.csv").substr(0, alone.size()), alone);
  EXPECT_EQ(results().size(), grid_runs);
}

TEST_F(Resume, ThreadsWavesAndShardsGiveTheSameBytes) {
  EXPECT_EQ(replayed("hmreplay sweep s.toml -o one --jobs 1"), grid_runs);
  ok("mkdir elsewhere && cd elsewhere && hmreplay sweep ../s.toml -o ../many --jobs 7 --max-memory 200KiB");
  expect_same_bytes("one", "many");

  int total = 0;
  for (const char* shard : {"4/5", "1/5", "5/5", "3/5", "2/5"}) {
    EXPECT_FALSE(exists("shared/results.csv"));
    const int share = replayed(std::string("hmreplay sweep s.toml -o shared --shard ") + shard);
    EXPECT_NEAR(share, grid_runs / 5.0, 2);
    total += share;
  }
  EXPECT_EQ(total, grid_runs);
  expect_same_bytes("one", "shared");

  ok("for i in 1 2 3; do hmreplay sweep s.toml -o together --shard $i/3 & done; wait");
  expect_same_bytes("one", "together");

  EXPECT_EQ(replayed("for i in 1 2; do hmreplay sweep s.toml -o apart$i --shard $i/2; done\n"
                     "cp apart2/runs/* apart1/runs && hmreplay sweep s.toml -o apart1"),
            0);
  expect_same_bytes("one", "apart1");
}

TEST_F(Resume, AKillLosesNoFinishedRun) {
  const std::string sweep = "hmreplay sweep s.toml --set refs=200000 --max-memory 1B -o ";
  ok(sweep + "whole");
  int kept = 0;
  for (const int waves : {1, 9, 22}) {
    // Holding the lock keeps the sweep from ending before the kill, however slow we are.
    const Outcome killed = run("mkdir -p out/runs; exec 9>out/runs/lock; flock 9\n" + sweep + "out 9>&- &\n" +
                               "until (( $(ls out/runs | wc -l) > " + std::to_string(waves) +
                               " || SECONDS > 60 )); do sleep 0.01; done; kill -9 $!; wait $!");
    EXPECT_EQ(killed.status, 137);
    EXPECT_FALSE(exists("out/results.csv"));
    kept = std::stoi(ok("cat out/runs/*.rows | wc -l").out);
    EXPECT_GE(kept, 2 * waves);
  }
  EXPECT_EQ(replayed(sweep + "out"), grid_runs - kept);
  expect_same_bytes("whole", "out");
}

TEST_F(Resume, OnlyRunsWhoseInputsChangedAreRedone) {
  EXPECT_EQ(replayed(), grid_runs);
  const std::vector<std::pair<std::string, int>> changes{
      {"touch a.hmt d.toml s.toml", 0},
      {"cp -p a.hmt old && hmreplay synth --pages 300 --refs 20000 --seed 2 -o a.hmt && touch -r old a.hmt",
       36},
      {"sed -i s/900/901/ d.toml", 36},
      {"sed -i s/20_000/20_001/ s.toml", 36},
      {"sed -i s/5000/5001/ s.toml", 36},
      {"sed -i s/1,4/1,4,8/ s.toml", 24},
      {"sed -i s/1,4,8/1,4/ s.toml", 0},
      {"sed -i s/50%/70%/ s.toml", 24},
      {"echo \"wear-levelling = ['none', 'ideal']\" >>s.toml", 96},
      {"echo \"page-size = '8KiB'\" >>s.toml", 192}};
  for (const auto& [change, redone] : changes) {
    ok(change);
    EXPECT_EQ(replayed(), redone) << change;
  }
  ok("hmreplay sweep s.toml -o fresh");
  expect_same_bytes("fresh", "out");
  EXPECT_EQ(replayed("cp $(which hmreplay) rebuilt && echo >>rebuilt && ./rebuilt sweep s.toml -o out"), 192);
}

TEST_F(Resume, ATraceThatChangesUnderASweepGivesNoResult) {
  experiment::Request request;
  request.file = path("s.toml");
  request.folder = path("out");
  experiment::Study study(request);
  study.prepare({});
  ok("hmreplay synth --pages 300 --refs 20000 --seed 2 -o a.hmt");
  EXPECT_THROW(study.replay(), DataError);
  EXPECT_EQ(study.missing(1)[0], grid_runs);
}

TEST_F(Resume, ARunThatItsTraceCannotGiveStopsTheSweepAtTheStart) {
  write("s.toml",
        "[[trace]]\nfile = 'a.hmt'\n[[run]]\npolicy = 'lru'\n[[run]]\npolicy = 'lru'\nllc-policy = 'lru'");
  EXPECT_TRUE(holds(run("hmreplay sweep s.toml -o out").err, "s.toml:5: --llc-policy needs what enters"));
  EXPECT_EQ(ok("ls out/runs").out, "");
}

TEST_F(Resume, ADamagedResultIsNoticedAndRedone) {
  ok("hmreplay sweep s.toml -o whole && cp -r whole out && sed -i s/20000/20001/ $(grep -l a.hmt "
     "out/runs/*)");
  const Outcome outcome = ok("hmreplay sweep s.toml -o out");
  EXPECT_TRUE(holds(outcome.err, "is damaged"));
  expect_same_bytes("whole", "out");
}

TEST_F(Resume, EditingAPluginRedoesOnlyItsRuns) {
  ok("g++ -shared -o p.so $(PKG_CONFIG_PATH=" + shell_quote(build_path()) +
     " pkg-config --cflags hmreplay) " + shell_quote(source_path("docs/examples/few_writes.cpp")) +
     "\nsed -i '1i plugin = \"p.so\"' s.toml && sed -i s/lru/few-writes/ s.toml");
  EXPECT_EQ(replayed(), grid_runs);
  EXPECT_EQ(results()[0].at("policy"), "few-writes");
  EXPECT_EQ(replayed(), 0);
  ok("echo >>p.so");
  EXPECT_EQ(replayed(), grid_runs / 3);
}

TEST_F(Resume, ARunThatTwoBlocksShareGivesOneRow) {
  write("s.toml",
        read("s.toml") + "[[run]]\ntrace = 'b'\npolicy = 'lru,clock'\nmemory = '80%'\ndram = '10%'");
  EXPECT_EQ(replayed(), grid_runs + 1);
  EXPECT_EQ(results().size(), grid_runs + 1);
}

}  // namespace
}  // namespace hm::test
