// What translated code says of the program, one word at a time. Freestanding.
#pragma once

#include "hmtrace/model/record.h"

namespace hm::protocol {

// tag << 48 | value, where the tag is (action + bytes - 1) << 5 | instructions. `instructions` counts those
// that begin between this event and the next. A fetch comes just before its instruction begins.
using Event = uint64_t;

constexpr unsigned max_event_bytes = 32;
constexpr unsigned max_event_instructions = 31;

enum class Action : uint16_t {
  fetch = 0 * max_event_bytes,
  load = 1 * max_event_bytes,
  store = 2 * max_event_bytes,
  modify = 3 * max_event_bytes,  // a load and then a store of the same bytes
  stream = 4 * max_event_bytes,  // a non-temporal store
  // The rest have no size.
  nothing = 6 * max_event_bytes,  // the value counts further instructions
  thread,                         // runs from here on; the value is its number, and above 32 bits its core
  long_bytes,                     // the value is the size of the next access, whatever that says itself
  flush,                          // the line at the value is written back and leaves the caches
  clean,                          // ... or stays in them
  store_fence,
  absent,  // stands for a conditional access that did not happen
  // Only with --detail=yes.
  segment,   // the value names the one that starts here: see segment.h
  join,      // the value is a packed Join
  prefetch,  // of the address in the value
  fence,
  repeat,      // a string instruction reaches the address in the value
  spin,        // a round of a waiting loop ends
  post,        // a function begins that lets a waiting thread go on; the value is a Post
  impossible,  // and all above
};

// A condition variable announces what was stored before. A semaphore is itself the next word to be locked.
enum class Post : uint8_t { signal, broadcast, semaphore };

constexpr unsigned value_bits = 48;
constexpr uint64_t value_mask = (uint64_t{1} << value_bits) - 1;

constexpr Event make_event(Action action, uint64_t value, unsigned bytes = 1, unsigned instructions = 0) {
  const uint64_t tag = (static_cast<unsigned>(action) + bytes - 1) << 5 | instructions;
  return tag << value_bits | (value & value_mask);
}
constexpr uint64_t value_of(Event event) { return event & value_mask; }
constexpr unsigned shape_of(Event event) { return static_cast<unsigned>(event >> (value_bits + 5)); }
constexpr unsigned bytes_of(Event event) { return shape_of(event) % max_event_bytes + 1; }
constexpr Action action_of(Event event) {
  const auto shape = static_cast<Action>(shape_of(event));
  return shape >= Action::nothing ? shape : static_cast<Action>(shape_of(event) & -max_event_bytes);
}
constexpr uint64_t instructions_of(Event event) {
  const uint64_t further = action_of(event) == Action::nothing ? value_of(event) : 0;
  return (event >> value_bits & max_event_instructions) + further;
}

// Reading the tag of an event in memory takes one instruction, and shifting it out takes two.
constexpr unsigned tag_count = 1 << 16;
inline uint64_t tag_at(const Event* event) {
  using Quarter [[gnu::may_alias]] = uint16_t;
  return reinterpret_cast<const Quarter*>(event)[__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 3 : 0];
}

// Of the actions that are accesses.
constexpr Kind first_kind(Action action) {
  return static_cast<Kind>(0b01'10'01'00 >> static_cast<unsigned>(action) / max_event_bytes * 2 & 3);
}

}  // namespace hm::protocol
