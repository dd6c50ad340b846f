#include "hmtrace/writer/arrivals.h"

#include "hmtrace/model/segment.h"

namespace hm::writer {
namespace {

using protocol::Action;

// Going idle takes an unlock, a lock and a wait, or a thread's whole exit. Waking takes less.
constexpr size_t idling_events = RecentEvents::capacity;
constexpr size_t waking_events = 128;
constexpr size_t most_arrivals = 1024;
constexpr size_t most_updates = 1 << 14;

}  // namespace

void Arrivals::add(Arrival arrival, const RecentEvents& events) {
  if (arrivals_.size() >= most_updates) arrivals_.clear();
  for (const Update& update : updates_in(events, idling_events)) {
    std::vector<Arrival>& earlier = arrivals_[update];
    std::erase_if(earlier, [&](const Arrival& other) { return other.thread == arrival.thread; });
    if (earlier.size() == most_arrivals) earlier.erase(earlier.begin());
    earlier.push_back(arrival);
  }
}

std::vector<Arrivals::Arrival> Arrivals::take(const RecentEvents& events) {
  std::vector<Arrival> found;
  if (arrivals_.empty()) return found;
  for (const Update& update : updates_in(events, waking_events)) {
    if (const auto node = arrivals_.extract(update))
      found.insert(found.end(), node.mapped().begin(), node.mapped().end());
  }
  return found;
}

// An update is one instruction that reads and writes a word, or a store to one that its segment has loaded.
std::vector<Arrivals::Update> Arrivals::updates_in(const RecentEvents& events, size_t count) const {
  std::vector<Update> updates;
  // Of the segment that is being read backwards.
  std::vector<uint64_t> stores;
  size_t first_update = 0;
  events.look_back(count, [&](Action action, uint64_t value) {
    if (action == Action::modify || (action == Action::load && std::ranges::count(stores, value) != 0))
      updates.emplace_back(value, 0);
    if (action == Action::store) stores.push_back(value);
    if (action == Action::segment) {
      const auto* segment = reinterpret_cast<const protocol::Segment*>(&segments_[value]) + 1;
      for (; first_update < updates.size(); ++first_update) updates[first_update].second = segment->branch;
      stores.clear();
    }
    // A thread that has since woken another did not leave that to the last.
    return action != Action::post;
  });
  updates.resize(first_update);

  // Every thread updates a mutex in the same code, whatever it does while it holds it.
  const Mutexes mutexes(events, count);
  std::erase_if(updates, [&](const Update& update) { return mutexes.contain(update.first); });
  return updates;
}

}  // namespace hm::writer
