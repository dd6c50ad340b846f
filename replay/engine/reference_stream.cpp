#include "replay/engine/reference_stream.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "replay/results/columns.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/trace/slice.h"

namespace hm {
namespace {

constexpr unsigned shown_name = Column::is_text | Column::is_setting | Column::in_table;

const RegisterColumns common_columns(10,
                                     {{"trace", "Trace", "", "as it was given", shown_name},
                                      {"policy", "Policy", "", "as it was given", shown_name},
                                      {"refs", "References", "references", "after the warm-up"},
                                      {"reads", "Reads", "references", "fetch, load and store misses"},
                                      {"writes", "Writes", "references",
                                       "write-backs, or store misses with --writes", Column::needs_writes}});

const RegisterColumns trace_columns(
    110,
    {{"page_size", "Page size", "bytes", "--page-size", Column::is_setting},
     {"line_size", "Line size", "bytes", "what one reference moves", Column::is_setting},
     {"write_records", "Writes are", "", "--writes", Column::is_text | Column::is_setting},
     {"warmup", "Warm-up", "references", "--warmup", Column::is_setting},
     {"footprint_pages", "Footprint", "pages", "the most that were resident at once, the warm-up included"},
     {"instructions", "Instructions", "instructions", "after the warm-up, where the trace counts them"},
     {"trace_complete", "Trace is complete", "", "no when the capture was cut short", Column::is_text}});

const RegisterColumns kernel_setting_columns(
    later_columns, {{"interval", "Interval", "", "--intervals: which stretch of the run, from 1",
                     Column::is_setting | Column::in_table},
                    {"thp", "Huge pages", "", "--thp; empty where the trace cannot show them",
                     Column::is_text | Column::is_setting},
                    {"freed_memory", "Freed memory", "",
                     "released, or kept with --keep-freed; empty where the trace cannot show it",
                     Column::is_text | Column::is_setting}});

}  // namespace

ReferenceStream::ReferenceStream(const Input& input, const Consumers& consumers, size_t block_size)
    : input_(input), pipeline_(input, consumers), block_size_(block_size) {
  Wanted columns = consumers.columns;
  columns.dependences &= info().has_detail;
  columns.sites &= info().has_detail;
  columns.threads |= columns.dependences;
  if (columns.dependences) step_maker_.emplace(info(), input.open.page_size);
  keeps_records_ = columns.instructions || columns.threads || columns.sites;
  columns.instructions |= input.warmup != 0 || input.intervals != 0;
  thp_ = choose_thp();
  if (pipeline_.has_allocations()) {
    columns.sites = columns.threads = true;
    const AddressSpace::Rules rules{.page_size = input.open.page_size,
                                    .line_size = info().line_size,
                                    .thp = thp_,
                                    .keeps_freed = input.keeps_freed,
                                    .writes_are_stores = input.writes == Writes::store_miss,
                                    .starts_late = info().starts_late};
    address_space_.emplace(rules, numbering_);
  }
  pipeline_.end().want(columns);
}

std::optional<Thp> ReferenceStream::choose_thp() const {
  const char* obstacle = nullptr;
  if (input_.sample < 1) obstacle = "--sample leaves out most of each huge page";
  if (input_.open.page_size != 4096)
    obstacle = "it puts huge pages beside small ones, so --page-size must be 4KiB";
  if (!pipeline_.has_allocations())
    obstacle = "it needs the program's mappings; capture with --detail=yes, and replay without --mix";
  if (obstacle == nullptr) return input_.thp.value_or(Thp::madvise);
  const Thp asked = input_.thp.value_or(Thp::never);
  if (asked == Thp::never) return std::nullopt;
  throw UsageError(fmt::format("{}: --thp {}: {}", input_.name, thp_name(asked), obstacle));
}

std::optional<uint64_t> ReferenceStream::stated_footprint() const {
  // The footer counts the pages that were touched, and knows of no release and no huge page.
  if (address_space_ || input_.open.page_size != 4096) return std::nullopt;
  return info().pages_4k;
}

uint64_t ReferenceStream::end_of_interval(uint64_t interval) const {
  if (interval + 1 >= input_.intervals) return UINT64_MAX;
  const auto counted = static_cast<unsigned __int128>(input_.length - warmup());
  return warmup() + static_cast<uint64_t>(counted * (interval + 1) / input_.intervals);
}

uint64_t ReferenceStream::warmup() const {
  uint64_t count = input_.warmup;
  for (const TraceStage* stage : pipeline_.stages()) count = stage->warmup().value_or(count);
  return count;
}

bool ReferenceStream::next(ReferenceBlock& block) {
  block.first = refs_;
  block.warmup = refs_ < warmup();
  if (refs_ == end_of_interval(writes_.size() - 1)) writes_.push_back(0);
  block.interval = writes_.size() - 1;
  block.instructions_before = instructions_;
  // Blocks are reused, so this seldom has anything to fill.
  block.refs.resize(block_size_);
  block.hints.clear();
  block.events.clear();
  if (keeps_records_ && block.records.use_count() != 1) block.records = std::make_shared<RecordBatch>();
  if (keeps_records_) block.records->clear();
  size_t filled = 0;
  // Hints, events and allocations count too, so that a long run of LL hits cannot fill memory.
  const auto has_room = [&] {
    if (block.hints.size() >= block_size_) return false;
    return !keeps_records_ || (block.records->events.size() < usual_block / 2 &&
                               block.records->allocations.size() < 8 * usual_block);
  };
  while (!ended_ && has_room()) {
    const uint64_t boundary = block.warmup ? warmup() : end_of_interval(block.interval);
    const size_t limit = std::min<uint64_t>(block_size_, boundary - refs_);
    if (filled == limit) break;
    if (batch_used_) {
      batch_used_ = ended_ = !pipeline_.end().read(batch_);
      next_record_ = next_hint_ = 0;
      if (address_space_ && !ended_) address_space_->begin(batch_);
      if (address_space_ && !batch_.thread.empty())
        threads_ = std::max(threads_, std::ranges::max(batch_.thread));
    } else {
      filled += convert(block, filled, limit - filled);
    }
  }
  block.refs.resize(filled);
  if (step_maker_) {
    if (block.steps.use_count() != 1) block.steps = std::make_shared<ThreadSteps>();
    step_maker_->make(*block.records, *block.steps);
  }
  refs_ += filled;
  block.pages = numbering_.size();
  block.footprint = footprint();
  block.new_pages = numbering_.take_new();
  if (!ended_) return true;
  check_end();
  return filled != 0 || !block.hints.empty() || (keeps_records_ && !holds_nothing(*block.records));
}

size_t ReferenceStream::convert(ReferenceBlock& block, size_t filled, size_t room) {
  const size_t begin = next_record_;
  const size_t count = std::min(batch_.size() - begin, room);
  next_record_ += count;
  // What follows the last record goes with the next one, so that it does not matter where batches end.
  batch_used_ = count < room;
  for (; next_hint_ < batch_.hints.size() && (batch_used_ || batch_.hints[next_hint_].before < next_record_);
       ++next_hint_) {
    const NextBlockHint& hint = batch_.hints[next_hint_];
    block.hints.push_back({static_cast<uint32_t>(filled + hint.before - begin), hint.address});
  }
  if (keeps_records_) append_records(*block.records, batch_, begin, next_record_, batch_used_);
  uint64_t writes = 0;
  if (address_space_) {
    writes = address_space_->convert(batch_, begin, next_record_, block, filled);
    if (batch_used_) address_space_->end(batch_);
  } else {
    writes = numbering_.convert({batch_.address.data() + begin, count}, batch_.kind.data() + begin,
                                input_.open.page_size, info().line_size, block.refs.data() + filled);
  }
  if (!block.warmup) writes_.back() += writes;
  if (count > 0 && !batch_.instructions.empty()) instructions_ = batch_.instructions[next_record_ - 1];
  return count;
}

void ReferenceStream::check_end() const {
  if (refs_ > warmup()) return;
  if (input_.sample < 1 && whole().reads + whole().writes > 0)
    throw DataError(input_.name + ": the sample holds no references to count; use a larger --sample");
  if (refs_ == 0) throw DataError(input_.name + ": the trace holds no references");
  throw DataError(fmt::format("{}: a warm-up of {} leaves nothing of its {} references to count", input_.name,
                              input_.warmup, input_.sample < 1 ? info().records.value_or(0) : refs_));
}

std::optional<uint64_t> ReferenceStream::instructions() const {
  return info().has_instructions ? info().instructions : std::nullopt;
}

WholeTrace ReferenceStream::whole() const {
  for (const TraceStage* stage : pipeline_.stages()) {
    std::optional<WholeTrace> whole = stage->whole();
    if (!whole) continue;
    // The stage counts the pages that were touched. The same share of them is resident at once as of ours.
    if (footprint() < pages()) {
      const double share = static_cast<double>(footprint()) / pages();
      whole->pages = static_cast<uint64_t>(std::llround(static_cast<double>(whole->pages) * share));
    }
    return *whole;
  }
  const uint64_t writes = std::accumulate(writes_.begin(), writes_.end(), uint64_t{0});
  return {1, refs_ - warmup() - writes, writes, footprint()};
}

Sampling ReferenceStream::sampling() const {
  const WholeTrace all = whole();
  if (all.share == 1) return {};
  return {true, static_cast<double>(all.pages) / static_cast<double>(footprint()), all.reads, all.writes};
}

void ReferenceStream::report(Row& row, uint64_t interval) const {
  WholeTrace all = whole();
  if (input_.intervals != 0) {
    const uint64_t start = interval == 0 ? warmup() : end_of_interval(interval - 1);
    all.writes = writes_.at(interval);
    all.reads = std::min(refs_, end_of_interval(interval)) - start - all.writes;
    row.set("interval", interval + 1);
  }
  row.set("trace", input_.name);
  row.set("refs", all.reads + all.writes);
  row.set("reads", all.reads);
  row.set("writes", all.writes);
  row.set("page_size", input_.open.page_size);
  row.set("line_size", uint64_t{info().line_size});
  row.set("write_records", writes_name(input_.writes));
  row.set("warmup", input_.warmup);
  row.set("footprint_pages", all.pages);
  if (thp_) row.set("thp", thp_name(*thp_));
  if (address_space_) row.set("freed_memory", input_.keeps_freed ? "kept" : "released");
  row.set("trace_complete", info().complete ? "yes" : "no");
  for (const TraceStage* stage : pipeline_.stages()) stage->report(row);
}

}  // namespace hm
