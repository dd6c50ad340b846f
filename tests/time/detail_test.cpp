// Detail in a .hmt file: it comes back as it went in, and is never dropped without a word.
#include <gmock/gmock.h>

#include <random>

#include "replay/trace/native/hmt.h"
#include "replay/trace/window.h"
#include "tests/support/shell.h"
#include "tests/time/script.h"

namespace hm::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

RecordBatch joined(TraceSource& source) {
  RecordBatch all;
  const auto append = [](auto& to, const auto& from) { to.insert(to.end(), from.begin(), from.end()); };
  for (RecordBatch batch; source.read(batch);) {
    for (CoreEvent& event : batch.events) event.before += static_cast<uint32_t>(all.size());
    append(all.address, batch.address);
    append(all.work, batch.work);
    append(all.waits_for, batch.waits_for);
    append(all.notes, batch.notes);
    append(all.events, batch.events);
  }
  return all;
}

// Several blocks, one of them with events alone.
Script varied_script() {
  std::mt19937_64 random(1);
  const auto any_size = [&] { return random() >> random() % 64; };
  Script script;
  for (int step = 0; step < 240000; ++step) {
    if (random() % 50 == 0) script.thread(static_cast<uint32_t>(any_size()));
    script.work(any_size() >> 30);
    const auto count = [&] { return static_cast<uint16_t>(any_size() & CoreNotes::most); };
    const auto walk = [&] { return static_cast<PageWalk>(random() % 4); };
    const auto kind = static_cast<Kind>(random() % 4);
    if (kind != Kind::writeback)
      script.notes({count(), count(), count(), static_cast<uint8_t>(count()), {walk(), walk()}});
    if ((step < 90000 || step > 230000) && random() % 8 != 0) {
      script.record(kind, any_size(), static_cast<uint32_t>(any_size()));
    } else {
      script.event(static_cast<CoreAction>(random() % 22), static_cast<uint32_t>(any_size()), any_size());
    }
  }
  return script.event(CoreAction::pause);
}

TEST(Detail, ComesBackAsItWentInAndOnlyWhenItIsWanted) {
  const Script script = varied_script();
  const std::string bytes = script.hmt();
  const auto source = read_hmt(-1, bytes, "t.hmt");
  EXPECT_TRUE(source->info().has_detail);
  const RecordBatch read = joined(*source);
  EXPECT_TRUE(read.work == script.batch().work);
  EXPECT_TRUE(read.waits_for == script.batch().waits_for);
  EXPECT_TRUE(read.notes == script.batch().notes);
  EXPECT_TRUE(read.events == script.batch().events);

  const auto plain = read_hmt(-1, bytes, "t.hmt");
  plain->want({.instructions = true});
  const RecordBatch without = joined(*plain);
  EXPECT_TRUE(without.address == script.batch().address);
  EXPECT_TRUE(without.work.empty() && without.waits_for.empty() && without.events.empty());
}

TEST(Detail, AWindowStartsEachThreadAgainAndWaitsForNothingOutsideIt) {
  Script script;
  script.work(10).load(0).event(CoreAction::fence).thread(2).work(100).load(64);
  script.thread(1).work(5).load(128, 2).work(1).event(CoreAction::branch, 1).load(192, 1);
  script.thread(2).work(7).load(256, 3).load(320).event(CoreAction::pause);
  const RecordBatch kept = joined(*cut_window(read_hmt(-1, script.hmt(), "t.hmt"), 2, 3));
  EXPECT_THAT(kept.address, ElementsAre(128, 192, 256));
  EXPECT_THAT(kept.work, ElementsAre(5, 6, 7));
  EXPECT_THAT(kept.waits_for, ElementsAre(0, 1, 0));
  EXPECT_THAT(kept.events, ElementsAre(CoreEvent{1, CoreAction::branch, 1, 1, 6, 0}));
}

TEST(Detail, ConvertKeepsItOrSaysThatItIsLost) {
  const Sandbox sandbox;
  sandbox.write("t.hmt", Script().work(3).load(0).event(CoreAction::fence).work(2).load(64, 1).hmt());
  EXPECT_EQ(sandbox.run("hmreplay convert t.hmt -o copy.hmt").err, "");
  EXPECT_EQ(sandbox.read("copy.hmt"), sandbox.read("t.hmt"));
  EXPECT_THAT(sandbox.run("hmreplay info copy.hmt --json").out, HasSubstr("\"detail\": true"));
  EXPECT_THAT(sandbox.run("hmreplay convert t.hmt -o t.txt").err, HasSubstr("only .hmt keeps it"));
}

}  // namespace
}  // namespace hm::test
