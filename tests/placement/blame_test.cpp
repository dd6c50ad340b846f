// `blame` and `info` on programs whose misses can be counted by hand.
#include "tests/placement/traced.h"

namespace hm::test {
namespace {

using testing::HasSubstr;

std::vector<CsvRow> blame_rows(const Sandbox& sandbox, const std::string& arguments) {
  return sandbox.rows("hmreplay blame --format csv " + arguments);
}

// The first whose name matches the pattern.
CsvRow row_like(const std::vector<CsvRow>& rows, const std::string& pattern,
                const std::string& column = "site") {
  for (const CsvRow& row : rows) {
    if (testing::Value(row.at(column), testing::ContainsRegex(pattern))) return row;
  }
  ADD_FAILURE() << "no " << column << " is like " << pattern;
  return {{"reads", "-1"},       {"writes", "-1"},   {"bytes", "-1"},
          {"allocations", "-1"}, {"stall_ns", "-1"}, {column, ""}};
}

double total_of(const std::vector<CsvRow>& rows, const std::string& column) {
  double total = 0;
  for (const CsvRow& row : rows) total += number_in(row, column);
  return total;
}

std::vector<CsvRow> sites_of_allocators(const std::string& mode) {
  const Sandbox sandbox;
  record(sandbox, "t.hmt", "allocators " + mode);
  return blame_rows(sandbox, "t.hmt");
}

TEST(Blame, CountsEachArrayAsWorkedByHand) {
  const std::vector<CsvRow> rows = blame_rows(traced_arrays(), "a.hmt");
  const struct {
    std::string site;
    double read_passes, written_passes, mib;
  } arrays[] = {{arrays_line("streamed = xalloc"), 15, 1, 1},
                {arrays_line("chased = xalloc"), 5, 1, 1},
                {"^main ." + arrays_line("mapped = mmap"), 3, 3, 2},
                {"^pool$", 2, 0, 1},
                {"^static table .arrays.$", 2, 1, 1}};
  for (const auto& array : arrays) {
    const CsvRow row = row_like(rows, array.site);
    EXPECT_THAT(number_in(row, "reads"), within_2_percent_of(array.read_passes * array_lines)) << array.site;
    EXPECT_THAT(number_in(row, "writes"), within_2_percent_of(array.written_passes * array_lines))
        << array.site;
    EXPECT_EQ(number_in(row, "bytes"), array.mib * (1 << 20)) << array.site;
  }
}

TEST(Blame, AChasedArrayOutranksAStreamedOneWithThreeTimesItsMisses) {
  EXPECT_EQ(blame_rows(traced_arrays(), "a.hmt --device cxl").at(0).at("site"), xalloc_site("chased"));
  EXPECT_EQ(blame_rows(traced_arrays(), "a.hmt --sort reads").at(0).at("site"), xalloc_site("streamed"));
  EXPECT_THAT(blame_rows(traced_arrays(), "a.hmt --sort writes").at(0).at("site"),
              HasSubstr(arrays_line("mapped = mmap")));
}

TEST(Blame, CountsEveryReferenceOnceInEveryView) {
  const CsvRow whole =
      traced_arrays().rows("hmreplay run a.hmt -p lru --format csv --show reads,writes").at(0);
  for (const char* view : {"a.hmt", "a.hmt --by function", "a.hmt --by line", "a.hmt --top 3", "- <a.hmt"}) {
    const std::vector<CsvRow> rows = blame_rows(traced_arrays(), view);
    EXPECT_EQ(total_of(rows, "reads"), number_in(whole, "reads")) << view;
    EXPECT_EQ(total_of(rows, "writes"), number_in(whole, "writes")) << view;
  }
  EXPECT_LT(number_in(row_like(blame_rows(traced_arrays(), "a.hmt"), "^.unknown.$"), "reads"), 100);
}

TEST(Blame, ShowsTheCodeThatMissed) {
  const std::vector<CsvRow> functions = blame_rows(traced_arrays(), "a.hmt --by function");
  EXPECT_THAT(number_in(row_like(functions, "^scan .arrays.c.$", "function"), "reads"),
              within_2_percent_of(17 * array_lines));
  EXPECT_THAT(number_in(row_like(functions, "^link_up ", "function"), "writes"),
              within_2_percent_of(6 * array_lines));
  const CsvRow chase =
      row_like(blame_rows(traced_arrays(), "a.hmt --by line"), arrays_line("at = at->next"), "line");
  EXPECT_THAT(number_in(chase, "reads"), within_2_percent_of(4 * array_lines));
}

TEST(Blame, WritesWhatCallgrindAnnotateReads) {
  const Outcome outcome = traced_arrays().run(
      "hmreplay blame a.hmt --by line --format callgrind >a.out && callgrind_annotate --auto=no --show=Reads "
      "--sort=Reads "
      "--show-percs=no a.out | grep ':chase$' | tr -d ,");
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(std::stod(outcome.out), within_2_percent_of(4 * array_lines));
}

TEST(Blame, FiguresNameTheSites) {
  const Outcome outcome =
      traced_arrays().run("hmreplay blame a.hmt --plot sites.svg && hmreplay info a.hmt --plot pages.svg");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(traced_arrays().read("sites.svg"), HasSubstr(arrays_line("chased = xalloc")));
  EXPECT_THAT(traced_arrays().read("pages.svg"), HasSubstr("pool, 1.00MiB"));
}

TEST(Blame, AWindowKeepsWhatWasAllocatedBeforeIt) {
  // Past the two link_ups, and inside the scans.
  const std::vector<CsvRow> rows = traced_arrays().rows(
      "hmreplay convert a.hmt --skip 100000 --limit 50000 -o w.hmt 2>/dev/null && hmreplay blame w.hmt "
      "--format csv");
  EXPECT_THAT(number_in(row_like(rows, arrays_line("streamed = xalloc")), "reads"),
              within_2_percent_of(50000));
}

TEST(Blame, SeesEveryWayToGetMemory) {
  const std::vector<CsvRow> rows = sites_of_allocators("");
  for (const char* site :
       {"^by_malloc .* < after_a_throw", "^by_aligned_alloc ", "^by_aligned_new ", "^mapped for by_sbrk ",
        "^by_mremap ", "^by_realloc ", "^by_vector ", "^by_new .* < in_a_thread", "^.stack of thread 2.$"}) {
    EXPECT_THAT(number_in(row_like(rows, site), "reads"), testing::DoubleNear(4096, 200)) << site;
  }
}

TEST(Blame, TellsApartSmallObjectsThatShareLines) {
  const std::vector<CsvRow> rows = sites_of_allocators("small");
  // Each of the two sites has one node in each of 8,192 lines, and 20 walks read the first.
  EXPECT_THAT(number_in(rows.at(0), "reads"),
              testing::AllOf(testing::Ge(20 * 8192 - 512), testing::Le(21 * 8192 + 512)));
  EXPECT_THAT(rows.at(0).at("site"), testing::StartsWith("small_nodes "));
  EXPECT_EQ(number_in(rows.at(0), "allocations"), 8192);
  EXPECT_EQ(number_in(rows.at(0), "bytes"), 8192 * 16);
}

TEST(Blame, ChargesTheClearingOfABlockToItsNewOwner) {
  EXPECT_THAT(number_in(row_like(sites_of_allocators("calloc"), "^by_calloc "), "reads"),
              within_2_percent_of(4096));
}

#ifdef __x86_64__
TEST(Blame, ChargesANonTemporalStoreToItsOwnCode) {
  const Sandbox sandbox;
  record(sandbox, "t.hmt", "allocators stream");
  sandbox.run("hmreplay convert t.hmt -o copy.hmt");
  const CsvRow row = row_like(blame_rows(sandbox, "copy.hmt --by function"), "^by_streaming ", "function");
  EXPECT_THAT(number_in(row, "writes"), within_2_percent_of(4096));
}
#endif

TEST(Blame, FollowsAForkedChild) {
  const Sandbox sandbox;
  const std::vector<CsvRow> rows = sandbox.rows(
      "hmreplay record -q --detail=yes --trace-children=yes -o t.hmt -- " +
      build_path("tests/placement/allocators") + " fork && hmreplay blame --format csv t.?*.hmt");
  EXPECT_THAT(number_in(row_like(rows, "^by_new "), "reads"), within_2_percent_of(4096));
  EXPECT_THAT(number_in(row_like(rows, "before the fork"), "reads"), testing::DoubleNear(4096, 200));
}

TEST(Blame, GivesModuleAndOffsetForAStrippedProgram) {
  const Sandbox sandbox;
  record(sandbox, "t.hmt", "arrays-stripped");
  const std::vector<CsvRow> rows = blame_rows(sandbox, "t.hmt --sort reads");
  EXPECT_THAT(rows.at(0).at("site"),
              testing::MatchesRegex("arrays-stripped\\+0x[0-9a-f]+ < arrays-stripped\\+0x[0-9a-f]+"));
  EXPECT_THAT(number_in(rows.at(0), "reads"), within_2_percent_of(15 * array_lines));
  EXPECT_THAT(sandbox.run("hmreplay blame t.hmt").err, HasSubstr("stripped code"));
}

TEST(Blame, RefusesATraceWithoutDetail) {
  const Outcome outcome =
      Sandbox().run("hmreplay synth --pages 10 --refs 100 -o s.hmt && hmreplay blame s.hmt");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("--detail=yes"));
}

TEST(LivePeak, IsOnePhaseOfFour) {
  const Sandbox sandbox;
  record(sandbox, "t.hmt", "allocators phases");
  const auto mib = [&](const std::string& key) {
    return std::stod(sandbox.run("hmreplay info t.hmt --json | grep -o '" + key + "\": *[0-9]*' | tr -dc 0-9")
                         .out) /
           (1 << 20);
  };
  // All else is live throughout, but for what the loader unmaps.
  EXPECT_NEAR(mib("footprint_bytes") - mib("peak_live_bytes"), 6, 0.3);
  const auto footprint_mib = [&](const std::string& flags) {
    return number_in(sandbox.rows("hmreplay run t.hmt -p lru --format csv " + flags).at(0),
                     "footprint_pages") /
           256;
  };
  EXPECT_NEAR(footprint_mib("--keep-freed"), mib("footprint_bytes"), 0.01);
  EXPECT_NEAR(footprint_mib("--keep-freed") - footprint_mib(""), 6, 0.3);
}

}  // namespace
}  // namespace hm::test
