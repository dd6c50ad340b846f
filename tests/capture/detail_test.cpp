// What --detail=yes says of the kernels in programs/waits.c and programs/core.c, against values worked out by
// hand.
#include <gmock/gmock.h>

#include <filesystem>
#include <map>

#include "tests/capture/records.h"

namespace hm::test {
namespace {

constexpr size_t kernel_lines = 2048;
constexpr uint64_t worker_half = 200000;  // instructions before its signal, and as many after

// The whole trace as one batch.
struct Detailed : RecordBatch {
  explicit Detailed(const std::string& command) {
    const Sandbox sandbox;
    const Outcome outcome =
        sandbox.run(tool_environment() + "hmreplay record -q --detail=yes -o t.hmt " + command);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    const auto source = open_trace(sandbox.path("t.hmt"), {});
    for (RecordBatch batch; source->read(batch);) {
      for (CoreEvent& event : batch.events) event.before += static_cast<uint32_t>(size());
      const auto extend = [](auto& whole, const auto& part) {
        whole.insert(whole.end(), part.begin(), part.end());
      };
      extend(address, batch.address);
      extend(kind, batch.kind);
      extend(instructions, batch.instructions);
      extend(thread, batch.thread);
      extend(work, batch.work);
      extend(waits_for, batch.waits_for);
      extend(notes, batch.notes);
      extend(events, batch.events);
      extend(allocations, batch.allocations);
    }
    info = source->info();
  }

  // The numbers of the records that read a region.
  std::vector<size_t> misses_in(int region) const {
    std::vector<size_t> found;
    for (size_t i = 0; i < size(); ++i) {
      if (kind[i] != Kind::writeback && region_of({kind[i], address[i]}) == region) found.push_back(i);
    }
    return found;
  }

  std::vector<CoreEvent> all(CoreAction action) const {
    std::vector<CoreEvent> found = events;
    std::erase_if(found, [&](const CoreEvent& event) { return event.action != action; });
    return found;
  }

  // As far as the trace has said, before event `end`.
  uint64_t work_of(uint32_t wanted, size_t end = SIZE_MAX) const {
    uint64_t most = 0;
    for (size_t i = 0; i < (end < events.size() ? events[end].before : size()); ++i) {
      if (thread[i] == wanted) most = std::max(most, work[i]);
    }
    for (size_t i = 0; i < std::min(end, events.size()); ++i) {
      if (events[i].thread == wanted) most = std::max(most, events[i].work);
    }
    return most;
  }

  // How much `waker` had done at each point where it woke `woken`.
  std::vector<uint64_t> wakes(uint32_t woken, uint32_t waker) const {
    std::vector<uint64_t> found;
    for (size_t i = 0; i < events.size(); ++i) {
      if (events[i].action != CoreAction::wake || events[i].thread != woken) continue;
      if (events[i].value == waker) found.push_back(work_of(waker, i));
    }
    return found;
  }

  TraceInfo info;
};

Detailed kernel(const std::string& name) { return Detailed("--instr-atstart=no -- waits " + name); }

// Starting and ending a thread take some thousands of instructions.
auto about(uint64_t instructions) {
  return testing::AllOf(testing::Ge(instructions), testing::Lt(instructions + 20000));
}

TEST(Detail, EachStepOfAChaseWaitsForTheStepBefore) {
  for (const auto& [name, chains] :
       {std::pair{"chase", 1U}, {"two_chases", 2U}, {"chase_through_memory", 1U}}) {
    const Detailed trace = kernel(name);
    const std::vector<size_t> misses = trace.misses_in(1);
    ASSERT_EQ(misses.size(), kernel_lines) << name;
    for (size_t i = chains; i < misses.size(); ++i) {
      ASSERT_EQ(misses[i] - trace.waits_for[misses[i]], misses[i - chains]) << name << " step " << i;
    }
  }
}

TEST(Detail, AGatherAtComputedPlacesWaitsForNothing) {
  const Detailed trace = kernel("gather");
  const std::vector<size_t> misses = trace.misses_in(1);
  ASSERT_EQ(misses.size(), kernel_lines);
  for (const size_t miss : misses) ASSERT_EQ(trace.waits_for[miss], 0U) << miss;
}

// A line holds 16 indices, so all but the first are hits.
TEST(Detail, AHitPassesOnTheMissThatFilledItsLine) {
  const Detailed trace = kernel("look_up");
  const std::vector<size_t> nodes = trace.misses_in(1);
  const std::vector<size_t> indices = trace.misses_in(2);
  ASSERT_EQ(nodes.size(), kernel_lines);
  ASSERT_EQ(indices.size(), kernel_lines / 16);
  for (size_t i = 0; i < nodes.size(); ++i)
    ASSERT_EQ(nodes[i] - trace.waits_for[nodes[i]], indices[i / 16]) << i;
}

// No predictor gets more than half of the tosses of a coin, here with a standard deviation of 23.
TEST(Detail, HalfOfTheRandomBranchesAreMispredictedAndFewOfTheRegular) {
  const Detailed random = kernel("random_branches");
  const std::vector<size_t> misses = random.misses_in(1);
  size_t on_nodes = 0;
  for (const CoreEvent& branch : random.all(CoreAction::branch)) {
    const auto next = std::ranges::lower_bound(misses, branch.before);
    on_nodes += next != misses.begin() && branch.before - branch.waits_for == next[-1];
  }
  EXPECT_NEAR(on_nodes, kernel_lines / 2.0, 100);
  EXPECT_LE(random.all(CoreAction::branch).size(), on_nodes + 5);
  EXPECT_LT(kernel("regular_branches").all(CoreAction::branch).size(), 30U);
}

Detailed core_kernel(const std::string& name, const std::string& flags = "") {
  return Detailed(flags + " --instr-atstart=no -- core-kernels " + name);
}

TEST(Detail, AnAddressFromTwoMissesWaitsForBoth) {
  const Detailed trace = core_kernel("two_sources");
  const std::vector<size_t> sums = trace.misses_in(1);
  const std::vector<size_t> firsts = trace.misses_in(2);
  const std::vector<size_t> seconds = trace.misses_in(3);
  ASSERT_EQ(sums.size(), kernel_lines);
  for (size_t i = 0; i < sums.size(); ++i) {
    ASSERT_THAT((std::vector{sums[i] - trace.waits_for[sums[i]], sums[i] - trace.notes[sums[i]].other_miss}),
                testing::UnorderedElementsAre(firsts.at(i), seconds.at(i)))
        << i;
  }
}

TEST(Detail, WithAnL2EachHitBeyondL1IsAnEventThatWaitsForTheOneBefore) {
  for (const auto& [l2, action] :
       {std::pair{"256KiB", CoreAction::l2_load}, {"64KiB", CoreAction::ll_load}}) {
    const Detailed trace = core_kernel("ring", "--L2=" + std::string(l2) + ",8,64");
    EXPECT_EQ(trace.misses_in(2).size(), kernel_lines);
    const auto chained =
        std::ranges::count(trace.all(action), 1, [](const CoreEvent& hit) { return hit.notes.hit; });
    // Three more rounds, of which the first hit waits for a miss.
    EXPECT_EQ(chained, 3 * kernel_lines - 1) << l2;
  }
  EXPECT_THAT(core_kernel("ring").all(CoreAction::l2_load), testing::IsEmpty());
}

TEST(Detail, ATlbMissSaysWhereItsEntryIsForEachSizeOfPage) {
  for (const auto& [tlb, misses] : {std::pair{"32,4", 4 * 64}, {"128,4", 64}}) {
    const Detailed trace = core_kernel("pages", "--TLB=" + std::string(tlb));
    std::map<PageWalk, int> small;
    std::map<PageWalk, int> huge;
    for (const size_t miss : trace.misses_in(1)) {
      ++small[trace.notes[miss].walks.small];
      ++huge[trace.notes[miss].walks.huge];
    }
    // A line of the table has the entries of eight pages.
    EXPECT_EQ(small[PageWalk::memory], 8) << tlb;
    EXPECT_EQ(small[PageWalk::l2], misses - 8) << tlb;
    EXPECT_EQ(huge[PageWalk::memory], 1) << tlb;
    EXPECT_EQ(huge[PageWalk::none], 4 * 64 - 1) << tlb;
  }
}

// Half of 10,000 tosses has a standard deviation of 50.
TEST(Detail, CountsTheStoresAndTheMispredictionsBetweenMisses) {
  const Detailed trace = core_kernel("coins");
  std::vector<CoreNotes> notes = trace.notes;
  for (const CoreEvent& event : trace.events) notes.push_back(event.notes);
  size_t mispredictions = trace.all(CoreAction::branch).size();
  size_t stores = 0;
  for (const CoreNotes& note : notes) {
    mispredictions += note.mispredictions;
    stores += note.stores;
  }
  EXPECT_NEAR(mispredictions, 5000, 200);
  EXPECT_NEAR(stores, 10000, 20);
}

// Two tables of 24 KiB do not fit one D1 of 32.
TEST(Detail, WithAnL2EachThreadHasItsOwnL1) {
  const auto l1_misses = [](const std::string& flags) {
    const std::string command =
        "hmreplay record -o t.hmt --instr-atstart=no " + flags + " -- core-kernels two_tables";
    return std::stoi(
        Sandbox().run(tool_environment() + command + " 2>&1 | sed -n 's/,//g; s/.*D1  misses://p'").out);
  };
  EXPECT_GT(l1_misses(""), 10000);
  for (const char* flags : {"--L2=256KiB,8,64", "--device=cxl --detail=yes"})
    EXPECT_THAT(l1_misses(flags), testing::AllOf(testing::Ge(2 * 384), testing::Lt(2 * 384 + 1000))) << flags;
}

TEST(Detail, ALockedInstructionOrAFenceFollowsEachMiss) {
  const Detailed trace = kernel("locked");
  const std::vector<size_t> misses = trace.misses_in(1);
  const std::vector<CoreEvent> fences = trace.all(CoreAction::fence);
  ASSERT_EQ(misses.size(), kernel_lines);
  ASSERT_EQ(fences.size(), kernel_lines);
  for (size_t i = 0; i + 1 < misses.size(); ++i) {
    ASSERT_GT(fences[i].before, misses[i]);
    ASSERT_LE(fences[i].before, misses[i + 1]);
  }
}

#ifdef __x86_64__
TEST(Detail, APrefetchHasItsAddressAndWaitsForItsIndexButIsNoRecord) {
  const Detailed trace = kernel("prefetches");
  const std::vector<CoreEvent> prefetches = trace.all(CoreAction::prefetch);
  const std::vector<size_t> indices = trace.misses_in(2);
  EXPECT_THAT(trace.misses_in(1), testing::IsEmpty());
  ASSERT_EQ(prefetches.size(), kernel_lines);
  ASSERT_EQ(indices.size(), kernel_lines / 16);
  for (size_t i = 0; i < prefetches.size(); ++i) {
    ASSERT_EQ(prefetches[i].value, 0x31000000 + i * 769 % kernel_lines * 64 + 24) << i;
    ASSERT_EQ(prefetches[i].before - prefetches[i].waits_for, indices[i / 16]) << i;
  }
}

TEST(Detail, ARepeatedStringInstructionIsWorkOnceForEachLine) {
  const Detailed trace = kernel("clear");
  const std::vector<size_t> misses = trace.misses_in(1);
  ASSERT_EQ(misses.size(), kernel_lines);
  EXPECT_EQ(trace.instructions[misses.back()] - trace.instructions[misses.front()], (kernel_lines - 1) * 64);
  EXPECT_EQ(trace.work[misses.back()] - trace.work[misses.front()], kernel_lines - 1);
}
#endif

TEST(Detail, WithoutSuchTrapsWorkIsTheInstructionsToTheEnd) {
  for (const std::string window : {"", "--skip=50001", "--skip=50001 --limit=700"}) {
    const Detailed trace(window + " -- aligned");
    EXPECT_TRUE(trace.info.has_detail);
    EXPECT_TRUE(trace.work == trace.instructions) << window;
    EXPECT_EQ(trace.work_of(1), trace.info.instructions) << window;
  }
}

TEST(Detail, AThreadStartsAfterItsCreatorAndIsJoinedEvenIfItEndedLongBefore) {
  const Detailed trace = kernel("sleep_long");
  EXPECT_THAT(trace.wakes(2, 1), testing::ElementsAre(about(100)));
  EXPECT_THAT(trace.wakes(1, 2), testing::ElementsAre(about(2 * worker_half)));
}

// The worker goes on after its signal, and the waiter must not be made to wait for that too.
TEST(Detail, AWaitIsNoWorkAndEndsAtTheSignal) {
  for (const char* name : {"wait_in_kernel", "spin_bare", "spin_yielding", "spin_pausing"}) {
    const Detailed trace = kernel(name);
    EXPECT_THAT(trace.wakes(1, 2), testing::ElementsAre(about(worker_half), about(2 * worker_half))) << name;
    EXPECT_THAT(trace.work_of(1), about(0)) << name;
    EXPECT_THAT(trace.work_of(2), about(2 * worker_half)) << name;
  }
}

TEST(Detail, HasTheAdviceOnHugePagesAndThePagesThatARemapKeeps) {
  constexpr uint64_t first = 0x31000000;
  constexpr uint64_t second = 0x32000000;
  constexpr uint64_t mib = 1 << 20;
  using Seen = std::tuple<Change, uint64_t, uint64_t>;
  std::vector<Seen> seen;
  for (const Allocation& allocation : Detailed("-- remaps").allocations) {
    if (allocation.address >= first && allocation.address < second + 16 * mib)
      seen.emplace_back(allocation.change, allocation.address, allocation.bytes);
  }
  std::vector<Seen> expected{{Change::map, first, 4 * mib},
                             {Change::allow_huge, first, 4 * mib},
                             {Change::forbid_huge, first + 2 * mib, 2 * mib},
                             {Change::unmap, first + 2 * mib, 2 * mib},
                             {Change::remap, first, 2 * mib},
                             {Change::map, first, 2 * mib},
                             {Change::remap, second, 2 * mib},
                             {Change::unmap, first, 2 * mib},
                             {Change::map, second, 6 * mib}};
  // A kernel without transparent huge pages refuses the advice.
  if (!std::filesystem::exists("/sys/kernel/mm/transparent_hugepage"))
    expected.erase(expected.begin() + 1, expected.begin() + 3);
  EXPECT_EQ(seen, expected);
}

TEST(Detail, AForkedChildHasItsOwn) {
  const Sandbox sandbox;
  sandbox.run(tool_environment() +
              "hmreplay record -q --detail=yes -o t.hmt -- lifecycle 1 fork 2; mv t.*.hmt child");
  const Trace child = read_file(sandbox.path("child"));
  EXPECT_TRUE(child.info.has_detail && child.info.complete);
  EXPECT_EQ(count_in_region(child, 2), region_lines);
}

TEST(Detail, IsRefusedAtOtherLevels) {
  const Outcome outcome = Sandbox().run("hmreplay record --detail=yes --level=l1 -o t.hmt -- true");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, testing::HasSubstr("only with --level=llc"));
}

}  // namespace
}  // namespace hm::test
