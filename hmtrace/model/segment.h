// How values flow through translated code, which the tool works out once and the writer follows at each run.
// Freestanding.
//
// A segment is the part of a block up to its next branch. Each register, and each value that the block loads,
// has a slot, in which the writer keeps the latest misses that went into the value.
#pragma once

#include <stdint.h>

namespace hm::protocol {

using Slot = uint16_t;
constexpr Slot constant_slot = 0;  // never written
constexpr Slot unused_slot = 1;    // never read
constexpr unsigned slot_bits = 10;
constexpr unsigned slot_count = 1 << slot_bits;

// `to` comes from the three others.
struct Join {
  Slot to;
  Slot from[3];
};

// As the value of an event.
constexpr uint64_t pack_join(const Join& join) {
  uint64_t value = join.to;
  for (const Slot slot : join.from) value = value << slot_bits | slot;
  return value;
}
constexpr Join unpack_join(uint64_t value) {
  const auto slot = [&](unsigned place) {
    return static_cast<Slot>((value >> place * slot_bits) % slot_count);
  };
  return {slot(3), {slot(2), slot(1), slot(0)}};
}

// One for each of the segment's data accesses and prefetches, in order.
struct AccessFlow {
  Slot address[2];
  Slot stored[2];
  Slot loaded;
  uint16_t code_high;  // of the instruction's address
  uint32_t code_low;

  constexpr uint64_t code() const { return uint64_t{code_high} << 32 | code_low; }
};

// Followed by its joins and then its steps. A segment is named by the number of words sent before it.
struct Segment {
  uint64_t start;     // the address of its first instruction
  uint64_t branch;    // and of its last
  Slot condition[3];  // of a conditional branch, or the target of an indirect one
  // These bring the registers up to date, and so apply only if the block is left here.
  uint16_t joins;
  uint16_t steps;
  uint16_t continues;  // the block of the segment before
  uint32_t habit = 0;  // of its branch; the writer's predictor keeps this

  const Join* first_join() const { return reinterpret_cast<const Join*>(this + 1); }
  const AccessFlow* first_step() const { return reinterpret_cast<const AccessFlow*>(first_join() + joins); }
};

static_assert(sizeof(Join) == 8 && sizeof(AccessFlow) == 16 && sizeof(Segment) == 32);

}  // namespace hm::protocol
