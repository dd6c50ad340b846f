#include "replay/trace/io/compression.h"

#include <fmt/core.h>

#include <array>

#include "replay/support/error.h"

namespace hm {
namespace {

constexpr size_t packed_step = 1 << 16;
constexpr size_t magic_bytes = 6;

class Unpacker {
 public:
  Unpacker(ByteInput packed, const Compression& compression)
      : packed_(std::move(packed)), compression_(compression) {}

  size_t read(char* into, size_t room) {
    std::span<char> out(into, room);
    while (out.size() == room && (member_ || start_member())) {
      if (unread_.empty()) unread_ = packed_.peek(packed_step);
      const size_t offered = unread_.size();
      const Codec::Outcome step = member_->step(unread_, out, false);
      consume(offered - unread_.size());
      if (step == Codec::Outcome::damaged) fail("is damaged before");
      if (step == Codec::Outcome::too_large) fail("asks for too much memory at");
      if (step == Codec::Outcome::done) member_.reset();
      if (member_ && offered == 0 && out.size() == room) fail("is cut off at");
    }
    return room - out.size();
  }

 private:
  bool start_member() {
    unread_ = {};
    // Tapes and xz pad with zeros.
    while (packed_.peek(1).starts_with('\0')) {
      const std::string_view next = packed_.peek(packed_step);
      consume(std::min(next.find_first_not_of('\0'), next.size()));
    }
    const std::string_view next = packed_.peek(magic_bytes);
    if (next.empty()) return false;
    if (!compression_.starts(next)) fail("is followed by something else at");
    member_ = compression_.unpacker();
    return true;
  }

  void consume(size_t count) {
    packed_.consume(count);
    offset_ += count;
  }

  [[noreturn]] void fail(const char* what) const {
    throw DataError(
        fmt::format("{}: the {} data {} offset {}", packed_.name(), compression_.name, what, offset_));
  }

  ByteInput packed_;
  const Compression& compression_;
  std::unique_ptr<Codec> member_;
  std::string_view unread_;
  uint64_t offset_ = 0;
};

}  // namespace

const Compression* compression_of(ByteInput& input) {
  for (const Compression& compression : compressions()) {
    if (compression.starts(input.peek(magic_bytes))) return &compression;
  }
  return nullptr;
}

const Compression* compression_named(std::string_view path) {
  for (const Compression& compression : compressions()) {
    if (path.ends_with(compression.extension)) return &compression;
  }
  return nullptr;
}

ByteInput unpacked(ByteInput packed, const Compression& compression) {
  std::string name = packed.name();
  const auto unpacker = std::make_shared<Unpacker>(std::move(packed), compression);
  return {[unpacker](char* into, size_t room) { return unpacker->read(into, room); }, std::move(name)};
}

void pack(Codec& packer, std::string_view bytes, bool last,
          const std::function<void(std::string_view)>& out) {
  std::array<char, packed_step> buffer;
  for (Codec::Outcome step = Codec::Outcome::more; last ? step != Codec::Outcome::done : !bytes.empty();) {
    std::span<char> room(buffer);
    step = packer.step(bytes, room, last);
    if (step != Codec::Outcome::more && step != Codec::Outcome::done)
      throw DataError("the compressor failed");
    out({buffer.data(), buffer.size() - room.size()});
  }
}

}  // namespace hm
