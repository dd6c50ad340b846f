// An installed copy, used as the README and the tutorial say.
#include <gtest/gtest.h>

#include <memory>

#include "tests/support/shell.h"

namespace hm::test {
namespace {

// Prints a page's fenced blocks of one language.
std::string blocks_of(const std::string& page, const std::string& language) {
  return "awk '/^```/ { keep = $0 == \"```" + language + "\"; next } keep' '" + source_path(page) + "'";
}

class Installed : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    root = std::make_unique<Sandbox>();
    install = root->run(make("install"));
  }
  static void TearDownTestSuite() { root.reset(); }
  void SetUp() override { ASSERT_EQ(install.status, 0) << install.err; }

  // With DESTDIR, since the build may be configured to write into Valgrind's own folder.
  static std::string make(const std::string& target) {
    return "unset MAKEFLAGS; make -s -C '" + build_path() + "' " + target + " prefix=/p DESTDIR=\"$PWD\" >&2";
  }

  Outcome run(const std::string& script) const {
    const std::string prefix = "'" + root->path("p") + "'";
    return box.run("set -e; export PATH=" + prefix + "/bin:$PATH PKG_CONFIG_PATH=" + prefix +
                   "/lib/pkgconfig; " + "PREFIX=" + prefix + "; export VALGRIND_LIB=$(hmreplay libdir)\n" +
                   script);
  }

  // The example with one edit, as a plugin that is quick to build.
  Outcome run_edited(const std::string& edit) const {
    return run("sed '" + edit + "' '" + source_path("docs/examples/few_writes.cpp") + "' >p.cpp\n" +
               "g++ -shared $(pkg-config --cflags hmreplay) p.cpp -o p.so\n" +
               "printf '0x1000 R\\n0x2000 R\\n' >t\n" +
               "hmreplay run t --plugin p.so -p few-writes --dram 1p --pcm 1p");
  }

  static inline std::unique_ptr<Sandbox> root;
  static inline Outcome install;
  Sandbox box;
};

TEST_F(Installed, TheReadmesCommandsRun) {
  const Outcome outcome = run("ln -s '" + source_path("docs") + "' .; " + blocks_of("README.md", "sh") +
                              " >lines; . ./lines; ls");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  for (const char* part :
       {"\nm-clock ", "\nLeast DRAM: ", "\nfast          4.00MiB ", "this plan\n", "writes.pdf\n"})
    EXPECT_NE(outcome.out.find(part), std::string::npos) << part << " is not in\n" << outcome.out;
  const Outcome replayed = run(blocks_of("docs/replay.md", "sh") + " >lines; . ./lines");
  EXPECT_EQ(replayed.status, 0) << replayed.err;
}

TEST_F(Installed, TheTutorialsPluginBuildsAndRuns) {
  const Outcome outcome = run("cp '" + source_path("docs/examples") + "'/*.cpp .\n" +
                              blocks_of("docs/writing-a-policy.md", "cpp") +
                              " | cmp - <(cat few_writes.cpp neighbours.cpp splitter.cpp)\n" +
                              blocks_of("docs/writing-a-policy.md", "sh") + " >lines; . ./lines");
  ASSERT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  EXPECT_NE(outcome.out.find("\nfew-writes:limit=16 "), std::string::npos) << outcome.out;

  // Page 1 is demoted by page 2, written once in PCM, and promoted by its second write.
  box.write("t", "0x1000 R\n0x2000 R\n0x1000 W\n0x1000 W\n");
  EXPECT_EQ(run("hmreplay run t --plugin few_writes.so -p few-writes:limit=2 --dram 1p --pcm 1p --format csv "
                "--show pcm_writes,dram_writes,promotions,demotions")
                .out,
            "pcm_writes,dram_writes,promotions,demotions\n1,1,1,2\n");

  const Outcome other =
      run("LC_ALL=C sed 's/plugin interface [0-9a-f]/plugin interface z/' few_writes.so >old.so\n"
          "hmreplay policies --plugin old.so");
  EXPECT_EQ(other.status, 1);
  EXPECT_NE(other.err.find("built for plugin interface version z"), std::string::npos) << other.err;

  const Outcome twice = run("cp few_writes.so b.so; hmreplay policies --plugin few_writes.so --plugin b.so");
  EXPECT_EQ(twice.status, 1);
  EXPECT_NE(twice.err.find("'few-writes' is taken"), std::string::npos) << twice.err;
}

TEST_F(Installed, ThePluginMarkIsAHashOfTheHeaders) {
  const Outcome outcome = run(
      R"sh(
    cd "$PREFIX/include/hmreplay"; unset MAKEFLAGS
    headers=$(make -s -C ')sh" +
      build_path() +
      R"sh(' --no-print-directory --eval 'names: ; @echo $(notdir $(plugininclude_HEADERS)) $(nobase_plugininclude_HEADERS)' names)
    test "$(find . -name '*.h' | wc -l)" = $(($(wc -w <<<"$headers") + 1))
    grep -c "\"$(cat $headers | sha256sum | cut -c1-16)\"" hmreplay_interface.h)sh");
  EXPECT_EQ(outcome.out, "1\n") << outcome.err;
}

TEST_F(Installed, EveryFamilysHeaderIsWhole) {
  const Outcome outcome =
      run("for header in cache llc; do echo \"#include <hmreplay/$header.h>\" | "
          "g++ -MM $(pkg-config --cflags hmreplay) -xc++ -; done");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(Installed, APluginsIllegalMoveStopsTheRun) {
  const Outcome outcome = run_edited("/memory.migrate/d");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.err, "hmreplay: error: few-writes: illegal move at reference 2: load: DRAM is full\n");
}

TEST_F(Installed, EveryCommandHasHelpAManualEntryAndCompletion) {
  const Outcome outcome = run(R"sh(
    . "$PREFIX/share/bash-completion/completions/hmreplay"
    offer() { COMP_WORDS=(hmreplay "$@"); COMP_CWORD=$#; _hmreplay hmreplay "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; }
    offer ''
    for command in "${COMPREPLY[@]:2}"; do
      hmreplay "$command" --help | grep -A1 '^Example:' | grep -q "hmreplay $command"
      grep -qx ".SS $command" "$PREFIX/share/man/man1/hmreplay.1"
    done
    offer sw; echo "${COMPREPLY[@]}"
    offer run --warm; echo "${COMPREPLY[@]}"
    offer run -p lru,m-c; echo "${COMPREPLY[@]}"
    offer plot --y amat; echo "${COMPREPLY[@]}"
    hmreplay --version)sh");
  EXPECT_EQ(outcome.out, "sweep\n--warmup\nlru,m-clock\namat_ns\nhmreplay " PACKAGE_VERSION "\n")
      << outcome.err;
}

TEST_F(Installed, UninstallLeavesNoFile) {
  const Outcome outcome =
      box.run("cp -a '" + root->path() + "'/. . && " + make("uninstall") + " && find . ! -type d");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "");
}

TEST(Manual, ItsTablesAreTheDeclarations) {
  for (const std::string topic : {"policies", "columns"}) {
    const Outcome outcome =
        Sandbox().run("diff <(hmreplay " + topic + " --markdown) <(sed -n '/^| " + topic.substr(0, 3) +
                      "/,$p' '" + source_path("docs/" + topic + ".md") + "')");
    EXPECT_EQ(outcome.out + outcome.err, "") << "run `make manual-tables` in the build folder";
  }
}

}  // namespace
}  // namespace hm::test
