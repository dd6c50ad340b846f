#include "hmtrace/writer/waits.h"

#include <algorithm>

namespace hm::writer {
namespace {

using protocol::Action;
using What = protocol::ThreadNote::What;

// How far before a signal the stores that it announces may be. An unlock and a wrapper may come between.
constexpr size_t announced_events = 64;

}  // namespace

Waits::Waits(Threads& threads, FirstLevel& l1, const protocol::Setup& setup,
             const std::vector<uint64_t>& segments)
    : threads_(threads),
      l1_(l1),
      posted_(line_bits(setup.caches.d1)),
      watches_(threads, posted_, l1, line_bits(setup.caches.d1)),
      arrivals_(segments) {}

void Waits::end_events(const protocol::Event* next) {
  if (threads_.are_several()) threads_.current().recent.append({unseen_, next});
  unseen_ = next;
}

void Waits::end_turn(const protocol::Event* event) {
  end_events(event);
  ++section_;
}

void Waits::spin(const protocol::Event* event) {
  end_events(event);
  watches_.end_round(threads_.running(), Watches::Reason::spinning);
}

void Waits::post(const protocol::Event* event) {
  end_events(event);
  const auto how = static_cast<protocol::Post>(protocol::value_of(*event));
  if (!threads_.are_several()) return;
  follow_arrivals(threads_.running());
  if (how == protocol::Post::semaphore) {
    threads_.current().posts_semaphore = true;
  } else {
    post_stores(threads_.post_mark(threads_.running()), how == protocol::Post::broadcast);
  }
}

void Waits::fence(const protocol::Event* event) {
  ++section_;
  if (!threads_.are_several()) return;
  // A locked instruction's access comes just before its fence, apart from what only follows values.
  while (event != unseen_ && protocol::action_of(event[-1]) == Action::join) --event;
  if (event == unseen_ || protocol::action_of(event[-1]) != Action::modify) return;
  const uint64_t word = protocol::value_of(event[-1]);
  std::shift_right(threads_.current().locked.begin(), threads_.current().locked.end(), 1);
  threads_.current().locked[0] = word;
  threads_.current().locked_at = threads_.work();
  // A semaphore that the same thread takes and gives back is a lock.
  if (std::exchange(threads_.current().posts_semaphore, false) &&
      !posted_.was_taken_by(word, threads_.running()))
    post_word(word, threads_.post_mark(threads_.running()), false);
}

void Waits::take(const protocol::ThreadNote& note) {
  threads_.set_paused(note.paused != 0);
  ++section_;
  Threads::Thread& thread = threads_[note.thread];
  switch (note.what) {
    case What::creates:
      threads_[note.number].cleared_at_exit = note.object;
      threads_.add(note.number, note.thread);
      break;
    case What::ends:
      threads_.admit_sleep(note.thread);
      threads_.record_for(note.thread, CoreAction::pause);
      arrivals_.add({note.thread, threads_.work_of(note.thread)}, thread.recent);
      thread.recent = {};
      // A join makes no system call if the thread has ended already, but it always reads this word.
      if (thread.cleared_at_exit != 0)
        watches_.add(thread.cleared_at_exit, note.thread, Watches::Reason::ended);
      futexes_.erase(thread.cleared_at_exit);
      break;
    case What::calls:
      threads_.admit_sleep(note.thread);
      threads_.record_for(note.thread, CoreAction::system_call, note.amount);
      break;
    case What::sleeps:
    case What::polls:
      watches_.end_round(note.thread, Watches::Reason::sleeping);
      if (note.paused == 0 && (note.what == What::sleeps || note.number != 0)) thread.slept = true;
      break;
    case What::idles:
      if (!threads_.are_several() || threads_.spins(note.thread)) break;
      threads_.record_for(note.thread, CoreAction::pause);
      arrivals_.add({note.thread, threads_.work_of(note.thread)}, thread.recent);
      break;
    case What::waits_outside:
      threads_.record_for(note.thread, CoreAction::unknown_wait);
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
  threads_.set_paused(false);
}

void Waits::follow_arrivals(uint32_t waker) {
  std::vector<uint32_t> followed{waker};
  for (const auto& [thread, work] : arrivals_.take(threads_[waker].recent)) {
    if (threads_.work_of(thread) != work || std::ranges::count(followed, thread) != 0) continue;
    followed.push_back(thread);
    threads_.wake(waker, thread);
  }
}

void Waits::post_word(uint64_t address, Mark mark, bool to_all) {
  posted_.post(address, mark, to_all);
  l1_.forget(address);
}

// A mutex, or whatever else a locked instruction wrote, is not the condition.
void Waits::post_stores(Mark mark, bool to_all) {
  const Mutexes mutexes(threads_.current().recent, announced_events);
  bool locked = false;
  threads_.current().recent.look_back(announced_events, [&](Action action, uint64_t value) {
    if (action == Action::fence) locked = true;
    if ((action == Action::store || action == Action::modify) && !std::exchange(locked, false) &&
        !mutexes.contain(value))
      post_word(value, mark, to_all);
    return action != Action::post;
  });
}

void Waits::check_posts(Kind kind, uint64_t first, uint64_t last) {
  if (!posted_.covers(first)) return;
  const PostedWords::Access access{first, last, threads_.running(), section_};
  if (kind == Kind::store) {
    std::vector<uint64_t> flags;
    posted_.store(access, flags);
    for (const uint64_t flag : flags) posted_.post(flag, threads_.post_mark(threads_.running()), true);
  } else if (!threads_.current().posts_semaphore) {
    std::vector<Mark> taken;
    posted_.load(access, taken);
    for (const Mark mark : taken) threads_.await(threads_.running(), mark);
  }
  l1_.forget(first);
}

// A wake is recorded when the waker calls, since it may run far ahead before the other returns. The kernel
// wakes the longest waiter first.
void Waits::take_futex(const protocol::ThreadNote& note) {
  if (note.what == What::waits) {
    Threads::Thread& thread = threads_[note.thread];
    // A wait with a timeout may be one round of a loop, whose work must not be recorded.
    if (!thread.slept) threads_.record_for(note.thread, CoreAction::pause);
    // One that has marked the futex itself waits for a result, as on a future.
    thread.may_be_at_barrier = std::ranges::count(thread.locked, note.object) == 0;
    arrivals_.add({note.thread, threads_.work_of(note.thread)}, thread.recent);
    return futexes_[note.object].waiters.push_back(note.thread);
  }
  if (note.what == What::wakes) follow_arrivals(note.thread);
  const auto found = futexes_.find(note.object);
  if (found == futexes_.end()) {
    if (note.what != What::wakes || !threads_.are_several()) return;
    if (Mutexes(threads_[note.thread].recent, announced_events).contain(note.object)) return;
    const Mark mark = threads_.post_mark(note.thread);
    post_word(note.object, mark, note.number > 1);
    return post_stores(mark, note.number > 1);
  }
  auto& [waiters, last_waker] = found->second;
  if (note.what == What::wakes) {
    last_waker = note.thread;
    const auto end = waiters.begin() + std::min<ptrdiff_t>(note.number, std::ssize(waiters));
    if (note.number > 1) threads_.release({waiters.begin(), end}, note.thread);
    if (note.number == 1) {
      const bool unlocks = !threads_[waiters.front()].may_be_at_barrier &&
                           threads_[note.thread].recent.updates_twice(note.object);
      threads_.wake(waiters.front(), note.thread, unlocks);
    }
    waiters.erase(waiters.begin(), end);
  } else if (std::erase(waiters, note.thread) > 0 && note.number != 0) {
    // The kernel chose otherwise, or another process woke it.
    if (last_waker != 0) {
      threads_.wake(note.thread, last_waker);
    } else {
      threads_.record_for(note.thread, CoreAction::unknown_wait);
    }
  }
  if (waiters.empty()) futexes_.erase(found);
}

void Waits::take_stream(const protocol::ThreadNote& note) {
  if (note.what == What::aliases) return streams_.alias(note.object, note.amount);
  if (note.what == What::sends) follow_arrivals(note.thread);
  if (note.what == What::sends)
    return streams_.begin_send(note.object, threads_.post_mark(note.thread), note.number != 0);
  if (note.what == What::sees) return threads_.await(note.thread, streams_.see(note.object));
  if (note.what == What::sent)
    return threads_.await(note.thread, streams_.end_send(note.object, note.thread, note.amount, note.number));

  const std::optional<Mark> sender = streams_.receive(note.object, note.amount);
  if (!sender) {
    if (note.number != 0) threads_.record_for(note.thread, CoreAction::unknown_wait);
    return;
  }
  threads_.await(note.thread, *sender);
  if (streams_.has_limit(note.object)) streams_.made_room(note.object, threads_.post_mark(note.thread));
}

}  // namespace hm::writer
