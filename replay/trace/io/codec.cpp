#include "replay/trace/io/codec.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <array>
#include <new>

namespace hm {
namespace {

using namespace std::string_view_literals;

enum class Direction { unpack, pack };

// The largest window that an archive may ask for: that of `zstd --long=31`.
constexpr int window_bits = 31;

// zlib, liblzma and libbz2 share the shape of their streams.
template <class Stream, class Run>
auto advance(Stream& stream, std::string_view& in, std::span<char>& out, Run run) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(in.data()));
  stream.avail_in = static_cast<unsigned>(in.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
  stream.avail_out = static_cast<unsigned>(out.size());
  const auto status = run();
  in.remove_prefix(in.size() - stream.avail_in);
  out = out.last(stream.avail_out);
  return status;
}

template <Direction direction>
class Gzip final : public Codec {
 public:
  Gzip() {
    constexpr int gzip_window = 16 + MAX_WBITS;
    const int status = packs ? deflateInit2(&stream_, 6, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY)
                             : inflateInit2(&stream_, gzip_window);
    if (status != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { packs ? deflateEnd(&stream_) : inflateEnd(&stream_); }

  Outcome step(std::string_view& in, std::span<char>& out, bool last) override {
    const int status = advance(stream_, in, out, [&] {
      return packs ? deflate(&stream_, last ? Z_FINISH : Z_NO_FLUSH) : inflate(&stream_, Z_NO_FLUSH);
    });
    if (status == Z_MEM_ERROR) return Outcome::too_large;
    if (status == Z_STREAM_END) return Outcome::done;
    return status == Z_OK || status == Z_BUF_ERROR ? Outcome::more : Outcome::damaged;
  }

 private:
  static constexpr bool packs = direction == Direction::pack;
  z_stream stream_{};
};

template <Direction direction>
class Xz final : public Codec {
 public:
  Xz() {
    const lzma_ret status = packs ? lzma_easy_encoder(&stream_, 3, LZMA_CHECK_CRC64)
                                  : lzma_stream_decoder(&stream_, uint64_t{1} << window_bits, 0);
    if (status != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

  Outcome step(std::string_view& in, std::span<char>& out, bool last) override {
    const lzma_ret status = advance(
        stream_, in, out, [&] { return lzma_code(&stream_, packs && last ? LZMA_FINISH : LZMA_RUN); });
    if (status == LZMA_MEM_ERROR || status == LZMA_MEMLIMIT_ERROR) return Outcome::too_large;
    if (status == LZMA_STREAM_END) return Outcome::done;
    return status == LZMA_OK || status == LZMA_BUF_ERROR ? Outcome::more : Outcome::damaged;
  }

 private:
  static constexpr bool packs = direction == Direction::pack;
  lzma_stream stream_{};
};

template <Direction direction>
class Bzip2 final : public Codec {
 public:
  Bzip2() {
    const int status = packs ? BZ2_bzCompressInit(&stream_, 9, 0, 0) : BZ2_bzDecompressInit(&stream_, 0, 0);
    if (status != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2() override { packs ? BZ2_bzCompressEnd(&stream_) : BZ2_bzDecompressEnd(&stream_); }

  Outcome step(std::string_view& in, std::span<char>& out, bool last) override {
    const int status = advance(stream_, in, out, [&] {
      return packs ? BZ2_bzCompress(&stream_, last ? BZ_FINISH : BZ_RUN) : BZ2_bzDecompress(&stream_);
    });
    if (status == BZ_MEM_ERROR) return Outcome::too_large;
    if (status == BZ_STREAM_END) return Outcome::done;
    return status >= BZ_OK ? Outcome::more : Outcome::damaged;
  }

 private:
  static constexpr bool packs = direction == Direction::pack;
  bz_stream stream_{};
};

template <Direction direction>
class Zstd final : public Codec {
 public:
  Zstd() {
    if (packer_ == nullptr && unpacker_ == nullptr) throw std::bad_alloc();
    packs ? ZSTD_CCtx_setParameter(packer_, ZSTD_c_checksumFlag, 1)
          : ZSTD_DCtx_setParameter(unpacker_, ZSTD_d_windowLogMax, window_bits);
  }
  ~Zstd() override {
    ZSTD_freeCCtx(packer_);
    ZSTD_freeDCtx(unpacker_);
  }

  Outcome step(std::string_view& in, std::span<char>& out, bool last) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t left = packs ? ZSTD_compressStream2(packer_, &to, &from, last ? ZSTD_e_end : ZSTD_e_continue)
                              : ZSTD_decompressStream(unpacker_, &to, &from);
    in.remove_prefix(from.pos);
    out = out.subspan(to.pos);
    switch (ZSTD_getErrorCode(left)) {
      case ZSTD_error_no_error:
        return left == 0 && (last || !packs) ? Outcome::done : Outcome::more;
      case ZSTD_error_memory_allocation:
      case ZSTD_error_frameParameter_windowTooLarge:
        return Outcome::too_large;
      default:
        return Outcome::damaged;
    }
  }

 private:
  static constexpr bool packs = direction == Direction::pack;
  ZSTD_CCtx* packer_ = packs ? ZSTD_createCCtx() : nullptr;
  ZSTD_DCtx* unpacker_ = packs ? nullptr : ZSTD_createDCtx();
};

template <template <Direction> class Library>
constexpr Compression compression(std::string_view name, std::string_view extension,
                                  bool (*starts)(std::string_view)) {
  return {name, extension, starts,
          []() -> std::unique_ptr<Codec> { return std::make_unique<Library<Direction::unpack>>(); },
          []() -> std::unique_ptr<Codec> { return std::make_unique<Library<Direction::pack>>(); }};
}

// pzstd starts its files with a skippable frame.
bool starts_zstd(std::string_view bytes) {
  return bytes.starts_with("\x28\xb5\x2f\xfd") ||
         (bytes.size() >= 4 && (bytes[0] & 0xf0) == 0x50 && bytes.substr(1, 3) == "\x2a\x4d\x18");
}

constexpr std::array all_compressions{
    compression<Gzip>("gzip", ".gz",
                      [](std::string_view bytes) { return bytes.starts_with("\x1f\x8b\x08"); }),
    compression<Xz>("xz", ".xz", [](std::string_view bytes) { return bytes.starts_with("\3757zXZ\0"sv); }),
    compression<Bzip2>("bzip2", ".bz2", [](std::string_view bytes) { return bytes.starts_with("BZh"); }),
    compression<Zstd>("zstd", ".zst", starts_zstd)};

}  // namespace

std::span<const Compression> compressions() { return all_compressions; }

}  // namespace hm
