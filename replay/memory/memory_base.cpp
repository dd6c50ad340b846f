#include "replay/memory/memory_base.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "replay/cost/costs.h"
#include "replay/memory/page_numbering.h"
#include "replay/results/caveats.h"
#include "replay/results/columns.h"
#include "replay/support/error.h"
#include "replay/time/timeline.h"
#include "replay/trace/trace.h"

namespace hm {
namespace {

const RegisterColumns declared_columns(
    190, {{"hint_faults", "Hint faults", "faults", "that the policy declared, to learn of a reference"},
          {"samples", "Samples", "samples", "references that the policy had the processor sample"}});

// A period must come round a few times before what it does can show.
constexpr uint64_t enough_recurrences = 3;
constexpr double longest_spend_ns = 86'400e9;

void require_declared(bool declared, const char* call, const char* field) {
  if (!declared) throw std::logic_error(fmt::format("{} needs .{} = true in the declaration", call, field));
}

}  // namespace

MemoryBase::MemoryBase(const Setup& setup, bool keeps_addresses)
    : PageSpace(setup.checked, setup.expected_pages),
      setup_(setup),
      numbering_(keeps_addresses ? std::make_unique<PageNumbering>() : nullptr),
      counters_(setup.counters.size()) {}

MemoryBase::~MemoryBase() = default;

void MemoryBase::begin_block(const ReferenceBlock& block) {
  grow(block.pages);
  first_ = block_first_ = block.first;
  present_ = start_ = block.refs.data();
  records_ = block.records.get();
  if (!numbering_) return;
  for (const uint64_t number : block.new_pages) {
    // An address that gets a second id keeps its first until the new page is touched.
    Page& page = numbering_->slot(number);
    if (page == no_page) page = static_cast<Page>(numbers_.size());
    numbers_.push_back(number);
  }
}

void MemoryBase::locate(Page page, uint64_t address) {
  if (!numbering_) return;
  numbers_[page] = address / setup_.page_size;
  numbering_->slot(numbers_[page]) = page;
}

void MemoryBase::swap_addresses(Page one, Page other) {
  if (!numbering_) return;
  std::swap(numbers_[one], numbers_[other]);
  for (const auto& [page, former] : {std::pair(one, other), std::pair(other, one)}) {
    // Unless the address has a newer page by now.
    if (Page& at = numbering_->slot(numbers_[page]); at == former) at = page;
  }
}

uint64_t MemoryBase::address(Page page) const {
  require_declared(numbering_ != nullptr, "address()", "uses_addresses");
  if (page >= numbers_.size()) refuse_page_id(page, "address()");
  return numbers_[page] * setup_.page_size;
}

Page MemoryBase::find_page(uint64_t address) const {
  require_declared(numbering_ != nullptr, "page_at()", "uses_addresses");
  const uint64_t number = address / setup_.page_size;
  const Page page = numbering_->find(number);
  // The program may have moved the page away since.
  return page != no_page && numbers_[page] == number ? page : no_page;
}

uint32_t MemoryBase::thread() const {
  require_declared(setup_.uses_threads, "thread()", "uses_threads");
  return records_ == nullptr || records_->thread.empty() ? 1 : records_->thread[now() - block_first_];
}

uint64_t MemoryBase::instructions() const {
  require_declared(setup_.uses_instructions, "instructions()", "uses_instructions");
  if (records_ == nullptr) return 0;
  if (records_->instructions.empty()) throw DataError("the trace has records with no instruction count");
  return records_->instructions[now() - block_first_];
}

void MemoryBase::need_timeline(std::string_view what) {
  if (!timed()) throw Unsuited(fmt::format("{} needs the program's time, and {}", what, setup_.why_untimed));
  readings_ = &setup_.timeline->readings();
}

void MemoryBase::refuse_untimed() const {
  throw std::logic_error("timeline() needs a call of need_timeline() in the constructor");
}

void MemoryBase::hint_fault() {
  ++hint_faults_;
  if (timed()) present_timeline().hint_fault();
}

void MemoryBase::count_sample() {
  ++samples_;
  if (timed()) present_timeline().sample();
}

void MemoryBase::spend(double ns) {
  if (ns < 0) throw std::logic_error("spend(): the time is negative");
  if (!(ns <= longest_spend_ns))
    throw std::logic_error(fmt::format("spend(): {} ns is not a time of at most a day", ns));
  if (timed()) present_timeline().spend(ns, mover());
}

void MemoryBase::caveat(std::string code, std::string text) {
  if (code.empty() || code.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos)
    throw std::logic_error("caveat(): the code must be made of a to z, digits and -");
  const auto has_code = [&](const auto& known) { return known.first == code; };
  if (std::ranges::none_of(caveats_, has_code)) caveats_.emplace_back(std::move(code), std::move(text));
}

void MemoryBase::withdraw_caveat(std::string_view code) {
  std::erase_if(caveats_, [&](const auto& known) { return known.first == code; });
}

Timeline& MemoryBase::present_timeline() const {
  setup_.timeline->turn_to(now() - block_first_);
  return *setup_.timeline;
}

Mover MemoryBase::mover() const {
  if (in_hardware_) return Mover::hardware;
  return background_ ? Mover::daemon : Mover::program;
}

uint64_t MemoryBase::present_address() const { return records_->address[now() - block_first_]; }

void MemoryBase::time_fault(TierIndex tier, uint64_t pages, bool is_cold) const {
  const uint64_t bytes = pages * setup_.page_size;
  const uint64_t alignment = pages == 1 ? bytes : parts_of_huge_page * setup_.page_size;
  if (!is_cold) return present_timeline().storage_fault(tier, bytes);
  if (first_touch_is_fault_)
    present_timeline().first_touch(present_address() / alignment * alignment, tier, bytes);
}

MemoryBase::Recurrence& MemoryBase::add_recurrence(std::string name) {
  return recurrences_.emplace_back(Recurrence{std::move(name)});
}

uint64_t& MemoryBase::counter(std::string_view name) {
  const auto found = std::ranges::find(setup_.counters, name);
  if (found == setup_.counters.end())
    throw std::logic_error(fmt::format("the counter '{}' is not among the declaration's .counters", name));
  return counters_[static_cast<size_t>(found - setup_.counters.begin())];
}

void MemoryBase::reset_own_counters() {
  std::ranges::fill(counters_, 0);
  hint_faults_ = samples_ = 0;
}

void MemoryBase::report_own_counters(Row& row, const Pricing& pricing) const {
  const auto whole = [&](uint64_t count) { return pricing.sampling.scale_pages(count); };
  if (hint_faults_ != 0) row.set("hint_faults", whole(hint_faults_));
  if (samples_ != 0) row.set("samples", whole(samples_));
  for (size_t i = 0; i < counters_.size(); ++i) row.set(setup_.counters[i], whole(counters_[i]));
}

void MemoryBase::report_caveats(Row& row) const {
  for (const Recurrence& recurrence : recurrences_) {
    if (recurrence.times >= enough_recurrences || recurrence.name.empty()) continue;
    add_caveat(
        row, caveat_codes::too_short,
        fmt::format("its {} came round fewer than {} times. That is too few to show what it does; use a "
                    "longer trace or a shorter period",
                    recurrence.name, enough_recurrences));
  }
  for (const auto& [code, text] : caveats_) add_caveat(row, code, text);
}

}  // namespace hm
