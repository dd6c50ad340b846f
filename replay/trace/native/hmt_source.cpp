// Reads the frames of a .hmt file. No record is handed out before its whole block has been checked.
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "hmtrace/model/ending.h"
#include "hmtrace/model/geometry.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/trace/native/block_decoder.h"
#include "replay/trace/native/hmt.h"

namespace hm {
namespace {

using hmt::Damage;

constexpr size_t batch_records = 8192;

// A metadata frame whose hash is right, and a cursor over its body.
class Frame {
 public:
  explicit Frame(std::string bytes) : bytes_(std::move(bytes)) {}

  static bool intact(std::string_view bytes) {
    if (bytes.size() < hmt::prefix_bytes + hmt::hash_bytes) return false;
    const size_t hashed = bytes.size() - hmt::hash_bytes;
    return hmt::hash(bytes.substr(0, hashed)) == hmt::load_word(&bytes[hashed]);
  }

  bool is(std::string_view tag) const { return bytes_.compare(8, 4, tag) == 0; }
  uint64_t hash() const { return hmt::load_word(&bytes_[bytes_.size() - hmt::hash_bytes]); }

  std::string_view take(size_t count) {
    if (count > bytes_.size() - hmt::hash_bytes - next_) throw Damage("a field is missing");
    next_ += count;
    return {&bytes_[next_ - count], count};
  }
  uint64_t word(uint64_t most = UINT64_MAX) {
    const uint64_t number = hmt::load_word(take(8).data());
    if (number > most) throw Damage("a field is out of range");
    return number;
  }
  uint32_t small_word() { return static_cast<uint32_t>(word(UINT32_MAX)); }

 private:
  std::string bytes_;
  size_t next_ = hmt::prefix_bytes;
};

class HmtSource final : public TraceSource {
 public:
  HmtSource(int fd, std::string already_read, std::string name, ReadBytes more)
      : fd_(fd), more_(std::move(more)), unread_(std::move(already_read)) {
    info_.name = std::move(name);
    info_.format = "hmt";
    try {
      read_header();
    } catch (const Damage& damage) {
      fail(damage);
    }
    peek_at_footer();
  }

  const TraceInfo& info() const override { return info_; }
  void want(const Wanted& columns) override { wanted_ = columns; }

  bool read(RecordBatch& batch) override {
    try {
      while (decoder_.done() && !ended_) advance();
      if (ended_) {
        batch.clear();
        return false;
      }
      decoder_.decode(std::min(decoder_.remaining(), batch_records), batch);
      check_order(batch.instructions);
      if (info_.has_detail && wanted_.dependences && batch.work.size() != batch.size()) {
        throw Damage("it lacks the detail that the header promises");
      }
      return true;
    } catch (const Damage& damage) {
      fail(damage);
    }
  }

 private:
  [[noreturn]] void fail(const Damage& damage) const {
    throw DataError(fmt::format("{}: the {} at offset {} is damaged: {}", info_.name,
                                frame_offset_ == 0 ? "header" : "block", frame_offset_, damage.what()));
  }

  void check_order(const std::vector<uint64_t>& counts) {
    if (counts.empty()) return;
    if (counts.front() < last_instructions_ || !std::is_sorted(counts.begin(), counts.end())) {
      throw Damage("its instruction counts go backwards");
    }
    last_instructions_ = counts.back();
  }

  // Appends `count` bytes to `out`, or as many as there are and returns false.
  bool take(size_t count, std::string& out) {
    const size_t buffered =
        std::min<uint64_t>(count, unread_.size() - std::min<uint64_t>(offset_, unread_.size()));
    if (buffered > 0) out.append(unread_, offset_, buffered);
    offset_ += buffered;
    size_t missing = count - buffered;
    out.resize(out.size() + missing);
    while (missing > 0 && (more_ || fd_ >= 0)) {
      char* into = &out[out.size() - missing];
      const ssize_t got = more_ ? static_cast<ssize_t>(more_(into, missing)) : ::read(fd_, into, missing);
      if (got == 0) break;
      if (got < 0 && errno == EINTR) continue;
      if (got < 0) throw DataError(fmt::format("cannot read {}: {}", info_.name, std::strerror(errno)));
      missing -= static_cast<size_t>(got);
      offset_ += static_cast<size_t>(got);
    }
    out.resize(out.size() - missing);
    return missing == 0;
  }

  // Nothing if the file ends first.
  std::optional<Frame> next_frame() {
    frame_offset_ = offset_;
    std::string bytes;
    if (!take(hmt::prefix_bytes, bytes)) return std::nullopt;
    const uint64_t size = (hmt::load_word(bytes.data()) >> 32) + 8;
    if (size < hmt::prefix_bytes || size > hmt::max_frame_bytes ||
        bytes != hmt::frame_prefix(bytes.substr(8, 4), size)) {
      throw Damage("it does not start as a frame should");
    }
    if (!take(size - hmt::prefix_bytes, bytes)) return std::nullopt;
    if (!Frame::intact(bytes)) throw Damage("its checksum is wrong");
    return Frame(std::move(bytes));
  }

  void read_header() {
    std::optional<Frame> frame = next_frame();
    if (!frame)
      throw DataError(fmt::format("{}: the file ends at offset {}, inside its header", info_.name, offset_));
    if (!frame->is(hmt::header_tag)) throw Damage("the file starts with something else");
    if (const uint64_t version = frame->word(); version != hmt::version) {
      throw DataError(
          fmt::format("{}: this is version {} of the trace format, and this hmreplay reads version {}",
                      info_.name, version, hmt::version));
    }
    info_.level = static_cast<Level>(frame->word(static_cast<uint64_t>(Level::all)));
    const uint64_t flags = frame->word();
    info_.has_writes = (flags & hmt::has_writes) != 0;
    info_.has_miss_kinds = (flags & hmt::has_miss_kinds) != 0;
    info_.has_instructions = (flags & hmt::has_instructions) != 0;
    info_.has_addresses = (flags & hmt::has_addresses) != 0;
    info_.has_detail = (flags & hmt::has_detail) != 0;
    info_.line_size = frame->small_word();
    if (info_.line_size == 0) throw Damage("its line size is zero");
    Hierarchy caches;
    for (CacheGeometry* cache : {&caches.i1, &caches.d1, &caches.ll}) {
      *cache = {frame->word(), frame->small_word(), frame->small_word()};
    }
    const bool skipped = frame->word() > 0;
    info_.starts_late = skipped || (flags & hmt::starts_late) != 0;
    if (skipped && info_.level != Level::llc) {
      note(info_.name + " was captured with --skip, but the caches that replay it start cold");
    }
    info_.command = frame->take(frame->word());
    if ((flags & hmt::has_l2_or_tlb) != 0) {
      caches.l2 = {frame->word(), frame->small_word(), frame->small_word()};
      caches.tlb = {frame->small_word(), frame->small_word()};
    }
    if ((flags & hmt::has_geometry) != 0) {
      if (const char* fault = hierarchy_fault(caches)) throw Damage(fault);
      info_.geometry = caches;
    }
    previous_hash_ = frame->hash();
  }

  // Gives the totals early. Whatever is wrong here is reported when reading gets that far.
  void peek_at_footer() {
    struct stat file {};
    if (fstat(fd_, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size < 16) return;
    std::string bytes(8, '\0');
    if (pread(fd_, bytes.data(), 8, file.st_size - 16) != 8) return;
    const uint64_t start = hmt::load_word(bytes.data());
    const auto size = static_cast<uint64_t>(file.st_size);
    if (start >= size || size - start > hmt::max_frame_bytes) return;
    bytes.resize(size - start);
    if (pread(fd_, bytes.data(), bytes.size(), static_cast<off_t>(start)) < 0 || !Frame::intact(bytes))
      return;
    Frame frame(std::move(bytes));
    if (!frame.is(hmt::footer_tag)) return;
    try {
      frame.word();
      take_totals(frame);
    } catch (const Damage&) {
      return;
    }
  }

  void take_totals(Frame& footer) {
    const uint64_t flags = footer.word();
    const uint64_t records = footer.word();
    const uint64_t instructions = footer.word();
    info_.pages_4k = footer.word(records);
    info_.records = records;
    if ((flags & hmt::has_instruction_total) != 0) info_.instructions = instructions;
    info_.complete = (flags & hmt::whole) != 0;
    if ((flags & hmt::has_ending) != 0) info_.ending = footer.take(footer.word());
    if ((flags & hmt::has_live_peak) != 0) info_.peak_live_4k = footer.word(records);
    if (const std::string doubt = ending::warning(info_.ending); !doubt.empty())
      warn(info_.name + ": " + doubt);
  }

  void advance() {
    std::optional<Frame> frame = next_frame();
    if (!frame) return end_early();
    if (frame->word() != previous_hash_) throw Damage("a block is missing, repeated or out of order");
    previous_hash_ = frame->hash();
    if (frame->is(hmt::footer_tag)) return end_at(*frame);
    if (!frame->is(hmt::block_tag)) throw Damage("it is of an unknown type");
    if (!read_block(*frame)) return end_early();
    decoder_.start(block_, wanted_);
    records_ += block_.records;
  }

  // Leaves the last whole block in place if the file ends inside this one.
  bool read_block(Frame& frame) {
    hmt::PackedBlock& block = spare_block_;
    block.records = frame.word(hmt::max_block_records);
    block.shift = static_cast<unsigned>(frame.word(63));
    block.set_stride = frame.word();
    const uint64_t packed_hash = frame.word();
    block.streams = {};
    size_t bytes = 0;
    size_t packed_bytes = 0;
    for (uint64_t streams = frame.word(); streams > 0; --streams) {
      const uint64_t id = frame.word();
      const size_t size = frame.word(hmt::max_block_bytes - bytes);
      const size_t packed_size = frame.word(hmt::max_block_bytes - packed_bytes);
      if (id < hmt::stream_count) block.streams[id] = {packed_bytes, packed_size, size};
      bytes += size;
      packed_bytes += packed_size;
    }
    block.packed.clear();
    if (!take(packed_bytes, block.packed)) return false;
    if (hmt::hash(block.packed) != packed_hash) throw Damage("its checksum is wrong");
    std::swap(block_, block);
    return true;
  }

  void end_at(Frame& footer) {
    take_totals(footer);
    if (info_.records != records_) throw Damage("the footer's record count is wrong");
    if (std::string extra; take(1, extra)) {
      throw DataError(
          fmt::format("{}: there is data after the end of the trace, at offset {}", info_.name, offset_ - 1));
    }
    if (!info_.complete) {
      warn(fmt::format("{} is incomplete: its {} records come from a trace that was cut short", info_.name,
                       records_));
    }
    ended_ = true;
  }

  void end_early() {
    // Totals that were already given out would be wrong.
    if (info_.records) throw Damage("it runs into the footer");
    info_.complete = false;
    info_.records = records_;
    if (block_.records > 0) {
      RecordBatch last;
      decoder_.start(block_, {.instructions = true});
      decoder_.decode(block_.records, last);
      if (!last.instructions.empty()) info_.instructions = last.instructions.back();
    }
    warn(fmt::format("{} is incomplete: read {} records, from the whole blocks in its first {} bytes",
                     info_.name, records_, frame_offset_));
    ended_ = true;
  }

  int fd_;
  ReadBytes more_;
  std::string unread_;  // the start of the file, which the caller took from `fd_`
  TraceInfo info_;
  hmt::PackedBlock block_;
  hmt::PackedBlock spare_block_;
  hmt::BlockDecoder decoder_;
  uint64_t offset_ = 0;
  uint64_t frame_offset_ = 0;
  uint64_t previous_hash_ = 0;
  uint64_t records_ = 0;
  uint64_t last_instructions_ = 0;
  Wanted wanted_ = Wanted::all();
  bool ended_ = false;
};

}  // namespace

// Either mark will do, so that damage to the other is reported as damage.
bool looks_like_hmt(std::string_view first_bytes) {
  if (first_bytes.starts_with(hmt::frame_prefix(hmt::header_tag, hmt::prefix_bytes).substr(0, 4)))
    return true;
  return first_bytes.size() >= 12 && first_bytes[7] == '\0' && first_bytes.substr(8, 4) == hmt::header_tag;
}

std::unique_ptr<TraceSource> read_hmt(int fd, std::string already_read, std::string name, ReadBytes more) {
  return std::make_unique<HmtSource>(fd, std::move(already_read), std::move(name), std::move(more));
}

}  // namespace hm
