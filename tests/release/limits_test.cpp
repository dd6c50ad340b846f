// Limits, and outputs that fail. These are apart from the other tests because sanitizers cannot run under
// ulimit -v, and keep freed memory.
#include <gtest/gtest.h>
#include <sys/resource.h>

#include "replay/trace/native/hmt.h"
#include "tests/support/shell.h"

namespace hm::test {
namespace {

Outcome in_little_memory(const std::string& script) {
  return Sandbox().run("hmreplay synth --pages 100 --refs 1000 -o t.hmt; ulimit -v 250000 -t 20; " + script);
}

TEST(Limits, PastOneTheRefusalNeedsLittleMemory) {
  const std::pair<const char*, const char*> cases[] = {
      {"hmreplay run t.hmt --dram 1p --pcm 1000TiB", "limit of 256TiB"},
      {"hmreplay run t.hmt --dram 1p..99999999999p+1p", "more than 10000 sizes"},
      {"hmreplay run t.hmt --dram 1p..5000p+1p --pcm 1p..5000p+1p", "more than 100000 combinations"},
      {"hmreplay run t.hmt --page-size 2GiB", "1GiB"},
      {"hmreplay run t.hmt -p imd:slpb=1000TiB", "out of its range"},
      {"hmreplay run t.hmt --LL=1099511627776,8,64", "--LL"},
      {"tr '\\0' a </dev/zero | hmreplay info - --from ramulator", "line"},
      {"hmreplay run t.hmt --device /dev/zero", "/dev/zero"}};
  for (const auto& [command, words] : cases) {
    const Outcome outcome = in_little_memory(command);
    EXPECT_TRUE(outcome.status == 1 || outcome.status == 2) << command << ": " << outcome.status;
    EXPECT_NE(outcome.err.find(words), std::string::npos) << command << "\n" << outcome.err;
  }
}

TEST(Limits, HugeTiersCostNoMemory) {
  const Outcome outcome =
      in_little_memory("hmreplay run t.hmt -p all --dram 100TiB --pcm 150TiB --wear-levelling start-gap");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_NE(outcome.out.find("26,843,545,600"), std::string::npos) << outcome.out;
}

TEST(Limits, RunningOutOfMemoryIsAnErrorAndNoCrash) {
  const Outcome outcome = in_little_memory(
      "hmreplay synth --pages 100000000 --refs 30000000 --locality 50/50 -o - | hmreplay run - --memory "
      "1TiB");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_NE(outcome.err.find("hmreplay: error: out of memory"), std::string::npos) << outcome.err;
}

TEST(Output, AFullDiskFailsAndAClosedPipeIsQuiet) {
  const std::string run = "hmreplay run t.hmt -p lru --dram 1p..90p+1p --pcm 1p..9p+1p --format csv";
  const Outcome full = in_little_memory(run + " >/dev/full");
  EXPECT_EQ(full.status, 1);
  EXPECT_NE(full.err.find("No space left"), std::string::npos) << full.err;
  const Outcome closed = in_little_memory(run + " | head -c 5");
  EXPECT_EQ(closed.out, "trace");
  EXPECT_EQ(closed.err.find("error"), std::string::npos) << closed.err;
}

TEST(Limits, EndedThreadsLeaveLittleBehind) {
  const Sandbox box;
  // Each of 10,000 threads is started by the first, misses once, and ends.
  RecordBatch batch;
  for (uint32_t thread = 2; thread < 10'002; ++thread) {
    const auto place = static_cast<uint32_t>(batch.size());
    batch.events.push_back({place, CoreAction::wake, thread, 0, 0, thread - 1});
    batch.address.push_back(uint64_t{thread % 100} << 12);
    batch.kind.push_back(Kind::load);
    batch.thread.push_back(thread);
    batch.instructions.push_back(uint64_t{thread} * 100'000);
    batch.work.push_back(100'000);
    batch.waits_for.push_back(0);
    batch.events.push_back({place + 1, CoreAction::pause, thread, 0, 100'000, 0});
  }
  batch.code.resize(batch.size());
  batch.offset.resize(batch.size());
  TraceInfo info;
  info.has_detail = true;
  std::string bytes;
  const auto sink = write_hmt([&](std::string_view more) { bytes += more; }, info);
  sink->write(batch);
  sink->finish(info);
  box.write("t.hmt", bytes);
  // A process of its own runs the command, since the kernel keeps one peak for all of a process's children.
  const auto exit_with_peak_mib = [&] {
    const int status =
        box.run("hmreplay run t.hmt --device cxl --dram 10%..90%+10% --max-memory 200MiB").status;
    rusage usage{};
    getrusage(RUSAGE_CHILDREN, &usage);
    _exit(status != 0 ? 255 : static_cast<int>(std::min(usage.ru_maxrss / 1024, 254L)));
  };
  const auto is_within_limit = [](int status) { return WIFEXITED(status) && WEXITSTATUS(status) < 200; };
  EXPECT_EXIT(exit_with_peak_mib(), is_within_limit, "");
}

}  // namespace
}  // namespace hm::test
