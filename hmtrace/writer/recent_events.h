// A thread's latest events, in which to look for what it waits on or announces.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "hmtrace/model/event.h"

namespace hm::writer {

class RecentEvents {
 public:
  static constexpr size_t capacity = 1024;

  void append(std::span<const protocol::Event> events) {
    events = events.last(std::min(events.size(), capacity));
    if (events_.size() + events.size() > 2 * capacity) {
      const auto kept = static_cast<ptrdiff_t>(capacity - events.size());
      events_.erase(events_.begin(), events_.end() - kept);
    }
    events_.insert(events_.end(), events.begin(), events.end());
  }
  // The thread wakes another, by a system call.
  void add_post() { append(std::array{protocol::make_event(protocol::Action::post, 0)}); }
  void clear() { events_.clear(); }

  // Calls visit(action, value) on up to `count` events, the latest first, while it returns true.
  template <class Visit>
  void look_back(size_t count, Visit&& visit) const {
    for (auto event = events_.rbegin(); event != events_.rend() && count > 0; ++event, --count) {
      if (!visit(protocol::action_of(*event), protocol::value_of(*event))) return;
    }
  }

  // Whether they hold two updates of this word, as of a lock that was taken and given back.
  bool updates_twice(uint64_t word) const {
    int updates = 0;
    look_back(capacity, [&](protocol::Action action, uint64_t value) {
      updates += action == protocol::Action::modify && value == word;
      return updates < 2;
    });
    return updates == 2;
  }

 private:
  std::vector<protocol::Event> events_;
};

// The mutexes of the C library that a thread's latest events lock or unlock. Each has its owner and its count
// of users in the bytes after its word.
class Mutexes {
 public:
  Mutexes(const RecentEvents& events, size_t count) {
    constexpr uint64_t owner_offset = 8;
    std::vector<uint64_t> stores;
    bool fenced = false;
    events.look_back(count, [&](protocol::Action action, uint64_t value) {
      if (action == protocol::Action::store) stores.push_back(value);
      if (action == protocol::Action::fence) fenced = true;
      if (action == protocol::Action::modify && std::exchange(fenced, false)) words_.push_back(value);
      return true;
    });
    std::erase_if(words_,
                  [&](uint64_t word) { return std::ranges::count(stores, word + owner_offset) == 0; });
  }

  bool contain(uint64_t address) const {
    constexpr uint64_t bytes = 16;
    return std::ranges::any_of(words_, [&](uint64_t word) { return address - word < bytes; });
  }

 private:
  std::vector<uint64_t> words_;
};

}  // namespace hm::writer
