// The layout of a .hmt file, which docs/trace-format.md specifies.
#pragma once

#include <bit>
#include <cstring>
#include <string>
#include <string_view>

#include "hmtrace/model/record.h"

namespace hm::hmt {

constexpr uint64_t version = 1;

// A metadata frame is a prefix (magic, size, tag, check), a body, and the hash of both.
constexpr uint32_t frame_magic = 0x184D2A57;
constexpr size_t prefix_bytes = 16;
constexpr size_t hash_bytes = 8;
constexpr std::string_view header_tag = "HMTR";
constexpr std::string_view block_tag = "BLCK";
constexpr std::string_view footer_tag = "DONE";

// Bounds, so that no file makes a reader allocate without limit.
constexpr size_t max_frame_bytes = 1 << 20;
constexpr size_t max_command_bytes = 1 << 16;
constexpr size_t max_block_records = 1 << 18;
constexpr size_t max_block_bytes = 1 << 25;

enum HeaderFlag : uint64_t {
  has_geometry = 1,
  has_writes = 2,
  has_miss_kinds = 4,
  has_instructions = 8,
  has_addresses = 16,
  has_detail = 32,
  starts_late = 64,
  has_l2_or_tlb = 128,  // the writer sets this itself
};
enum FooterFlag : uint64_t { whole = 1, has_instruction_total = 2, has_ending = 4, has_live_peak = 8 };

struct Header {
  Level level = Level::llc;
  uint64_t flags = has_geometry | has_writes | has_miss_kinds | has_instructions | has_addresses;
  uint32_t line_size = 64;
  Hierarchy geometry;
  uint64_t skipped = 0;  // instructions that warmed the caches before the first record
  std::string command;
};

// A block's streams, by id. Each is one zstd frame.
enum Stream : size_t {
  controls,
  set_steps,
  short_steps,
  low_bytes,
  second_bytes,
  high_bytes,
  gaps,
  writeback_gaps,
  long_gaps,
  threads,
  sizes,
  work_offsets,
  waits,
  event_controls,
  event_places,
  event_work,
  event_values,
  code_numbers,
  line_offsets,
  allocation_controls,
  allocation_addresses,
  allocation_sizes,
  name_lines,
  store_codes,
  read_notes,
  event_notes,
  stream_count
};

// A control byte is kind | base << 2 | length code << 5.
constexpr unsigned same_set_base = 7;
constexpr unsigned step_bytes(unsigned length_code) { return length_code == 7 ? 8 : length_code; }
// Where the first byte of a step goes. Bytes that look alike share a stream, and so compress better.
constexpr Stream first_stream(unsigned base, unsigned bytes) {
  if (base == same_set_base) return set_steps;
  return bytes <= 1 ? short_steps : low_bytes;
}
constexpr uint8_t long_gap = 255;
// An event's control byte is its action, and says which numbers follow.
enum EventFlag : uint8_t { event_action_bits = 63, event_has_thread = 64, event_has_value = 128 };

// Notes start with a byte that has the two walks, and says which numbers follow.
enum NoteFlag : uint8_t {
  note_has_miss = 16,
  note_has_hit = 32,
  note_has_stores = 64,
  note_has_branches = 128
};

constexpr uint64_t zigzag(uint64_t step) { return step << 1 ^ (0 - (step >> 63)); }
constexpr uint64_t unzigzag(uint64_t code) { return code >> 1 ^ (0 - (code & 1)); }

inline uint64_t load_word(const void* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

inline void store_word(void* bytes, uint64_t word) {
  if (std::endian::native != std::endian::little) word = __builtin_bswap64(word);
  std::memcpy(bytes, &word, sizeof word);
}

inline void append_number(std::string& out, uint64_t number, size_t bytes = 8) {
  for (size_t i = 0; i < bytes; ++i) out.push_back(static_cast<char>(number >> 8 * i));
}

uint64_t hash(std::string_view bytes);
// The first bytes of a metadata frame that is `frame_bytes` long in all.
std::string frame_prefix(std::string_view tag, size_t frame_bytes);

}  // namespace hm::hmt
