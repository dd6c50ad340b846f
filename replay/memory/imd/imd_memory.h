// DRAM buffers before the IM-D array, as an adapter's policy sees them: one of pages and one of blocks.
#pragma once

#include <vector>

#include "replay/memory/imd/imd_books.h"
#include "replay/memory/line_table.h"
#include "replay/memory/page_numbering.h"

namespace hm {

struct ImdAccess {
  Page page;
  uint32_t line;
  bool write;
  Slot block;  // in the block buffer, or no_slot
};

// With prefetching its page ids are its own, since a prefetch can reach a page that no reference has.
class ImdMemory : public PageSpace {
 public:
  ImdMemory(const Setup& setup, const ImdConfig& config);

  bool buffered(Page page) const { return copies_[page] != Copy::none; }
  bool page_buffer_full() const { return buffered_pages_ == config_.buffer_pages; }
  bool block_buffer_full() const { return blocks_.size() == config_.buffer_blocks; }
  PageSpace& blocks() { return blocks_; }

  // Each move throws IllegalMove if it breaks a rule.
  void fetch(Page page);
  // A dirty page is written back whole.
  void release(Page page);
  // Makes a place in the block buffer for the present write.
  Slot admit();
  void write_back(Slot block);

 private:
  template <class Policy>
  friend class PolicyMachine;

  enum class Copy : uint8_t { none, clean, dirty };

  template <class Policy>
  void replay(const ReferenceBlock& block, Policy& policy) {
    take_in(block);
    auto hint = prefetches_ ? block.hints.begin() : block.hints.end();
    auto event = block.events.begin();
    for (size_t i = 0;; ++i) {
      for (; event != block.events.end() && event->before == i; ++event) take_event(*event);
      for (; hint != block.hints.end() && hint->before <= i; ++hint) {
        if (const Page page = page_to_prefetch(hint->address); page != no_page) policy.prefetch(page);
      }
      if (i == block.refs.size()) return;
      arrive(block.refs[i]);
      policy.access(present_);
      serve();
    }
  }
  void take_in(const ReferenceBlock& block);
  void take_event(const ReferenceBlock::Event& event);
  Page own_id(Page trace_id);
  // no_page when the adapter has the block.
  Page page_to_prefetch(uint64_t address);
  void arrive(Reference reference);
  void serve();
  Page id_of(uint64_t number);
  void reset_counters();
  void report(Row& row, const Pricing& pricing) const;
  Tier tier_of(Page trace_id) const;

  void require(bool rule_kept, const char* rule) const {
    if (!rule_kept) [[unlikely]]
      refuse(rule);
  }
  void explain(const char* verb, Page page, const char* where) const {
    if (setup_.explainer != nullptr) [[unlikely]]
      tell_explainer(verb, page, where);
  }
  [[noreturn]] void refuse(const char* rule) const;
  void tell_explainer(const char* verb, Page page, const char* where) const;

  const Setup& setup_;
  ImdConfig config_;
  PageNumbering numbering_;
  std::vector<uint64_t> numbers_;
  std::vector<uint64_t> trace_numbers_;  // these two by the trace's ids
  std::vector<Page> own_ids_;
  PageArray<Copy> copies_{*this};
  uint64_t buffered_pages_ = 0;
  LineSet blocks_;
  ImdArray array_;
  bool prefetches_;
  AdapterCounters counters_;
  ImdAccess present_{};
  bool prefetching_ = false;
  bool read_missed_ = false;
  uint64_t served_ = 0;  // the warm-up included
  uint64_t next_idle_;
};

inline void ImdMemory::fetch(Page page) {
  require(page < pages() && !buffered(page), "fetch: the page is in the buffer already");
  require(!page_buffer_full(), "fetch: the page buffer is full");
  array_.read(page);
  copies_[page] = Copy::clean;
  ++buffered_pages_;
  ++counters_.fetches;
  counters_.prefetches += prefetching_;
  const bool from_pram = array_.in_pram(page);
  if (page == present_.page && std::exchange(read_missed_, false) && !from_pram)
    ++counters_.flash_read_misses;
  explain(prefetching_ ? "prefetch" : "fetch", page, from_pram ? "from PRAM" : "from flash");
}

inline void ImdMemory::release(Page page) {
  require(page < pages() && buffered(page), "release: the page is not in the buffer");
  --buffered_pages_;
  const bool dirty = std::exchange(copies_[page], Copy::none) == Copy::dirty;
  explain(dirty ? "write back" : "drop", page, "from the page buffer");
  if (!dirty) return;
  ++counters_.page_writebacks;
  array_.write(page, std::nullopt);
}

inline Slot ImdMemory::admit() {
  require(!prefetching_ && present_.write && present_.block == no_slot, "admit: no write is waiting");
  require(!block_buffer_full(), "admit: the block buffer is full");
  return present_.block = blocks_.add(present_.page, present_.line);
}

inline void ImdMemory::write_back(Slot block) {
  require(blocks_.holds(block), "write_back: the block is not in the buffer");
  explain("write back a block of", blocks_.page_of(block), "from the TLWB");
  ++counters_.block_writebacks;
  array_.write(blocks_.page_of(block), blocks_.line_of(block));
  blocks_.remove(block);
  if (block == present_.block) present_.block = no_slot;
}

inline void ImdMemory::arrive(Reference reference) {
  const Page page = prefetches_ ? own_id(reference.page) : reference.page;
  prefetching_ = false;
  present_ = {page, reference.line, reference.write != 0, blocks_.find(page, reference.line)};
  if (present_.write) {
    ++counters_.writes;
    counters_.tlwb_write_hits += present_.block != no_slot;
  } else if (present_.block != no_slot) {
    ++counters_.tlwb_read_hits;
  } else if (buffered(page)) {
    ++counters_.slpb_hits;
  } else {
    ++counters_.read_misses;
    read_missed_ = true;
  }
}

inline void ImdMemory::serve() {
  if (present_.block == no_slot) {
    require(buffered(present_.page), "access: the referenced block was left in the array");
    if (present_.write) copies_[present_.page] = Copy::dirty;
  } else {
    counters_.copies_updated += present_.write && buffered(present_.page);
  }
  if (served_ + 1 == next_idle_) {
    array_.idle();
    next_idle_ += config_.idle_period;
  }
  ++served_;
}

}  // namespace hm
