#include "replay/stages/sieves.h"

#include <algorithm>
#include <bit>

#include "replay/memory/page_numbering.h"
#include "replay/results/columns.h"
#include "replay/trace/sampling.h"

namespace hm {
namespace {

const RegisterColumns sample_columns(
    175, {{"sample", "Sample", "fraction",
           "--sample: the share of pages that was replayed; counts are scaled back",
           Column::is_setting | Column::in_table}});

class Sieve : public TraceStage {
 public:
  const TraceInfo& info() const override { return info_; }
  void want(const Wanted& columns) override {
    source_->want({.instructions = columns.instructions, .threads = columns.threads, .sites = columns.sites});
  }

 protected:
  explicit Sieve(std::unique_ptr<TraceSource> source) : source_(std::move(source)) { update_info(); }

  bool take(RecordBatch& batch) {
    const bool more = source_->read(batch);
    if (!more) update_info();
    return more;
  }

  template <class Keep>
  void sift(RecordBatch& batch, Keep keep) {
    kept_.resize(batch.size());
    size_t count = 0;
    for (uint32_t i = 0, size = static_cast<uint32_t>(batch.size()); i < size; ++i) {
      kept_[count] = i;
      count += keep(i);
    }
    kept_.resize(count);
    const auto column = [&](auto& values) {
      if (values.empty()) return;
      for (size_t i = 0; i < count; ++i) values[i] = values[kept_[i]];
      values.resize(count);
    };
    column(batch.address);
    column(batch.kind);
    column(batch.instructions);
    column(batch.thread);
    column(batch.bytes);
    column(batch.code);
    column(batch.offset);
    for (Allocation& allocation : batch.allocations) allocation.before = kept_before(allocation.before);
    for (NextBlockHint& hint : batch.hints) hint.before = kept_before(hint.before);
    batch.work.clear();
    batch.waits_for.clear();
    batch.notes.clear();
    batch.events.clear();
  }

  // Of the batch that was sifted last.
  uint32_t kept_before(size_t record) const {
    return static_cast<uint32_t>(std::ranges::lower_bound(kept_, record) - kept_.begin());
  }
  const TraceInfo& source_info() const { return source_->info(); }

 private:
  void update_info() {
    info_ = source_->info();
    info_.pages_4k.reset();
    info_.has_detail = false;
  }

  std::unique_ptr<TraceSource> source_;
  TraceInfo info_;
  std::vector<uint32_t> kept_;
};

class StoresAsWrites final : public Sieve {
 public:
  explicit StoresAsWrites(std::unique_ptr<TraceSource> source) : Sieve(std::move(source)) {}

  bool read(RecordBatch& batch) override {
    if (!take(batch)) return false;
    sift(batch, [kinds = batch.kind.data()](size_t i) { return kinds[i] != Kind::writeback; });
    for (Kind& kind : batch.kind) kind = kind == Kind::store ? Kind::writeback : kind;
    return true;
  }
};

class PageSample final : public Sieve {
 public:
  PageSample(std::unique_ptr<TraceSource> source, const Input& input)
      : Sieve(std::move(source)),
        page_shift_(std::countr_zero(input.open.page_size)),
        threshold_(static_cast<uint64_t>(input.sample * 0x1p64)),
        warmup_left_(input.warmup),
        whole_{.share = input.sample} {
    if (input.open.page_size == 4096) whole_.pages = source_info().pages_4k.value_or(0);
    if (whole_.pages == 0) all_pages_.emplace();
  }

  bool read(RecordBatch& batch) override {
    if (!take(batch)) return false;
    const size_t warm = std::min<uint64_t>(warmup_left_, batch.size());
    uint32_t writes = 0;
    for (size_t i = warm; i < batch.size(); ++i) writes += batch.kind[i] == Kind::writeback;
    whole_.writes += writes;
    whole_.reads += batch.size() - warm - writes;
    if (all_pages_) {
      for (const uint64_t address : batch.address) all_pages_->id(address >> page_shift_);
      all_pages_->take_new();
      whole_.pages = all_pages_->size();
    }
    sift(batch, [addresses = batch.address.data(), shift = page_shift_, threshold = threshold_](size_t i) {
      return SplitMix(addresses[i] >> shift).next() < threshold;
    });
    warmup_left_ -= warm;
    kept_warmup_ += kept_before(warm);
    return true;
  }

  void report(Row& row) const override { row.set("sample", whole_.share); }
  std::optional<uint64_t> warmup() const override { return warmup_left_ > 0 ? UINT64_MAX : kept_warmup_; }
  std::optional<WholeTrace> whole() const override { return whole_; }

 private:
  int page_shift_;
  uint64_t threshold_;
  uint64_t warmup_left_;
  uint64_t kept_warmup_ = 0;
  WholeTrace whole_;
  std::optional<PageNumbering> all_pages_;  // where no footer counts them
};

}  // namespace

std::unique_ptr<TraceStage> stores_as_writes(std::unique_ptr<TraceSource> source) {
  return std::make_unique<StoresAsWrites>(std::move(source));
}

std::unique_ptr<TraceStage> sample_pages(std::unique_ptr<TraceSource> source, const Input& input) {
  return std::make_unique<PageSample>(std::move(source), input);
}

}  // namespace hm
