#include "hmtrace/model/hmt_writer.h"

#include <zstd.h>

#include <future>
#include <stdexcept>
#include <utility>

#include "hmtrace/model/ending.h"

namespace hm::hmt {
namespace {

constexpr int compression_level = 1;

std::string words(std::initializer_list<uint64_t> numbers) {
  std::string bytes;
  for (const uint64_t number : numbers) append_number(bytes, number);
  return bytes;
}

std::string sized(std::string_view text) { return words({text.size()}).append(text); }

std::string make_frame(std::string_view tag, const std::string& body) {
  std::string frame = frame_prefix(tag, prefix_bytes + body.size() + hash_bytes) + body;
  append_number(frame, hash(frame));
  return frame;
}

}  // namespace

struct Writer::Background {
  void wait() {
    if (done.valid()) done.get();
  }

  OpenBlock block;
  std::future<void> done;
};

Writer::~Writer() = default;

Writer::Writer(Output output, const Header& header, bool in_background)
    : output_(std::move(output)), zstd_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!zstd_) throw std::bad_alloc();
  if (in_background) background_ = std::make_unique<Background>();
  ZSTD_CCtx_setParameter(zstd_.get(), ZSTD_c_compressionLevel, compression_level);
  ZSTD_CCtx_setParameter(zstd_.get(), ZSTD_c_checksumFlag, 1);
  const Hierarchy& caches = header.geometry;
  const CacheGeometry& last = header.level == Level::llc ? caches.ll : caches.d1;
  if ((header.flags & has_geometry) != 0) way_bytes_ = last.size / last.ways;

  const uint64_t flags = header.flags | (caches.has_l2() || caches.has_tlb() ? uint64_t{has_l2_or_tlb} : 0);
  std::string body = words({version, static_cast<uint64_t>(header.level), flags, header.line_size});
  for (const CacheGeometry& cache : {caches.i1, caches.d1, caches.ll}) {
    body += words({cache.size, cache.ways, cache.line});
  }
  body += words({header.skipped}) + sized(header.command.substr(0, max_command_bytes));
  if ((flags & has_l2_or_tlb) != 0)
    body += words({caches.l2.size, caches.l2.ways, caches.l2.line, caches.tlb.entries, caches.tlb.ways});
  emit(make_frame(header_tag, body), "");
}

void Writer::set_columns(Columns columns) {
  if (columns != columns_) flush();
  columns_ = columns;
}

void Writer::flush() {
  if (background_) background_->wait();
  if (!pending_.empty()) write_block(pending_);
}

void Writer::hand_over() {
  if (!background_) return flush();
  background_->wait();
  std::swap(pending_, background_->block);
  background_->done = std::async([this] { write_block(background_->block); });
}

void Writer::write_block(OpenBlock& open) {
  const size_t records = open.count;
  for (size_t i = 0; i < records; ++i) footprint_.add(open.records[i].address);
  if (columns_.detail || records == 0) follow_live_pages(open);
  encode_block(open, columns_, way_bytes_, block_);
  open.clear();

  std::string directory;
  std::string packed;
  uint64_t streams = 0;
  for (size_t id = 0; id < stream_count; ++id) {
    if (block_.streams[id].empty()) continue;
    const size_t start = packed.size();
    compress(block_.streams[id], packed);
    directory += words({id, block_.streams[id].size(), packed.size() - start});
    ++streams;
  }
  const std::string body =
      words({previous_hash_, records, block_.shift, block_.set_stride, hash(packed), streams}) + directory;
  emit(make_frame(block_tag, body), packed);
  records_ += records;
}

void Writer::follow_live_pages(const OpenBlock& open) {
  size_t next = 0;
  const auto read_up_to = [&](size_t end) {
    for (; next < end; ++next) {
      if (open.records[next].kind != Kind::writeback) footprint_.add_live(open.records[next].address);
    }
  };
  for (const Allocation& allocation : open.allocations) {
    read_up_to(allocation.before);
    footprint_.apply(allocation);
  }
  read_up_to(open.count);
}

std::string Writer::footer(std::optional<uint64_t> instructions, bool is_whole,
                           std::string_view ending) const {
  uint64_t flags = has_ending;
  if (is_whole) flags |= whole;
  if (instructions) flags |= has_instruction_total;
  const uint64_t peak = footprint_.peak_live_pages();
  if (peak > 0) flags |= has_live_peak;
  const std::string totals =
      words({previous_hash_, flags, records_, instructions.value_or(0), footprint_.pages()});
  return make_frame(footer_tag,
                    totals + sized(ending) + (peak > 0 ? words({peak, offset_}) : words({offset_})));
}

std::string with_ending(std::string_view footer, std::string_view key, std::string_view value) {
  constexpr size_t totals_bytes = 5 * 8;
  if (footer.size() < prefix_bytes + totals_bytes + 8 + hash_bytes) return "";
  const std::string body(footer.substr(prefix_bytes, footer.size() - prefix_bytes - hash_bytes));
  if (footer != make_frame(footer_tag, body) || (load_word(&body[8]) & has_ending) == 0) return "";
  const size_t length = load_word(&body[totals_bytes]);
  std::string text = body.substr(totals_bytes + 8, length);
  ending::add(text, key, value);
  return make_frame(footer_tag,
                    body.substr(0, totals_bytes) + sized(text) + body.substr(totals_bytes + 8 + length));
}

void Writer::compress(std::string_view stream, std::string& out) {
  const size_t start = out.size();
  out.resize(start + ZSTD_compressBound(stream.size()));
  const size_t size =
      ZSTD_compress2(zstd_.get(), &out[start], out.size() - start, stream.data(), stream.size());
  if (ZSTD_isError(size) != 0) throw std::runtime_error(std::string("zstd: ") + ZSTD_getErrorName(size));
  out.resize(start + size);
}

void Writer::emit(const std::string& frame, std::string_view streams) {
  output_(frame + std::string(streams));
  offset_ += frame.size() + streams.size();
  previous_hash_ = load_word(&frame[frame.size() - hash_bytes]);
}

}  // namespace hm::hmt
