#include "hmtrace/model/block_encoder.h"

#include <algorithm>
#include <utility>

namespace hm::hmt {
namespace {

// Where each stream goes on. Every stream has room for the most that a block can put in it, so a byte can be
// written first and kept or not afterwards, with no branch.
using Ends = std::array<char*, stream_count>;
constexpr size_t stream_room = 11 * block_records + 64;

void put_varint(char*& out, uint64_t number) {
  for (; number >= 128; number >>= 7) *out++ = static_cast<char>(number | 128);
  *out++ = static_cast<char>(number);
}

void put_if(bool keep, char*& out, uint64_t byte) {
  *out = static_cast<char>(byte);
  out += keep;
}

// Picks one of seven recent addresses to step from, so that interleaved scans each keep a base.
class Bases {
 public:
  unsigned choose(uint64_t address) {
    uint8_t& last_choice = last_choices_[(address >> 14) % last_choices_.size()];
    if (zigzag(address - addresses_[last_choice]) >= other_region) last_choice = search(address);
    return last_choice;
  }

  // Returns the step.
  uint64_t move(unsigned base, uint64_t address) {
    used_[base] = ++clock_;
    return address - std::exchange(addresses_[base], address);
  }

 private:
  static constexpr uint64_t other_region = 1 << 16;

  uint8_t search(uint64_t address) const {
    uint64_t best = ~uint64_t{0};
    for (unsigned base = 0; base < same_set_base; ++base) {
      const uint64_t distance = zigzag(address - addresses_[base]);
      best = std::min(best, (distance < other_region ? distance : other_region + used_[base]) << 3 | base);
    }
    return best & 7;
  }

  std::array<uint64_t, same_set_base> addresses_{};
  std::array<uint64_t, same_set_base> used_{};
  std::array<uint8_t, 1024> last_choices_{};
  uint64_t clock_ = 0;
};

void encode_addresses(std::span<const Record> records, const EncodedBlock& block, Ends& ends) {
  const auto stride = static_cast<int64_t>(block.set_stride);
  const unsigned shift = block.shift;
  Bases bases;
  std::array<uint64_t, same_set_base + 1> steps{};
  uint64_t previous = 0;
  Ends out = ends;
  for (const Record& record : records) {
    const uint64_t address = record.address >> shift;
    const auto from_previous = static_cast<int64_t>(address - std::exchange(previous, address));
    // A victim shares its set with the miss that pushed it out.
    const bool same_set = record.kind == Kind::writeback && from_previous % stride == 0;
    const unsigned base = same_set ? same_set_base : bases.choose(address);
    const uint64_t step =
        same_set ? static_cast<uint64_t>(from_previous / stride) : bases.move(base, address);

    const uint64_t code = zigzag(step);
    const unsigned needed = std::min(static_cast<unsigned>(71 - std::countl_zero(code | 1)) / 8, 7U);
    const unsigned length_code = needed * (step != std::exchange(steps[base], step));
    const unsigned bytes = step_bytes(length_code);
    put_if(true, out[controls], static_cast<unsigned>(record.kind) | base << 2 | length_code << 5);
    put_if(same_set & (bytes > 0), out[set_steps], code);
    put_if(!same_set & (bytes == 1), out[short_steps], code);
    put_if(!same_set & (bytes > 1), out[low_bytes], code);
    put_if(bytes > 1, out[second_bytes], code >> 8);
    store_word(out[high_bytes], code >> 16);
    out[high_bytes] += std::max(bytes, 2U) - 2;
  }
  ends = out;
}

void encode_instructions(std::span<const Record> records, Ends& ends) {
  uint64_t previous = 0;
  Ends out = ends;
  for (const Record& record : records) {
    const uint64_t gap = record.instructions - std::exchange(previous, record.instructions);
    const uint64_t byte = std::min<uint64_t>(gap, long_gap);
    put_if(record.kind != Kind::writeback, out[gaps], byte);
    put_if(record.kind == Kind::writeback, out[writeback_gaps], byte);
    if (gap >= long_gap) put_varint(out[long_gaps], gap - long_gap);
  }
  ends = out;
}

void encode_threads(std::span<const Record> records, char*& out) {
  for (size_t start = 0, end = 0; start < records.size(); start = end) {
    while (end < records.size() && records[end].thread == records[start].thread) ++end;
    put_varint(out, records[start].thread);
    put_varint(out, end - start);
  }
}

// Returns the flags, which are zero if the notes say nothing.
unsigned put_notes(char*& out, const CoreNotes& notes) {
  char* const start = out++;
  unsigned flags = static_cast<unsigned>(notes.walks.small) | static_cast<unsigned>(notes.walks.huge) << 2;
  const auto put_number = [&](NoteFlag flag, unsigned number) {
    const bool is_long = number >= 128;
    put_if(number != 0, out, number | is_long * 128U);
    put_if(is_long, out, number >> 7);
    flags |= (number != 0) * unsigned{flag};
  };
  put_number(note_has_miss, notes.other_miss);
  put_number(note_has_hit, notes.hit);
  put_number(note_has_stores, notes.stores);
  put_number(note_has_branches, notes.mispredictions);
  *start = static_cast<char>(flags);
  return flags;
}

// Work mostly keeps step with the instruction count, so only the changes in their difference are stored.
void encode_details(const OpenBlock& open, bool counted, Ends& ends) {
  uint64_t previous = 0;
  uint32_t any_store_code = 0;
  unsigned any_notes = 0;
  Ends out = ends;
  for (size_t i = 0; i < open.count; ++i) {
    const uint64_t offset = open.details[i].work - (counted ? open.records[i].instructions : 0);
    put_varint(out[work_offsets], zigzag(offset - std::exchange(previous, offset)));
    put_varint(out[waits], open.details[i].waits_for);
    if (open.records[i].kind == Kind::writeback) {
      put_varint(out[store_codes], open.details[i].code);
      any_store_code |= open.details[i].code;
      continue;
    }
    put_varint(out[code_numbers], open.details[i].code);
    put_if(true, out[line_offsets], open.details[i].offset);
    any_notes |= put_notes(out[read_notes], open.details[i].notes);
  }
  if (any_notes == 0) out[read_notes] = ends[read_notes];
  if (any_store_code == 0) out[store_codes] = ends[store_codes];
  ends = out;
}

void encode_events(std::span<const Event> events, Ends& ends) {
  Event last{};
  unsigned any_notes = 0;
  Ends out = ends;
  for (const Event& event : events) {
    const bool new_thread = event.thread != std::exchange(last.thread, event.thread);
    *out[event_controls]++ =
        static_cast<char>(static_cast<int>(event.action) | new_thread * event_has_thread |
                          (event.value != 0) * event_has_value);
    if (new_thread) put_varint(out[event_controls], event.thread);
    put_varint(out[event_places], event.before - std::exchange(last.before, event.before));
    put_varint(out[event_places], event.waits_for);
    put_varint(out[event_work], zigzag(event.work - std::exchange(last.work, event.work)));
    if (event.value != 0)
      put_varint(out[event_values], zigzag(event.value - std::exchange(last.value, event.value)));
    any_notes |= put_notes(out[event_notes], event.notes);
  }
  if (any_notes == 0) out[event_notes] = ends[event_notes];
  ends = out;
}

void encode_allocations(std::span<const Allocation> allocations, Ends& ends) {
  Allocation last{};
  Ends out = ends;
  for (const Allocation& allocation : allocations) {
    put_if(true, out[allocation_controls], static_cast<uint8_t>(allocation.change));
    put_varint(out[allocation_controls], allocation.before - last.before);
    put_varint(out[allocation_addresses], zigzag(allocation.address - last.address));
    last = allocation;
    if (allocation.change == Change::release) continue;
    put_varint(out[allocation_controls], allocation.origin);
    put_varint(out[allocation_sizes], allocation.bytes);
  }
  ends = out;
}

}  // namespace

void encode_block(const OpenBlock& open, Columns columns, uint64_t way_bytes, EncodedBlock& block) {
  const std::span<const Record> records(open.records.get(), open.count);
  uint64_t bits_in_use = uint64_t{1} << 63;
  for (const Record& record : records) bits_in_use |= record.address;
  block.shift = static_cast<unsigned>(std::countr_zero(bits_in_use));
  block.set_stride = std::max<uint64_t>(way_bytes >> block.shift, 1);

  if (!block.storage) block.storage = std::make_unique_for_overwrite<char[]>(stream_count * stream_room);
  Ends starts;
  for (size_t id = 0; id < stream_count; ++id) starts[id] = &block.storage[id * stream_room];
  Ends ends = starts;
  encode_addresses(records, block, ends);
  if (columns.instructions) encode_instructions(records, ends);
  if (columns.threads) encode_threads(records, ends[threads]);
  if (columns.sizes) {
    for (const Record& record : records) put_varint(ends[sizes], record.bytes);
  }
  if (columns.detail) encode_details(open, columns.instructions, ends);
  encode_events(open.events, ends);
  encode_allocations(open.allocations, ends);
  for (size_t id = 0; id < stream_count; ++id) block.streams[id] = {starts[id], ends[id]};
  block.streams[name_lines] = block.names = open.names;
}

}  // namespace hm::hmt
