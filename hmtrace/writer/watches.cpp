#include "hmtrace/writer/watches.h"

#include <algorithm>

namespace hm::writer {
namespace {

using protocol::Action;

constexpr size_t first_round_events = 12;
constexpr uint64_t watched_bytes = 4;

}  // namespace

void Watches::add(uint64_t address, uint32_t thread, Reason reason) {
  std::vector<Watch>& line = watches_[address >> line_bits_];
  const auto same = [&](const Watch& other) { return other.word == address && other.thread == thread; };
  std::erase_if(line, same);
  line.push_back({address, thread, reason});
  l1_.forget(address);
}

void Watches::end_round(uint32_t number, Reason reason) {
  const bool again = threads_.end_round(number);
  Threads::Thread& thread = threads_[number];
  // What the loop waits for is among the loads of this round. Where the first starts can only be guessed. A
  // sleep's may be far back, since the first call of a library function looks it up.
  const size_t first_reach = reason == Reason::sleeping ? RecentEvents::capacity : first_round_events;
  thread.recent.look_back(again ? Threads::longest_round : first_reach, [&](Action action, uint64_t value) {
    if (action == Action::load || action == Action::modify) add(value, number, reason);
    return action != Action::spin;
  });
  if (reason == Reason::sleeping) thread.recent.clear();
}

void Watches::check(Kind kind, uint64_t first, uint64_t last) {
  const auto line = watches_.find(first >> line_bits_);
  if (line == watches_.end()) return;
  std::vector<uint32_t> spinners;
  std::vector<Mark> awaited;
  std::erase_if(line->second, [&](Watch& watch) {
    const bool own = watch.thread == threads_.running();
    // One that a store has woken still waits for the other threads' stores, until it runs again.
    const bool just_woken =
        !watch.stores.empty() && (own || threads_.work_of(watch.thread) == threads_[watch.thread].recorded);
    if (watch.reason != Reason::ended && !just_woken && !threads_.spins(watch.thread)) return true;
    if (last < watch.word || first >= watch.word + watched_bytes) return false;
    if (watch.reason == Reason::ended) {
      if (!own && kind == Kind::load) threads_.wake(threads_.running(), watch.thread);
      return !own;
    }
    if (!own) {
      if (kind == Kind::store && note_store(watch)) spinners.push_back(watch.thread);
      return false;
    }
    if (watch.stores.empty()) return false;
    // A sleeper is known to wait for the word only once it has looked at it again.
    if (watch.reason == Reason::sleeping && kind == Kind::load && threads_.spins(watch.thread)) {
      for (const Watch::Store& store : watch.stores) awaited.push_back(store.mark);
    }
    if (watch.reason == Reason::spinning || !awaited.empty()) posted_.add_flag(watch.word);
    return true;
  });
  threads_.release(spinners, threads_.running());
  for (const Mark mark : awaited) threads_.await(threads_.running(), mark);
  l1_.forget(first);
  if (line->second.empty()) watches_.erase(line);
}

// The running thread stores to a watched word. Returns whether that wakes a spinner. A spinner sees each
// thread's first store, and a sleeper its last, to within a round.
bool Watches::note_store(Watch& watch) {
  const auto is_own = [&](const Watch::Store& store) { return store.mark.thread == threads_.running(); };
  const auto earlier = std::ranges::find_if(watch.stores, is_own);
  if (earlier == watch.stores.end()) {
    const bool spinning = watch.reason == Reason::spinning;
    watch.stores.push_back(
        {spinning ? Mark{0, threads_.running()} : threads_.post_mark(threads_.running()), threads_.work()});
    return spinning;
  }
  if (watch.reason == Reason::sleeping && threads_.work() - earlier->work > Threads::longest_round)
    *earlier = {threads_.post_mark(threads_.running()), threads_.work()};
  return false;
}

}  // namespace hm::writer
