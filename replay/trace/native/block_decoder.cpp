#include "replay/trace/native/block_decoder.h"

#include <zstd.h>

#include <algorithm>

#include "hmtrace/model/geometry.h"

namespace hm::hmt {
namespace {

// What a control byte means, worked out once so that decoding needs no branch.
struct Control {
  uint64_t mask;  // of the step's bytes
  uint8_t base;
  uint8_t first_stream;
  uint8_t first_bytes;
  uint8_t second_bytes;
  uint8_t high_bytes;
};

constexpr std::array<Control, 64> control_table = [] {
  std::array<Control, 64> table{};
  for (unsigned i = 0; i < table.size(); ++i) {
    const unsigned bytes = step_bytes(i >> 3);
    table[i] = {bytes == 8 ? ~uint64_t{0} : (uint64_t{1} << 8 * bytes) - 1,
                static_cast<uint8_t>(i & 7),
                static_cast<uint8_t>(first_stream(i & 7, bytes)),
                bytes > 0,
                bytes > 1,
                static_cast<uint8_t>(bytes > 2 ? bytes - 2 : 0)};
  }
  return table;
}();

constexpr const char* stream_too_short = "a stream ends before its records do";

bool is_needed(size_t stream, const Wanted& columns) {
  if (stream == code_numbers || stream == line_offsets || stream == store_codes)
    return columns.sites || columns.dependences;
  if (stream == read_notes || stream == event_notes) return columns.dependences;
  if (stream > code_numbers) return columns.sites;
  if (stream >= work_offsets) return columns.dependences;
  return stream < gaps || columns.instructions || columns.threads || columns.sizes || columns.dependences;
}

}  // namespace

BlockDecoder::BlockDecoder() : zstd_(ZSTD_createDCtx(), ZSTD_freeDCtx) {
  if (!zstd_) throw std::bad_alloc();
}

void BlockDecoder::start(const PackedBlock& block, const Wanted& columns) {
  if (block.streams[controls].bytes != block.records) throw Damage("its record count is wrong");
  // Addresses are decoded unchecked, so there is room for the furthest that any controls could read.
  size_t room = 8 * (block.records + 1);
  for (size_t id = 0; id < stream_count; ++id) room += is_needed(id, columns) ? block.streams[id].bytes : 0;
  if (bytes_.size() < room) bytes_.resize(room);

  uint8_t* out = bytes_.data();
  for (size_t id = 0; id < stream_count; ++id) {
    const PackedBlock::Extent& stream = block.streams[id];
    next_[id] = out;
    if (is_needed(id, columns) && stream.bytes > 0) {
      const size_t size = ZSTD_decompressDCtx(zstd_.get(), out, stream.bytes,
                                              block.packed.data() + stream.start, stream.packed_bytes);
      if (size != stream.bytes) throw Damage("a stream does not decompress");
      out += size;
    }
    end_[id] = out;
  }
  records_ = remaining_ = block.records;
  shift_ = block.shift;
  set_stride_ = block.set_stride;
  has_instructions_ = next_[gaps] != end_[writeback_gaps];
  has_threads_ = next_[threads] != end_[threads];
  has_sizes_ = next_[sizes] != end_[sizes];
  has_details_ = next_[work_offsets] != end_[waits];
  has_codes_ = is_needed(code_numbers, columns) && block.streams[waits].bytes > 0;
  has_notes_ = next_[read_notes] != end_[read_notes];
  state_ = {};
  decode_events();
  decode_allocations();
}

void BlockDecoder::decode(size_t count, RecordBatch& batch) {
  batch.address.resize(count);
  batch.kind.resize(count);
  batch.instructions.resize(has_instructions_ ? count : 0);
  batch.thread.resize(has_threads_ ? count : 0);
  batch.bytes.resize(has_sizes_ ? count : 0);
  batch.work.resize(has_details_ ? count : 0);
  batch.waits_for.resize(has_details_ ? count : 0);
  batch.notes.assign(has_details_ ? count : 0, {});
  batch.code.resize(has_codes_ ? count : 0);
  batch.offset.resize(has_codes_ ? count : 0);
  batch.hints.clear();
  batch.names.assign(next_[name_lines], end_[name_lines]);
  next_[name_lines] = end_[name_lines];

  decode_addresses(batch);
  decode_instructions(batch);
  decode_threads(batch);
  for (uint32_t& bytes : batch.bytes) bytes = take_small_varint(sizes, max_access_bytes);
  decode_details(batch);
  decode_codes(batch);
  remaining_ -= count;
  hand_out(events_, next_event_, count, batch.events);
  hand_out(allocations_, next_allocation_, count, batch.allocations);
  if (remaining_ == 0 && (next_ != end_ || state_.thread_run != 0)) {
    throw Damage("a stream goes on after its records");
  }
}

void BlockDecoder::decode_addresses(RecordBatch& batch) {
  // Local copies, which the stores to the batch cannot alias.
  auto bases = state_.bases;
  auto steps = state_.steps;
  auto next = next_;
  const uint8_t* codes = next_[controls];
  const uint8_t* second = next_[second_bytes];
  const uint8_t* high = next_[high_bytes];
  const std::array<uint64_t, 8> scales{1, 1, 1, 1, 1, 1, 1, set_stride_};
  const unsigned shift = shift_;
  const size_t count = batch.size();
  uint64_t* addresses = batch.address.data();
  Kind* kinds = batch.kind.data();

  for (size_t i = 0; i < count; ++i) {
    const Control& control = control_table[codes[i] >> 2];
    const size_t base = control.base;
    const uint8_t*& first = next[control.first_stream];
    const uint64_t code = (*first | uint64_t{*second} << 8 | load_word(high) << 16) & control.mask;
    first += control.first_bytes;
    second += control.second_bytes;
    high += control.high_bytes;
    const uint64_t repeated = steps[base] & (uint64_t{control.first_bytes} - 1);
    steps[base] = unzigzag(code) * scales[base] | repeated;
    const uint64_t address = bases[base] + steps[base];
    bases[base] = address;
    bases[same_set_base] = address;
    addresses[i] = address << shift;
    kinds[i] = static_cast<Kind>(codes[i] & 3);
  }

  state_.bases = bases;
  state_.steps = steps;
  next_ = next;
  next_[controls] = codes + count;
  next_[second_bytes] = second;
  next_[high_bytes] = high;
  for (size_t id = 0; id < gaps; ++id) {
    if (next_[id] > end_[id]) throw Damage(stream_too_short);
  }
}

void BlockDecoder::decode_instructions(RecordBatch& batch) {
  uint64_t total = state_.instructions;
  for (size_t i = 0; i < batch.instructions.size(); ++i) {
    const uint8_t gap = take_byte(batch.kind[i] == Kind::writeback ? writeback_gaps : gaps);
    total += gap == long_gap ? gap + take_varint(long_gaps) : gap;
    batch.instructions[i] = total;
  }
  state_.instructions = total;
}

void BlockDecoder::decode_threads(RecordBatch& batch) {
  for (size_t done = 0; done < batch.thread.size();) {
    if (state_.thread_run == 0) {
      state_.thread = take_small_varint(threads, UINT32_MAX);
      state_.thread_run = take_varint(threads);
    }
    const size_t count = std::min<uint64_t>(state_.thread_run, batch.thread.size() - done);
    std::fill_n(batch.thread.data() + done, count, state_.thread);
    state_.thread_run -= count;
    done += count;
  }
}

void BlockDecoder::decode_details(RecordBatch& batch) {
  uint64_t offset = state_.work_offset;
  for (size_t i = 0; i < batch.work.size(); ++i) {
    offset += unzigzag(take_varint(work_offsets));
    batch.work[i] = offset + (has_instructions_ ? batch.instructions[i] : 0);
    batch.waits_for[i] = take_small_varint(waits, UINT32_MAX);
    if (has_notes_ && batch.kind[i] != Kind::writeback) batch.notes[i] = take_notes(read_notes);
  }
  state_.work_offset = offset;
}

void BlockDecoder::decode_events() {
  events_.clear();
  next_event_ = 0;
  CoreEvent event{};
  uint64_t value = 0;
  const bool has_notes = next_[event_notes] != end_[event_notes];
  while (next_[event_controls] != end_[event_controls]) {
    if (events_.size() == max_block_records) throw Damage("it has too many events");
    const uint8_t control = take_byte(event_controls);
    event.action = static_cast<CoreAction>(control & event_action_bits);
    if ((control & event_has_thread) != 0) event.thread = take_small_varint(event_controls, UINT32_MAX);
    event.before += take_small_varint(event_places, static_cast<uint32_t>(records_) - event.before);
    event.waits_for = take_small_varint(event_places, UINT32_MAX);
    event.work += unzigzag(take_varint(event_work));
    event.value = (control & event_has_value) != 0 ? value += unzigzag(take_varint(event_values)) : 0;
    if (has_notes) event.notes = take_notes(event_notes);
    events_.push_back(event);
  }
}

void BlockDecoder::decode_codes(RecordBatch& batch) {
  for (size_t i = 0; i < batch.code.size(); ++i) {
    const bool is_read = batch.kind[i] != Kind::writeback;
    const Stream codes = is_read ? code_numbers : store_codes;
    batch.code[i] = is_read || next_[codes] != end_[codes] ? take_small_varint(codes, UINT32_MAX) : 0;
    batch.offset[i] = is_read ? take_byte(line_offsets) : 0;
  }
}

void BlockDecoder::decode_allocations() {
  allocations_.clear();
  next_allocation_ = 0;
  Allocation allocation{};
  while (next_[allocation_controls] != end_[allocation_controls]) {
    if (allocations_.size() == max_block_records) throw Damage("it has too many allocations");
    allocation.change = static_cast<Change>(take_byte(allocation_controls));
    allocation.before +=
        take_small_varint(allocation_controls, static_cast<uint32_t>(records_) - allocation.before);
    allocation.address += unzigzag(take_varint(allocation_addresses));
    const bool has_size = allocation.change != Change::release;
    allocation.origin = has_size ? take_small_varint(allocation_controls, UINT32_MAX) : 0;
    allocation.bytes = has_size ? take_varint(allocation_sizes) : 0;
    if (allocation.change <= Change::remap) allocations_.push_back(allocation);
  }
}

// For the `count` records that were just decoded.
template <class Happening>
void BlockDecoder::hand_out(const std::vector<Happening>& all, size_t& next, size_t count,
                            std::vector<Happening>& out) const {
  out.clear();
  const size_t first = records_ - remaining_ - count;
  const size_t end = first + count + (remaining_ == 0);
  for (; next < all.size() && all[next].before < end; ++next)
    out.emplace_back(all[next]).before -= static_cast<uint32_t>(first);
}

CoreNotes BlockDecoder::take_notes(Stream stream) {
  const uint8_t flags = take_byte(stream);
  const auto number = [&](NoteFlag flag, uint32_t most) {
    return static_cast<uint16_t>((flags & flag) != 0 ? take_small_varint(stream, most) : 0);
  };
  CoreNotes notes;
  notes.walks = {static_cast<PageWalk>(flags & 3), static_cast<PageWalk>(flags >> 2 & 3)};
  notes.other_miss = number(note_has_miss, CoreNotes::most);
  notes.hit = number(note_has_hit, CoreNotes::most);
  notes.stores = number(note_has_stores, CoreNotes::most);
  notes.mispredictions = static_cast<uint8_t>(number(note_has_branches, UINT8_MAX));
  return notes;
}

uint8_t BlockDecoder::take_byte(Stream stream) {
  if (next_[stream] == end_[stream]) throw Damage(stream_too_short);
  return *next_[stream]++;
}

uint64_t BlockDecoder::take_long_varint(Stream stream) {
  uint64_t number = 0;
  for (unsigned shift = 0; shift < 64; shift += 7) {
    const uint8_t byte = take_byte(stream);
    number |= uint64_t{byte & 127U} << shift;
    if (byte < 128) return number;
  }
  throw Damage("a number is too long");
}

void BlockDecoder::refuse_large_number() { throw Damage("a number is too large"); }

}  // namespace hm::hmt
