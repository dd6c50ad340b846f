// The named file holds the program that the user meant, and says what it lacks.
#include "tests/capture/lifecycle.h"

namespace hm::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Lineage : public Lifecycle {
 protected:
  void script(const std::string& name, const std::string& text) const {
    sandbox.write(name, text);
    run("chmod +x " + name);
  }
  std::string warning() const { return run("hmreplay info t.hmt").err; }
};

TEST_F(Lineage, WrappersAreFollowedAndLeaveNothing) {
  script("launch.sh", "#!/bin/sh\nexport MODE=fast\nexec lifecycle \"$@\"\n");
  script("shim", "#!/usr/bin/env bash\nhere=$(pwd)\ncd $(dirname /tmp)\nexec \"$here/launch.sh\" \"$@\"\n");
  for (const std::string start : {"./launch.sh", "env X=1 nice lifecycle", "./shim"}) {
    const Outcome outcome =
        run("valgrind --tool=hmtrace --hmtrace-out-file=t.hmt " + start + " 1 hello fail");
    EXPECT_EQ(outcome.status, 7) << outcome.err;
    EXPECT_EQ(outcome.out, "hello\n");
    EXPECT_THAT(filled_in_each(), ElementsAre("1"));
    EXPECT_THAT(read_file(sandbox.path("t.hmt")).info.command, testing::EndsWith("lifecycle 1 hello fail"));
    EXPECT_THAT(outcome.err, HasSubstr("It holds lifecycle, and not what started it"));
    for (const char* once : {"Command:", "Records:"})
      EXPECT_EQ(outcome.err.find(once), outcome.err.rfind(once));
    EXPECT_EQ(warning(), "");
  }
  EXPECT_THAT(run("hmreplay info t.hmt").out,
              AllOf(HasSubstr("shim, bash and launch.sh"), HasSubstr("dirname")));
}

TEST_F(Lineage, AScriptBehindEnvIsTracedAsItsInterpreterIs) {
  script("script.pl", "#!/usr/bin/env perl\n$table{$_} = $_ for 1..30000;\n");
  run("export PERL_HASH_SEED=1; hmreplay record -o t.hmt -- ./script.pl; hmreplay record -o perl.hmt -- perl "
      "./script.pl");
  const auto records = [&](const char* name) { return double(read_file(sandbox.path(name)).records.size()); };
  EXPECT_NEAR(records("t.hmt") / records("perl.hmt"), 1, 0.03);
}

TEST_F(Lineage, OptionsFromTheEnvironmentOutlastAWrapperThatClearsIt) {
  run("VALGRIND_OPTS=--LL=1MiB,16,64 hmreplay record -o t.hmt -- env -i $(command -v lifecycle) 1");
  EXPECT_EQ(filled(), "1");
  EXPECT_EQ(read_file(sandbox.path("t.hmt")).info.geometry.value_or(Hierarchy{}).ll.size, 1 << 20);
}

TEST_F(Lineage, SoDoesANameWithAVariable) {
  run("NAME=t hmreplay record -o %q{NAME}.%p.hmt -- env -i $(command -v lifecycle) 1 fork 2");
  EXPECT_THAT(filled_in_each("t.*.hmt"), testing::UnorderedElementsAre("1", "2"));
}

TEST_F(Lineage, AParentThatLeavesItsChildRunningSaysSo) {
  run("mkfifo go; hmreplay record -o t.hmt -- perl -e 'fork or open GO, \"go\"'; : >go");
  EXPECT_THAT(warning(), HasSubstr("child processes that were still running, 1 in all"));
}

TEST_F(Lineage, AWrapperUsesUpNeitherTheLimitNorAPipe) {
  run("hmreplay record -o t.hmt --limit=1000 -- env lifecycle 1");
  EXPECT_THAT(read_file(sandbox.path("t.hmt")).info.command, HasSubstr("/lifecycle 1"));
  run("mkfifo pipe; hmreplay record -o pipe -- env nice lifecycle 2 & cat pipe >t.hmt; wait");
  EXPECT_THAT(filled_in_each(), ElementsAre("2"));
}

TEST_F(Lineage, RealWorkBeforeAnExecIsKeptBeside) {
  EXPECT_THAT(trace("1 exec name 2 hello fail").err,
              HasSubstr("the work before an exec is not in it, but in t."));
  EXPECT_EQ(filled(), "2");
  EXPECT_THAT(filled_in_each("t.[0-9]*.hmt"), ElementsAre("1"));
  EXPECT_THAT(warning(), HasSubstr(trim(run("ls t.[0-9]*.hmt").out)));
}

TEST_F(Lineage, AnExecIsFollowedWhileOtherThreadsAreInSystemCalls) {
  trace("callers exec name 2 hello");
  EXPECT_EQ(filled(), "2");
}

TEST_F(Lineage, ASetuidProgramRunsUntraced) {
  const Outcome outcome =
      run("cp $(command -v lifecycle) su; chmod u+s su; hmreplay record -o t.hmt -- env ./su hello");
  EXPECT_EQ(outcome.out, "hello\n");
  EXPECT_THAT(outcome.err, HasSubstr("other privileges"));
  EXPECT_THAT(warning(), HasSubstr("it ends at an exec of su"));
}

TEST_F(Lineage, EachCommandNamesAnUntracedChildInOneLine) {
  script("run.sh", "#!/bin/sh\nlifecycle 1\nexit\n");
  sandbox.write("study.toml", "[[trace]]\nname = 't'\nfile = 't.hmt'\n[[run]]\npolicy = 'lru'\n");
  for (const std::string command :
       {"record -o t.hmt -- ./run.sh", "info t.hmt", "run t.hmt", "advise t.hmt --device cxl --slowdown 5%",
        "sweep study.toml -o out", "sweep study.toml -o out", "convert t.hmt -o copy.hmt",
        "info - <copy.hmt"}) {
    const Outcome outcome = run("hmreplay " + command);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    const std::string said = "lifecycle ran untraced (to trace it, record with --program=lifecycle)";
    EXPECT_THAT(outcome.err, HasSubstr(said)) << command;
    EXPECT_EQ(outcome.err.find(said), outcome.err.rfind(said)) << command;
  }
  EXPECT_EQ(run("ls t.*").out, "t.hmt\n");
}

TEST_F(Lineage, AChildIsNamedWhenTheShellEndsAsSomethingSmall) {
  run("hmreplay record -o t.hmt -- sh -c 'lifecycle 1; exec /bin/true'");
  EXPECT_THAT(warning(), HasSubstr("--program=lifecycle"));
}

#ifdef __x86_64__
TEST_F(Lineage, AnUnknownInstructionLeavesACompleteTraceThatNamesIt) {
  const auto says_why =
      AllOf(HasSubstr("died of SIGILL"), HasSubstr("62 f1 7d 48 ef c0 of AVX-512"), HasSubstr("-march"));
  const Outcome outcome = trace("1 unknown 2");
  EXPECT_EQ(outcome.status, 128 + SIGILL);
  EXPECT_THAT(outcome.err, says_why);
  EXPECT_EQ(filled(), "1");
  EXPECT_THAT(warning(), says_why);
  EXPECT_THAT(run("hmreplay run t.hmt").err, says_why);
  EXPECT_THAT(run("hmreplay info t.hmt --json").out, HasSubstr("\"signal\": \"SIGILL\""));
}
#endif

TEST_F(Lineage, ProgramFindsADescendant) {
  script("run.sh", "#!/bin/sh\ncd /\ntimeout 100 lifecycle 1 hello | cat\nexit 3\n");
  const Outcome outcome = run("hmreplay record --program=lifecycle -o t.hmt -- ./run.sh");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_EQ(outcome.out, "hello\n");
  EXPECT_THAT(filled_in_each(), ElementsAre("1"));
  EXPECT_EQ(warning(), "");
}

TEST_F(Lineage, ProgramFollowsAScriptOfThatNameButNotAnExecutable) {
  script("app", "#!/bin/sh\nexec lifecycle 1\n");
  run("hmreplay record --program=app -o t.hmt -- sh -c './app; exit'");
  EXPECT_THAT(filled_in_each(), ElementsAre("1"));
  run("hmreplay record --program=env -o t.hmt -- env lifecycle 1");
  EXPECT_THAT(filled_in_each(), ElementsAre(""));
}

TEST_F(Lineage, WhenTheProgramRunsTwiceTheFirstTraceSaysSo) {
  run("hmreplay record --program=lifecycle -o t.hmt -- sh -c 'lifecycle 1; lifecycle 2; exit'");
  EXPECT_EQ(filled(), "1");
  EXPECT_THAT(filled_in_each("t.[0-9]*.hmt"), ElementsAre("2"));
  EXPECT_THAT(warning(), HasSubstr(trim(run("ls t.[0-9]*.hmt").out)));
}

TEST_F(Lineage, AProgramThatNeverRunsIsAnErrorAndLeavesTheOldTrace) {
  trace("1");
  const Outcome outcome = run("hmreplay record -q --program=lifecyle -o t.hmt -- sh -c 'lifecycle 2; exit'");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("no program named lifecyle ran, only sh lifecycle"));
  EXPECT_THAT(filled_in_each(), ElementsAre("1"));
}

TEST_F(Lineage, ARecipeFollowsExecAndTakesAProgram) {
  script("run.sh", "#!/bin/sh\n./app 1 2\nexit\n");
  sandbox.write("study.toml",
                "[[trace]]\nname = 'a'\ncommand = 'env ./app 1 2'\n"
                "[[trace]]\nname = 'b'\ncommand = './run.sh'\nprogram = 'app'\n[[run]]\npolicy = 'lru'\n");
  const Outcome outcome = run("cp $(command -v lifecycle) app; hmreplay sweep study.toml -o out");
  EXPECT_THAT(outcome.err, Not(HasSubstr("warning")));
  EXPECT_THAT(filled_in_each("out/captures/*.hmt"), ElementsAre("12", "12"));
}

}  // namespace
}  // namespace hm::test
