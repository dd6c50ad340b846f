#include "replay/trace/window.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "replay/support/error.h"
#include "replay/trace/slice.h"

namespace hm {
namespace {

template <class Value>
void keep_range(std::vector<Value>& column, size_t first, size_t count) {
  if (column.empty()) return;
  column.resize(first + count);
  column.erase(column.begin(), column.begin() + static_cast<ptrdiff_t>(first));
}

class Window final : public TraceSource {
 public:
  Window(std::unique_ptr<TraceSource> source, uint64_t skip, uint64_t limit)
      : source_(std::move(source)), info_(source_->info()), skip_(skip), limit_(limit) {
    info_.records = info_.instructions = info_.pages_4k = info_.peak_live_4k = std::nullopt;
    info_.has_hints = false;
    info_.starts_late |= skip > 0;
  }

  const TraceInfo& info() const override { return info_; }

  bool read(RecordBatch& batch) override {
    while (!info_.records && !cut_short_) {
      if (!source_->read(batch)) break;
      const size_t first = std::min<uint64_t>(skip_ - skipped_, batch.size());
      const size_t count = std::min<uint64_t>(limit_ - kept_, batch.size() - first);
      cut_short_ = first + count < batch.size();
      if (first > 0 && !batch.instructions.empty()) start_ = batch.instructions[first - 1];
      keep(batch, first, count);
      skipped_ += first;
      kept_ += count;
      if (!holds_nothing(batch)) return true;
    }
    batch.clear();
    if (!info_.records) end();
    return false;
  }

 private:
  void keep(RecordBatch& batch, size_t first, size_t count) {
    if (info_.has_detail) keep_detail(batch, first, count);
    keep_range(batch.address, first, count);
    keep_range(batch.kind, first, count);
    keep_range(batch.instructions, first, count);
    keep_range(batch.thread, first, count);
    keep_range(batch.bytes, first, count);
    batch.hints.clear();
    for (uint64_t& executed : batch.instructions) last_ = executed -= start_;
  }

  // Each thread's work starts again from zero, and nothing waits for a miss that was left out.
  void keep_detail(RecordBatch& batch, size_t first, size_t count) {
    const auto thread_of = [&](size_t i) { return batch.thread.empty() ? 0 : batch.thread[i]; };
    const auto leave_out = [&](uint32_t thread, uint64_t work) {
      work_before_[thread] = std::max(work_before_[thread], work);
    };
    const auto rebase = [&](uint32_t thread, size_t place, uint64_t& work, uint32_t& waits_for) {
      work -= std::min(work, work_before_[thread]);
      if (waits_for > kept_ + place - first) waits_for = 0;
    };
    for (size_t i = 0; i < first; ++i) leave_out(thread_of(i), batch.work[i]);
    size_t events = 0;
    for (CoreEvent event : batch.events) {
      if (skipped_ + event.before < skip_) {
        leave_out(event.thread, event.work);
      } else if (event.before <= first + count) {
        rebase(event.thread, event.before, event.work, event.waits_for);
        event.before -= static_cast<uint32_t>(first);
        batch.events[events++] = event;
      }
    }
    batch.events.resize(events);
    for (size_t i = first; i < first + count; ++i) rebase(thread_of(i), i, batch.work[i], batch.waits_for[i]);
    keep_range(batch.work, first, count);
    keep_range(batch.waits_for, first, count);
    keep_range(batch.notes, first, count);
    keep_range(batch.code, first, count);
    keep_range(batch.offset, first, count);
    // What was allocated before the window is still there in it.
    std::erase_if(batch.allocations,
                  [&](const Allocation& allocation) { return allocation.before > first + count; });
    for (Allocation& allocation : batch.allocations)
      allocation.before -= std::min(allocation.before, static_cast<uint32_t>(first));
  }

  void end() {
    if (kept_ == 0 && skip_ > 0) {
      throw DataError(
          fmt::format("{} has {} records, so skipping {} leaves none", info_.name, skipped_, skip_));
    }
    const TraceInfo& whole = source_->info();
    info_.records = kept_;
    info_.complete = cut_short_ || whole.complete;
    if (cut_short_ && info_.has_instructions) info_.instructions = last_;
    if (!cut_short_ && whole.instructions)
      info_.instructions = std::max(*whole.instructions, start_) - start_;
  }

  std::unique_ptr<TraceSource> source_;
  TraceInfo info_;
  uint64_t skip_;
  uint64_t limit_;
  uint64_t skipped_ = 0;
  uint64_t kept_ = 0;
  uint64_t start_ = 0;  // instructions before the window
  uint64_t last_ = 0;
  std::map<uint32_t, uint64_t> work_before_;  // by thread
  bool cut_short_ = false;
};

}  // namespace

std::unique_ptr<TraceSource> cut_window(std::unique_ptr<TraceSource> source, uint64_t skip, uint64_t limit) {
  if (skip == 0 && limit == UINT64_MAX) return source;
  return std::make_unique<Window>(std::move(source), skip, limit);
}

}  // namespace hm
