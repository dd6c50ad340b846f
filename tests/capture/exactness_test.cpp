// The tool against two peers: lackey's list of accesses put through a plain model, and Cachegrind's counts.
#include <algorithm>
#include <list>
#include <set>
#include <sstream>

#include "replay/trace/native/cache_filter.h"
#include "tests/capture/records.h"

namespace hm::test {
namespace {

// The model as docs/capture.md words it, with no thought for speed.
class PlainModel {
 public:
  explicit PlainModel(const Hierarchy& caches) : i1_(caches.i1), d1_(caches.d1), ll_(caches.ll) {
    if (caches.has_l2()) l2_.emplace(caches.l2);
  }

  void access(const Record& access) {
    Cache& l1 = access.kind == Kind::fetch ? i1_ : d1_;
    const auto record = [&](std::vector<Record>& to, Kind kind, uint64_t address) {
      to.push_back({kind, address, access.instructions, access.thread});
    };
    const auto read_ll = [&](uint64_t line) {
      Line victim;
      if (ll_.use(ll_.align(line), victim)) return;
      record(left_ll, access.kind, ll_.align(line));
      if (victim.dirty) record(left_ll, Kind::writeback, victim.address);
    };
    const auto write_ll = [&](uint64_t line) {
      if (!ll_.make_dirty(line)) record(left_ll, Kind::writeback, ll_.align(line));
    };
    for (uint64_t line = l1.align(access.address); line < access.address + access.bytes; line += l1.line) {
      Line victim;
      if (!l1.use(line, victim)) {
        record(left_l1, access.kind, line);
        Line l2_victim;
        if (!l2_ || !l2_->use(l2_->align(line), l2_victim)) read_ll(line);
        if (l2_victim.dirty) write_ll(l2_victim.address);
      }
      if (access.kind == Kind::store) l1.find(line)->dirty = true;
      if (!victim.dirty) continue;
      record(left_l1, Kind::writeback, victim.address);
      if (!l2_ || !l2_->make_dirty(victim.address)) write_ll(victim.address);
    }
  }

  size_t dirty_lines() const {
    std::set<uint64_t> lines;
    for (const Cache* cache : {&d1_, l2_ ? &*l2_ : &ll_, &ll_}) {
      for (const auto& set : cache->sets) {
        for (const Line& line : set) {
          if (line.dirty) lines.insert(ll_.align(line.address));
        }
      }
    }
    return lines.size();
  }

  std::vector<Record> left_l1;
  std::vector<Record> left_ll;

 private:
  struct Line {
    uint64_t address = 0;
    bool dirty = false;
  };

  struct Cache {
    explicit Cache(const CacheGeometry& cache)
        : line(cache.line), ways(cache.ways), sets(cache.size / cache.ways / cache.line) {}

    uint64_t align(uint64_t address) const { return address / line * line; }
    std::list<Line>& set_of(uint64_t address) { return sets[address / line % sets.size()]; }

    Line* find(uint64_t address) {
      for (Line& held : set_of(address)) {
        if (held.address == address) return &held;
      }
      return nullptr;
    }

    // Says if it was there.
    bool make_dirty(uint64_t address) {
      Line* held = find(align(address));
      if (held != nullptr) held->dirty = true;
      return held != nullptr;
    }

    // Makes the line the most recent, and says if it was there.
    bool use(uint64_t address, Line& victim) {
      std::list<Line>& set = set_of(address);
      const Line* held = find(address);
      if (!set.empty() && held == &set.front()) return true;
      const bool hit = held != nullptr;
      const Line used = hit ? *held : Line{address};
      set.remove_if([&](const Line& other) { return other.address == address; });
      set.push_front(used);
      if (set.size() > ways) {
        victim = set.back();
        set.pop_back();
      }
      return hit;
    }

    uint64_t line;
    size_t ways;
    std::vector<std::list<Line>> sets;
  };

  Cache i1_;
  Cache d1_;
  Cache ll_;
  std::optional<Cache> l2_;
};

// The stack's address depends on the environment, so every run gets the same one.
Outcome run_valgrind(const Sandbox& sandbox, const std::string& arguments) {
  Outcome outcome = sandbox.run(tool_environment() +
                                "cd /; env -i PATH=$PATH VALGRIND_LIB=$VALGRIND_LIB OUT=" + sandbox.path() +
                                " valgrind " + arguments);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return outcome;
}

const std::vector<Record>& lackey_accesses() {
  static const std::vector<Record> accesses = [] {
    const Sandbox sandbox;
    // The setting decides which unused loads Valgrind drops before any tool sees them.
    std::istringstream lines(
        run_valgrind(
            sandbox,
            "-q --tool=lackey --basic-counts=no --trace-mem=yes --px-file-backed=sp-at-mem-access straddling")
            .err);
    std::vector<Record> list;
    uint64_t instructions = 0;
    for (std::string line; std::getline(lines, line);) {
      const char letter = line[0] == 'I' ? 'I' : line[1];
      const uint64_t address = std::stoull(line.substr(3), nullptr, 16);
      const auto bytes = static_cast<uint32_t>(std::stoul(line.substr(line.find(',') + 1)));
      if (letter == 'I') list.push_back({Kind::fetch, address, ++instructions, 1, bytes});
      if (letter == 'L' || letter == 'M') list.push_back({Kind::load, address, instructions, 1, bytes});
      if (letter == 'S' || letter == 'M') list.push_back({Kind::store, address, instructions, 1, bytes});
    }
    return list;
  }();
  return accesses;
}

PlainModel model_of_lackey(const Hierarchy& caches) {
  PlainModel model(caches);
  for (const Record& access : lackey_accesses()) model.access(access);
  return model;
}

std::string flags_for(const Hierarchy& caches) {
  std::ostringstream flags;
  for (const auto& [name, cache] : {std::pair{"I1", caches.i1}, {"D1", caches.d1}, {"LL", caches.ll}}) {
    flags << " --" << name << "=" << cache.size << "," << cache.ways << "," << cache.line;
  }
  return flags.str();
}

struct Capture {
  explicit Capture(const std::string& flags, const std::string& program = "straddling")
      : summary(
            run_valgrind(sandbox, "--tool=hmtrace --hmtrace-out-file=%q{OUT}/t.hmt " + flags + " " + program)
                .err),
        trace(read_file(path())) {}

  std::string path() const { return sandbox.path("t.hmt"); }

  Sandbox sandbox;
  std::string summary;
  Trace trace;
};

// The numbers on the line of a summary that has `label`.
std::vector<uint64_t> numbers_after(const std::string& summary, const std::string& label) {
  const size_t start = summary.find(label);
  if (start == std::string::npos) throw std::runtime_error("no '" + label + "' in " + summary);
  std::string line = summary.substr(start + label.size(), summary.find('\n', start) - start - label.size());
  std::erase(line, ',');
  std::replace_if(
      line.begin(), line.end(), [](char letter) { return letter < '0' || letter > '9'; }, ' ');
  std::vector<uint64_t> numbers;
  std::istringstream words(line);
  for (uint64_t number = 0; words >> number;) numbers.push_back(number);
  return numbers;
}

uint64_t count_of(const std::vector<Record>& records, Kind kind) {
  return std::count_if(records.begin(), records.end(),
                       [&](const Record& record) { return record.kind == kind; });
}

const Hierarchy small_caches{{1024, 2, 64}, {4096, 4, 64}, {32768, 8, 64}};

struct NamedCaches {
  const char* name;
  Hierarchy caches;
};

class AnyGeometry : public testing::TestWithParam<NamedCaches> {};

INSTANTIATE_TEST_SUITE_P(
    Capture, AnyGeometry,
    testing::Values(NamedCaches{"Usual", {{32768, 4, 64}, {32768, 4, 64}, {131072, 8, 64}}},
                    NamedCaches{"DirectMapped", {{512, 1, 64}, {2048, 1, 64}, {16384, 1, 64}}},
                    NamedCaches{"TwelveWays", {{768, 12, 64}, {6144, 12, 64}, {49152, 12, 64}}},
                    NamedCaches{"OddSets", {{640, 2, 64}, {5376, 4, 64}, {51200, 8, 64}}},
                    NamedCaches{"LongLastLine", {{1024, 2, 64}, {4096, 4, 64}, {32768, 8, 128}}},
                    NamedCaches{"UnequalLines", {{512, 2, 16}, {4096, 2, 128}, {32768, 4, 256}}},
                    NamedCaches{"OneLineEach", {{8, 1, 8}, {8, 1, 8}, {64, 2, 32}}},
                    NamedCaches{"HugeFirstLevel", {{2097152, 2, 64}, {65536, 2, 64}, {16384, 4, 64}}}),
    [](const auto& info) { return info.param.name; });

TEST(Capture, WithAnL2EqualsLackeyThroughThePlainModel) {
  for (const uint32_t ll_line : {64, 128}) {
    Hierarchy caches = small_caches;
    caches.ll.line = ll_line;
    caches.l2 = {12288, 4, 64};
    const PlainModel model = model_of_lackey(caches);
    for (const char* detail : {" --detail=no", " --detail=yes"}) {
      const Capture capture(flags_for(caches) + " --L2=12288,4,64" + detail);
      EXPECT_TRUE(same_records(capture.trace.records, model.left_ll)) << ll_line << detail;
      EXPECT_EQ(numbers_after(capture.summary, "Still dirty:")[0], model.dirty_lines()) << ll_line << detail;
    }
  }
}

TEST_P(AnyGeometry, EveryLevelEqualsLackeyThroughThePlainModel) {
  const Hierarchy& caches = GetParam().caches;
  const PlainModel model = model_of_lackey(caches);
  ASSERT_GT(count_of(model.left_ll, Kind::writeback), 100U);

  const Capture llc(flags_for(caches));
  EXPECT_TRUE(same_records(llc.trace.records, model.left_ll));
  EXPECT_EQ(llc.trace.info.instructions, lackey_accesses().back().instructions);
  EXPECT_EQ(llc.trace.info.geometry, caches);
  EXPECT_EQ(numbers_after(llc.summary, "Still dirty:")[0], model.dirty_lines());
  EXPECT_EQ(numbers_after(llc.summary, "Memory writes:")[0], count_of(model.left_ll, Kind::writeback));
  EXPECT_EQ(numbers_after(llc.summary, "D   refs:")[1], count_of(lackey_accesses(), Kind::load));
  EXPECT_EQ(numbers_after(llc.summary, "D   refs:")[2], count_of(lackey_accesses(), Kind::store));

  const Capture detailed(flags_for(caches) + " --detail=yes --sanity-level=2");
  EXPECT_TRUE(same_records(detailed.trace.records, model.left_ll));
  for (const char* label : {"I   refs:", "D   refs:", "D1  misses:", "Still dirty:"}) {
    EXPECT_EQ(numbers_after(detailed.summary, label), numbers_after(llc.summary, label)) << label;
  }

  const OneCore one_core;
  const Capture l1(flags_for(caches) + " --level=l1");
  EXPECT_TRUE(same_records(l1.trace.records, model.left_l1));
  EXPECT_TRUE(same_records(read_all(*open_memory_trace(l1.path(), {})).records, llc.trace.records));

  static const Capture all("--level=all");
  OpenOptions options;
  options.i1 = caches.i1;
  options.d1 = caches.d1;
  options.ll = caches.ll;
  EXPECT_TRUE(same_records(read_all(*open_memory_trace(all.path(), options)).records, llc.trace.records));
}

TEST(Capture, LevelAllIsLackeysListAndReplaysThroughItsOwnGeometry) {
  const Capture all(flags_for(small_caches) + " --level=all");
  EXPECT_TRUE(same_records(all.trace.records, lackey_accesses()));
  EXPECT_TRUE(same_records(read_all(*open_memory_trace(all.path(), {})).records,
                           model_of_lackey(small_caches).left_ll));
  const auto straddles = [](const Record& access) {
    return access.kind != Kind::fetch && access.address % 64 + access.bytes > 64;
  };
  EXPECT_GT(std::count_if(all.trace.records.begin(), all.trace.records.end(), straddles), 500);
}

TEST(Capture, MissesEqualCachegrindsWhereNothingStraddles) {
  // Instructions do straddle, and Cachegrind then reads both lines from LL. So I1 holds all of the code.
  for (const Hierarchy& caches : {Hierarchy{{32768, 4, 64}, {4096, 4, 64}, {32768, 8, 64}},
                                  Hierarchy{{32768, 4, 64}, {32768, 4, 64}, {65536, 16, 64}}}) {
    const Capture ours(flags_for(caches), "aligned");
    const std::string theirs =
        run_valgrind(ours.sandbox, "--tool=cachegrind --cache-sim=yes --cachegrind-out-file=/dev/null" +
                                       flags_for(caches) + " aligned")
            .err;
    for (const char* label : {"D1  misses:", "LLd misses:"}) {
      EXPECT_EQ(numbers_after(ours.summary, label), numbers_after(theirs, label)) << label;
    }
    EXPECT_EQ(ours.trace.info.instructions, numbers_after(theirs, " refs:")[0]);
    EXPECT_EQ(count_of(ours.trace.records, Kind::load), numbers_after(theirs, "LLd misses:")[1]);
    EXPECT_EQ(count_of(ours.trace.records, Kind::store), numbers_after(theirs, "LLd misses:")[2]);
  }
}

TEST(Capture, SkipAndLimitCutAWindowOutOfTheWholeTrace) {
  const PlainModel model = model_of_lackey(small_caches);
  for (const auto& [level, whole] : {std::pair{"llc", &model.left_ll},
                                     {"llc --detail=yes", &model.left_ll},
                                     {"l1", &model.left_l1},
                                     {"all", &lackey_accesses()}}) {
    for (const uint64_t skip : {1, 100003}) {
      std::vector<Record> window;
      for (Record record : *whole) {
        if (record.instructions <= skip || window.size() == 1001) continue;
        record.instructions -= skip;
        window.push_back(record);
      }
      const Capture cut(flags_for(small_caches) + " --limit=1001 --skip=" + std::to_string(skip) +
                        " --level=" + level);
      EXPECT_TRUE(same_records(cut.trace.records, window)) << level << " after " << skip;
      EXPECT_EQ(cut.trace.info.instructions, window.back().instructions);
      EXPECT_TRUE(cut.trace.info.complete);
    }
  }
}

// On one core, without a limit the first level runs in the tool, and with one in the writer.
TEST(Capture, ALimitThatIsNotReachedChangesNothing) {
  const OneCore one_core;
  const Capture in_tool(flags_for(small_caches) + " --skip=100003");
  const Capture in_writer(flags_for(small_caches) + " --skip=100003 --limit=1000000000");
  EXPECT_TRUE(same_records(in_tool.trace.records, in_writer.trace.records));
  for (const char* label : {"I   refs:", "D   refs:", "D1  misses:", "D1  write-backs:", "Still dirty:"}) {
    EXPECT_EQ(numbers_after(in_tool.summary, label), numbers_after(in_writer.summary, label)) << label;
  }
}

// Worked by hand. L1 holds one line and LL four, so the fourth and fifth accesses hit in LL.
TEST(CacheFilter, HintsAtTheNextBlockWhenAnLlHitHasItMissing) {
  const Sandbox sandbox;
  const std::string path = sandbox.write(
      "t", " L 00001000,1\n L 00001040,1\n L 00002000,1\n L 00001000,1\n L 00001040,1\n L 00003000,1\n");
  OpenOptions options;
  options.d1 = {64, 1, 64};
  options.ll = {256, 4, 64};
  options.hints = true;
  const auto source = filter_to(Level::llc, open_trace(path, {}), options);
  RecordBatch batch;
  ASSERT_TRUE(source->read(batch));
  EXPECT_EQ(batch.address, (std::vector<uint64_t>{0x1000, 0x1040, 0x2000, 0x3000}));
  ASSERT_EQ(batch.hints.size(), 1U);
  EXPECT_EQ(batch.hints[0].before, 3U);
  EXPECT_EQ(batch.hints[0].address, 0x1080U);
}

}  // namespace
}  // namespace hm::test
