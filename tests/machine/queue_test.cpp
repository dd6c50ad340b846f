// The queue of moves, worked by hand on two_tiers().
#include <gmock/gmock.h>

#include "replay/policies/pacing.h"
#include "tests/machine/program.h"

namespace hm::test {
namespace {

constexpr double promotion_ns = 1500 + 960;
constexpr double demotion_ns = 1500 + 320;
constexpr double batch_ns = 7200;
constexpr double interrupt_ns = 800;
constexpr double daemon_batch_ns = batch_ns + interrupt_ns + 200;  // beside one thread

// Pages 0 to 2 start in the slow tier, and DRAM is empty. `moves` comes before the first of `reads` more
// reads of page 0, and the row counts from there.
Row after_moves(const std::function<void(FlatMemory&)>& moves, size_t reads,
                const Device& device = two_tiers(), std::string* log = nullptr) {
  const Puppetry& puppet = puppetry([&](FlatMemory& memory, Access access, uint64_t reference) {
    if (reference < 3) memory.load(access.page, Tier::pcm);
    if (reference == 3) moves(memory);
  });
  Input input = Program().read_each(0, 3).read(0, reads).input();
  input.warmup = 3;
  Row row = row_of(input, {"puppet", {3, 3}, device});
  if (log != nullptr) *log = puppet.log;
  return row;
}

void request_all(FlatMemory& memory) {
  for (Page page = 0; page < 3; ++page) EXPECT_TRUE(memory.request_move(page));
}

TEST(Queue, TheOldTierServesAPageUntilItsMoveHasEnded) {
  std::string log;
  const auto request = [](FlatMemory& memory) {
    EXPECT_TRUE(memory.request_move(0));
    EXPECT_EQ(memory.tier(0), Tier::dram);
    EXPECT_TRUE(memory.is_moving(0));
  };
  const Row row = after_moves(request, 100, two_tiers(), &log);
  // The move takes 10,660 ns, within which 36 reads of 300 start.
  EXPECT_EQ(at(row, "pcm_reads"), 36);
  EXPECT_EQ(log, "moved 0 at 39; ");
  EXPECT_EQ(at(row, "promotions"), 1);
  EXPECT_NEAR(at(row, "daemon_ns"), daemon_batch_ns + promotion_ns, 0.1);
  EXPECT_NEAR(at(row, "program_ns"), 36 * 300 + 64 * 100 + interrupt_ns, 0.1);
  EXPECT_EQ(row.text("caveats"), "");
}

TEST(Queue, AMoveThatOutlastsTheProgramCountsForNothing) {
  const Row row = after_moves(request_all, 10);
  EXPECT_EQ(at(row, "promotions"), 0);
  EXPECT_NEAR(at(row, "program_ns"), 3000, 0.1);
  EXPECT_NEAR(at(row, "daemon_ns"), 3000, 0.1);
  EXPECT_EQ(row.text("caveats"), "overloaded");
}

TEST(Queue, ABatchPaysItsFixedCostOnce) {
  const Row row = after_moves(request_all, 1000);
  EXPECT_NEAR(at(row, "daemon_ns"), daemon_batch_ns + 3 * promotion_ns, 0.1);
  EXPECT_EQ(at(row, "software_ns"), interrupt_ns);

  Device pairs = two_tiers();
  pairs.software.batch_pages = 2;
  EXPECT_NEAR(at(after_moves(request_all, 1000, pairs), "daemon_ns"), 2 * daemon_batch_ns + 3 * promotion_ns,
              0.1);
}

TEST(Queue, MoreCoresShareTheMovesButNotTheBandwidth) {
  Device device = two_tiers();
  device.software.batch_ns = device.software.shootdown_ns = device.software.shootdown_thread_ns = 0;
  const auto last_first = [](FlatMemory& memory) {
    for (Page page = 3; page-- > 0;) memory.request_move(page);
  };
  // Page 0 is there after 7,380 ns on one core, and after 2,460 on three.
  EXPECT_EQ(at(after_moves(last_first, 100, device), "pcm_reads"), 25);
  device.software.daemon_cores = 3;
  EXPECT_EQ(at(after_moves(last_first, 100, device), "pcm_reads"), 9);
  // Three pages take 12,288 ns to write at 1 GB/s.
  device.dram.write_gb_per_s = 1;
  EXPECT_EQ(at(after_moves(last_first, 100, device), "pcm_reads"), 41);
}

TEST(Queue, WhenFullItRefusesARequestAndHoldsUpAnyOtherMove) {
  Device device = two_tiers();
  device.software.queue_pages = 1;
  const auto overfill = [](FlatMemory& memory) {
    EXPECT_TRUE(memory.request_move(0));
    EXPECT_FALSE(memory.can_queue());
    EXPECT_FALSE(memory.request_move(1));
    EXPECT_EQ(memory.tier(1), Tier::pcm);
    const Background daemon(memory);
    memory.migrate(1);
  };
  const Row row = after_moves(overfill, 200, device);
  // The program waits for all of the first move, so DRAM serves every read.
  EXPECT_EQ(at(row, "pcm_reads"), 0);
  EXPECT_EQ(at(row, "promotions"), 2);
  EXPECT_NEAR(at(row, "program_ns"), daemon_batch_ns + promotion_ns + 2 * interrupt_ns + 200 * 100, 0.1);
  EXPECT_EQ(row.text("caveats"), "overloaded");
}

TEST(Queue, AThreadPaysForItsOwnBatchAndItsMovesTakeEffectAtOnce) {
  const auto move_two = [](FlatMemory& memory) {
    memory.migrate(0);
    memory.migrate(1);
  };
  const Row row = after_moves(move_two, 10);
  EXPECT_EQ(at(row, "pcm_reads"), 0);
  EXPECT_EQ(at(row, "software_ns"), batch_ns + 2 * promotion_ns);
  EXPECT_EQ(at(row, "daemon_ns"), 0);
}

TEST(Queue, AShootdownInterruptsTheOtherThreads) {
  puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    if (access.tier == Tier::storage) memory.load(access.page, Tier::pcm);
    if (reference == 101) memory.migrate(access.page);
  });
  const Program program = Program().thread(2).read(2, 100).thread(1).read(1, 2);
  const Row row = row_of(program, {"puppet", {1, 2}});
  // Thread 2 ends last, and has lost only the interrupt.
  EXPECT_NEAR(at(row, "program_ns"), 100 * 300 + interrupt_ns, 0.1);
}

TEST(Queue, ANewPageWaitsForTheFrameThatADemotionIsEmptying) {
  puppetry([](FlatMemory& memory, Access access, uint64_t reference) {
    if (reference != 1) return;
    memory.request_move(0);
    EXPECT_TRUE(memory.fits(access.page, Tier::dram));
    EXPECT_FALSE(memory.fits_now(access.page, Tier::dram));
  });
  const Row row = row_of(Program().read(1).read(2), {"puppet", {1, 1}});
  EXPECT_EQ(at(row, "dram_reads"), 2);
  EXPECT_NEAR(at(row, "program_ns"), 200 + daemon_batch_ns + demotion_ns + interrupt_ns, 0.1);
}

TEST(Queue, AReleaseCancelsAPagesMove) {
  const Puppetry& puppet = puppetry([](FlatMemory& memory, Access, uint64_t reference) {
    if (reference == 1) memory.request_move(0);
  });
  const Row row = row_of(Program().read(1, 2).change(Change::unmap, 1, 1).read(2, 200), {"puppet", {1, 1}});
  EXPECT_EQ(puppet.log, "released 0 of 1; ");
  EXPECT_EQ(at(row, "demotions"), 0);
  EXPECT_EQ(at(row, "dram_reads"), 202);
  EXPECT_NEAR(at(row, "program_ns"), 202 * 100 + interrupt_ns, 0.1);
}

}  // namespace
}  // namespace hm::test
