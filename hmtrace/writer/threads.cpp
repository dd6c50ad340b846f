#include "hmtrace/writer/threads.h"

#include <algorithm>

namespace hm::writer {
namespace {

using protocol::Action;
using What = protocol::ThreadNote::What;

// More instructions than these between two rounds are work, and not a waiting loop.
constexpr uint64_t longest_round = 200;
constexpr size_t first_round_events = 12;
// How far before a signal the stores that it announces may be. An unlock and a wrapper may come between.
constexpr size_t announced_events = 64;
constexpr uint64_t watched_bytes = 4;

}  // namespace

Threads::Threads(hmt::Writer& trace, FirstLevel& l1, const protocol::Setup& setup,
                 const std::vector<uint64_t>& segments)
    : trace_(trace),
      l1_(l1),
      line_bits_(line_bits(setup.caches.d1)),
      skipping_(setup.skip > 0),
      posted_(line_bits_),
      arrivals_(segments) {}

// Work

void Threads::begin() {
  skipping_ = false;
  clock_ = offset_ = 0;
  for (auto& [number, thread] : threads_) {
    thread.work = thread.recorded = thread.left_at = thread.left_before_at = 0;
    thread.spun_at.reset();
    thread.slept = false;
  }
}

void Threads::switch_to(uint32_t thread) {
  running_->work = work();
  running_->left_before_at = std::exchange(running_->left_at, clock_);
  running_ = &threads_[thread];
  running_number_ = thread;
  offset_ = running_->work - clock_;
  ++section_;
}

void Threads::reach(const protocol::Event* next) {
  if (has_threads_) running_->recent.append({unseen_, next});
  unseen_ = next;
}

void Threads::record(CoreAction action, uint32_t waits_for, uint64_t value) {
  record_for(running_number_, action, waits_for, value);
}

void Threads::take(const protocol::ThreadNote& note) {
  paused_ = note.paused;
  ++section_;
  Thread& thread = threads_[note.thread];
  switch (note.what) {
    case What::creates:
      has_threads_ = true;
      threads_[note.number].cleared_at_exit = note.object;
      wake(note.number, note.thread);
      break;
    case What::ends:
      admit_sleep(note.thread);
      record_for(note.thread, CoreAction::pause);
      arrivals_.add({note.thread, work_of(note.thread)}, thread.recent);
      thread.recent = {};
      // A join makes no system call if the thread has ended already, but it always reads this word.
      if (thread.cleared_at_exit != 0) watch(thread.cleared_at_exit, note.thread, Watch::ended);
      futexes_.erase(thread.cleared_at_exit);
      break;
    case What::calls:
      admit_sleep(note.thread);
      record_for(note.thread, CoreAction::system_call, 0, note.amount);
      break;
    case What::sleeps:
    case What::polls:
      end_round(note.thread, Watch::sleeping);
      if (!paused_ && (note.what == What::sleeps || note.number != 0)) thread.slept = true;
      break;
    case What::idles:
      if (!has_threads_ || spins(note.thread)) break;
      record_for(note.thread, CoreAction::pause);
      arrivals_.add({note.thread, work_of(note.thread)}, thread.recent);
      break;
    case What::waits_outside:
      record_for(note.thread, CoreAction::unknown_wait);
      break;
    case What::waits:
    case What::wakes:
    case What::returns:
      take_futex(note);
      if (note.what == What::wakes) thread.recent.add_post();
      thread.locked = {};
      break;
    default:
      take_stream(note);
      if (note.what == What::sends) thread.recent.add_post();
  }
  paused_ = false;
}

void Threads::settle() {
  std::vector<uint32_t> behind;
  for (const auto& [number, thread] : threads_) {
    if (work_of(number) > thread.recorded) behind.push_back(number);
  }
  std::sort(behind.begin(), behind.end());
  for (const uint32_t thread : behind) {
    admit_sleep(thread);
    record_for(thread, CoreAction::pause);
  }
}

void Threads::record_for(uint32_t thread, CoreAction action, uint32_t waits_for, uint64_t value) {
  if (skipping_ || paused_) return;
  const uint64_t work = work_of(thread);
  (thread == running_number_ ? *running_ : threads_[thread]).recorded = work;
  trace_.append_event({action, thread, work, waits_for, value});
}

// One thread goes on after another

void Threads::wake(uint32_t thread, uint32_t waker, bool unlocks) {
  if (work_of(waker) > threads_[waker].recorded) record_for(waker, CoreAction::pause);
  if (unlocks) {
    const uint64_t missed = std::min<uint64_t>(clock_ - threads_[thread].left_before_at, UINT32_MAX);
    record_for(thread, CoreAction::take_lock, 0, missed << 32 | waker);
  } else {
    record_for(thread, CoreAction::wake, 0, waker);
  }
  threads_[thread].spun_at.reset();
  threads_[thread].slept = false;
}

// This may be a barrier, and the last to reach it in the trace need not be the slowest.
void Threads::release(const std::vector<uint32_t>& waiters, uint32_t waker) {
  for (const uint32_t waiter : waiters) {
    if (threads_[waiter].may_be_at_barrier) wake(waker, waiter);
  }
  for (const uint32_t waiter : waiters) wake(waiter, waker);
}

void Threads::follow_arrivals(uint32_t waker) {
  std::vector<uint32_t> followed{waker};
  for (const auto& [thread, work] : arrivals_.take(threads_[waker].recent)) {
    if (work_of(thread) != work || std::ranges::count(followed, thread) != 0) continue;
    followed.push_back(thread);
    wake(waker, thread);
  }
}

Mark Threads::post_mark(uint32_t thread) {
  if (!has_threads_ || skipping_ || paused_) return {0, thread};
  record_for(thread, CoreAction::post, 0, ++marks_ % mark_count);
  return {marks_, thread};
}

// A mark that has been used again is so far back that it is taken as passed.
void Threads::await(uint32_t thread, Mark mark) {
  if (mark.number == 0 || mark.thread == thread || marks_ - mark.number >= mark_count) return;
  Thread& waiter = threads_[thread];
  waiter.spun_at.reset();
  waiter.slept = false;
  if (std::exchange(waiter.awaited, mark.number) != mark.number)
    record_for(thread, CoreAction::await, 0, mark.number % mark_count);
}

// Waiting loops

bool Threads::spins(uint32_t thread) {
  const std::optional<uint64_t> spun_at = threads_[thread].spun_at;
  return spun_at && work_of(thread) - *spun_at <= longest_round;
}

void Threads::end_round(uint32_t number, Watch::Reason reason) {
  Thread& thread = threads_[number];
  const bool again = spins(number);
  admit_sleep(number);
  if (again) {
    thread.work = std::max(*thread.spun_at, thread.recorded);
    if (number == running_number_) offset_ = thread.work - clock_;
  } else {
    // A thread arrives at a barrier by a locked instruction. One that waits on a ring buffer has made none.
    thread.may_be_at_barrier = work_of(number) - thread.locked_at <= 2 * longest_round;
  }
  thread.spun_at = work_of(number);
  // What the loop waits for is among the loads of this round. Where the first starts can only be guessed. A
  // sleep's may be far back, since the first call of a library function looks it up.
  const size_t first_reach = reason == Watch::sleeping ? RecentEvents::capacity : first_round_events;
  thread.recent.look_back(again ? longest_round : first_reach, [&](Action action, uint64_t value) {
    if (action == Action::load || action == Action::modify) watch(value, number, reason);
    return action != Action::spin;
  });
  if (reason == Watch::sleeping) thread.recent.clear();
}

// A thread that goes on after a sleep that no other thread ended has waited for time itself.
void Threads::admit_sleep(uint32_t thread) {
  if (!spins(thread) && std::exchange(threads_[thread].slept, false))
    record_for(thread, CoreAction::unknown_wait);
}

void Threads::watch(uint64_t address, uint32_t thread, Watch::Reason reason) {
  std::vector<Watch>& line = watches_[address >> line_bits_];
  const auto same = [&](const Watch& other) { return other.word == address && other.thread == thread; };
  std::erase_if(line, same);
  line.push_back({address, thread, reason});
  l1_.forget(address);
}

void Threads::check_watches(Kind kind, uint64_t first, uint64_t last) {
  const auto line = watches_.find(first >> line_bits_);
  if (line == watches_.end()) return;
  std::vector<uint32_t> spinners;
  std::vector<Mark> awaited;
  std::erase_if(line->second, [&](Watch& watch) {
    const bool own = watch.thread == running_number_;
    // One that a store has woken still waits for the other threads' stores, until it runs again.
    const bool just_woken =
        !watch.stores.empty() && (own || work_of(watch.thread) == threads_[watch.thread].recorded);
    if (watch.reason != Watch::ended && !just_woken && !spins(watch.thread)) return true;
    if (last < watch.word || first >= watch.word + watched_bytes) return false;
    if (watch.reason == Watch::ended) {
      if (!own && kind == Kind::load) wake(running_number_, watch.thread);
      return !own;
    }
    if (!own) {
      if (kind == Kind::store && note_store(watch)) spinners.push_back(watch.thread);
      return false;
    }
    if (watch.stores.empty()) return false;
    // A sleeper is known to wait for the word only once it has looked at it again.
    if (watch.reason == Watch::sleeping && kind == Kind::load && spins(watch.thread)) {
      for (const Watch::Store& store : watch.stores) awaited.push_back(store.mark);
    }
    if (watch.reason == Watch::spinning || !awaited.empty()) posted_.add_flag(watch.word);
    return true;
  });
  release(spinners, running_number_);
  for (const Mark mark : awaited) await(running_number_, mark);
  l1_.forget(first);
  if (line->second.empty()) watches_.erase(line);
}

// The running thread stores to a watched word. Returns whether that wakes a spinner. A spinner sees each
// thread's first store, and a sleeper its last, to within a round.
bool Threads::note_store(Watch& watch) {
  const auto is_own = [&](const Watch::Store& store) { return store.mark.thread == running_number_; };
  const auto earlier = std::ranges::find_if(watch.stores, is_own);
  if (earlier == watch.stores.end()) {
    const bool spinning = watch.reason == Watch::spinning;
    watch.stores.push_back({spinning ? Mark{0, running_number_} : post_mark(running_number_), work()});
    return spinning;
  }
  if (watch.reason == Watch::sleeping && work() - earlier->work > longest_round)
    *earlier = {post_mark(running_number_), work()};
  return false;
}

// Posts that nobody may be waiting for yet

void Threads::post(protocol::Post how) {
  if (!has_threads_) return;
  follow_arrivals(running_number_);
  if (how == protocol::Post::semaphore) {
    running_->posts_semaphore = true;
  } else {
    post_stores(post_mark(running_number_), how == protocol::Post::broadcast);
  }
}

void Threads::fence(const protocol::Event* event) {
  ++section_;
  if (!has_threads_) return;
  // A locked instruction's access comes just before its fence, apart from what only follows values.
  while (event != unseen_ && protocol::action_of(event[-1]) == Action::join) --event;
  if (event == unseen_ || protocol::action_of(event[-1]) != Action::modify) return;
  const uint64_t word = protocol::value_of(event[-1]);
  std::shift_right(running_->locked.begin(), running_->locked.end(), 1);
  running_->locked[0] = word;
  running_->locked_at = work();
  // A semaphore that the same thread takes and gives back is a lock.
  if (std::exchange(running_->posts_semaphore, false) && !posted_.was_taken_by(word, running_number_))
    post_word(word, post_mark(running_number_), false);
}

void Threads::post_word(uint64_t address, Mark mark, bool to_all) {
  posted_.post(address, mark, to_all);
  l1_.forget(address);
}

// A mutex, or whatever else a locked instruction wrote, is not the condition.
void Threads::post_stores(Mark mark, bool to_all) {
  const Mutexes mutexes(running_->recent, announced_events);
  bool locked = false;
  running_->recent.look_back(announced_events, [&](Action action, uint64_t value) {
    if (action == Action::fence) locked = true;
    if ((action == Action::store || action == Action::modify) && !std::exchange(locked, false) &&
        !mutexes.contain(value))
      post_word(value, mark, to_all);
    return action != Action::post;
  });
}

void Threads::check_posts(Kind kind, uint64_t first, uint64_t last) {
  if (!posted_.covers(first)) return;
  const PostedWords::Access access{first, last, running_number_, section_};
  if (kind == Kind::store) {
    std::vector<uint64_t> flags;
    posted_.store(access, flags);
    for (const uint64_t flag : flags) posted_.post(flag, post_mark(running_number_), true);
  } else if (!running_->posts_semaphore) {
    std::vector<Mark> taken;
    posted_.load(access, taken);
    for (const Mark mark : taken) await(running_number_, mark);
  }
  l1_.forget(first);
}

// The kernel's objects

// A wake is recorded when the waker calls, since it may run far ahead before the other returns. The kernel
// wakes the longest waiter first.
void Threads::take_futex(const protocol::ThreadNote& note) {
  if (note.what == What::waits) {
    Thread& thread = threads_[note.thread];
    // A wait with a timeout may be one round of a loop, whose work must not be recorded.
    if (!thread.slept) record_for(note.thread, CoreAction::pause);
    // One that has marked the futex itself waits for a result, as on a future.
    thread.may_be_at_barrier = std::ranges::count(thread.locked, note.object) == 0;
    arrivals_.add({note.thread, work_of(note.thread)}, thread.recent);
    return futexes_[note.object].waiters.push_back(note.thread);
  }
  if (note.what == What::wakes) follow_arrivals(note.thread);
  const auto found = futexes_.find(note.object);
  if (found == futexes_.end()) {
    if (note.what != What::wakes || !has_threads_) return;
    if (Mutexes(threads_[note.thread].recent, announced_events).contain(note.object)) return;
    const Mark mark = post_mark(note.thread);
    post_word(note.object, mark, note.number > 1);
    return post_stores(mark, note.number > 1);
  }
  auto& [waiters, last_waker] = found->second;
  if (note.what == What::wakes) {
    last_waker = note.thread;
    const auto end = waiters.begin() + std::min<ptrdiff_t>(note.number, std::ssize(waiters));
    if (note.number > 1) release({waiters.begin(), end}, note.thread);
    if (note.number == 1) {
      const bool unlocks = !threads_[waiters.front()].may_be_at_barrier &&
                           threads_[note.thread].recent.updates_twice(note.object);
      wake(waiters.front(), note.thread, unlocks);
    }
    waiters.erase(waiters.begin(), end);
  } else if (std::erase(waiters, note.thread) > 0 && note.number != 0) {
    // The kernel chose otherwise, or another process woke it.
    if (last_waker != 0) {
      wake(note.thread, last_waker);
    } else {
      record_for(note.thread, CoreAction::unknown_wait);
    }
  }
  if (waiters.empty()) futexes_.erase(found);
}

void Threads::take_stream(const protocol::ThreadNote& note) {
  if (note.what == What::aliases) return streams_.alias(note.object, note.amount);
  if (note.what == What::sends) follow_arrivals(note.thread);
  if (note.what == What::sends) return streams_.begin_send(note.object, post_mark(note.thread));
  if (note.what == What::sees) return await(note.thread, streams_.see(note.object));
  if (note.what == What::sent)
    return await(note.thread, streams_.end_send(note.object, note.thread, note.amount, note.number));

  const std::optional<Mark> sender = streams_.receive(note.object, note.amount);
  if (!sender) {
    if (note.number != 0) record_for(note.thread, CoreAction::unknown_wait);
    return;
  }
  await(note.thread, *sender);
  if (streams_.has_limit(note.object)) streams_.made_room(note.object, post_mark(note.thread));
}

}  // namespace hm::writer
