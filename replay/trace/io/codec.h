// gzip, xz, bzip2 and zstd behind one interface. Each library is called directly, because libarchive does not
// check a gzip member's CRC and ignores what follows the last member.
#pragma once

#include <memory>
#include <span>
#include <string_view>

namespace hm {

// Packs or unpacks one member.
class Codec {
 public:
  enum class Outcome { more, done, damaged, too_large };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;
  // Advances `in` and `out` past what it used. `last` tells a packer that `in` is all that is left.
  virtual Outcome step(std::string_view& in, std::span<char>& out, bool last) = 0;
};

struct Compression {
  std::string_view name;
  std::string_view extension;
  bool (*starts)(std::string_view first_bytes);
  std::unique_ptr<Codec> (*unpacker)();
  std::unique_ptr<Codec> (*packer)();
};

std::span<const Compression> compressions();

}  // namespace hm
