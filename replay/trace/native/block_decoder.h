// Turns the streams of one .hmt block back into records, a batch at a time.
#pragma once

#include <array>
#include <memory>
#include <stdexcept>

#include "hmtrace/model/hmt_format.h"
#include "replay/trace/trace.h"

struct ZSTD_DCtx_s;

namespace hm::hmt {

// Says what is wrong. The reader adds the file and the offset.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct PackedBlock {
  struct Extent {
    size_t start = 0;
    size_t packed_bytes = 0;
    size_t bytes = 0;
  };

  size_t records = 0;
  unsigned shift = 0;
  uint64_t set_stride = 1;
  std::array<Extent, stream_count> streams;
  std::string packed;
};

class BlockDecoder {
 public:
  BlockDecoder();

  // Streams that no wanted column needs are not decompressed.
  void start(const PackedBlock& block, const Wanted& columns);
  size_t remaining() const { return remaining_; }
  // A block may have no records, and yet something to hand out.
  bool done() const {
    return remaining_ == 0 && next_event_ == events_.size() && next_allocation_ == allocations_.size() &&
           next_[name_lines] == end_[name_lines];
  }
  // Replaces `batch` with the next `count` records, and what happens before them. The last takes those left.
  void decode(size_t count, RecordBatch& batch);

 private:
  void decode_addresses(RecordBatch& batch);
  void decode_instructions(RecordBatch& batch);
  void decode_threads(RecordBatch& batch);
  void decode_details(RecordBatch& batch);
  void decode_events();
  void decode_codes(RecordBatch& batch);
  void decode_allocations();
  template <class Happening>
  void hand_out(const std::vector<Happening>& all, size_t& next, size_t count,
                std::vector<Happening>& out) const;
  CoreNotes take_notes(Stream stream);
  uint8_t take_byte(Stream stream);
  uint64_t take_long_varint(Stream stream);
  uint64_t take_varint(Stream stream) {
    return next_[stream] != end_[stream] && *next_[stream] < 128 ? *next_[stream]++
                                                                 : take_long_varint(stream);
  }
  uint32_t take_small_varint(Stream stream, uint32_t most) {
    const uint64_t number = take_varint(stream);
    if (number > most) refuse_large_number();
    return static_cast<uint32_t>(number);
  }
  [[noreturn]] static void refuse_large_number();

  struct State {
    std::array<uint64_t, 8> bases{};
    std::array<uint64_t, 8> steps{};
    uint64_t instructions = 0;
    uint32_t thread = 0;
    uint64_t thread_run = 0;
    uint64_t work_offset = 0;
  };

  std::unique_ptr<ZSTD_DCtx_s, size_t (*)(ZSTD_DCtx_s*)> zstd_;
  std::vector<uint8_t> bytes_;  // all streams, end to end
  std::array<const uint8_t*, stream_count> next_{};
  std::array<const uint8_t*, stream_count> end_{};
  size_t records_ = 0;
  size_t remaining_ = 0;
  std::vector<CoreEvent> events_;  // of the whole block
  size_t next_event_ = 0;
  std::vector<Allocation> allocations_;
  size_t next_allocation_ = 0;
  unsigned shift_ = 0;
  uint64_t set_stride_ = 1;
  bool has_instructions_ = false;
  bool has_threads_ = false;
  bool has_sizes_ = false;
  bool has_details_ = false;
  bool has_notes_ = false;
  bool has_codes_ = false;
  State state_;
};

}  // namespace hm::hmt
