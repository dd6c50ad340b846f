// What a policy may ask of any machine that has pages, and declare to it.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "replay/memory/machine.h"
#include "replay/memory/page_array.h"
#include "replay/time/readings.h"

namespace hm {

class PageNumbering;
enum class Mover;

class MemoryBase : public PageSpace {
 public:
  // How many references came before the present one.
  uint64_t now() const { return first_ + static_cast<uint64_t>(present_ - start_); }

  // These need .uses_addresses, .uses_threads and .uses_instructions.
  uint64_t address(Page page) const;
  uint32_t thread() const;
  uint64_t instructions() const;

  // Whether the trace has detail, and so the program's time is known.
  bool timed() const { return setup_.timeline != nullptr; }
  // For a constructor, which must call it if the policy reads timeline(). It refuses any other trace, and
  // says that `what` needs detail.
  void need_timeline(std::string_view what = "it");
  const TimelineReadings& timeline() const {
    if (readings_ == nullptr) [[unlikely]]
      refuse_untimed();
    return *readings_;
  }

  // For a constructor: its moves are the memory controller's, and take no software time.
  void move_in_hardware() { in_hardware_ = true; }

  // The present reference took a hint fault. The machine counts and prices it.
  void hint_fault();
  // The policy's own computing, which the program waits for unless it is in the background.
  void spend(double ns);

  // Says in the row why it may mislead. The code is a word of letters and hyphens, and the text a sentence.
  void caveat(std::string code, std::string text);
  void withdraw_caveat(std::string_view code);

  // For the classes of pacing.h.
  struct Recurrence {
    std::string name;
    uint64_t times = 0;
  };
  Recurrence& add_recurrence(std::string name);
  uint64_t& counter(std::string_view name);
  void count_sample();
  class Background;
  // Returns the setting before.
  bool set_background(bool on) { return std::exchange(background_, on); }

 protected:
  MemoryBase(const Setup& setup, bool keeps_addresses);
  ~MemoryBase();

  void begin_block(const ReferenceBlock& block);
  void set_present(const Reference* reference) {
    present_ = reference;
    // So that a crash is blamed on the right reference.
    std::atomic_signal_fence(std::memory_order_release);
  }
  // Until the next call, this stands in for the reference of the block at that index.
  void stand_in(const Reference* reference, size_t index) {
    first_ = block_first_ + index;
    start_ = reference;
    set_present(reference);
  }
  // Whether or not it is in memory; no_page if the trace has not touched it by the end of this block.
  Page find_page(uint64_t address) const;
  // From now on the page is at this address.
  void locate(Page page, uint64_t address);
  void swap_addresses(Page one, Page other);
  // These three are for a timed machine. The timeline has the thread of the present reference running.
  Timeline& present_timeline() const;
  uint64_t present_address() const;
  void time_fault(TierIndex tier, uint64_t pages, bool is_cold) const;
  Mover mover() const;
  void reset_own_counters();
  void report_own_counters(Row& row, const Pricing& pricing) const;
  void report_caveats(Row& row) const;

  const Setup& setup_;
  const Reference* present_ = nullptr;
  bool first_touch_is_fault_ = true;  // as the latest such event said

 private:
  [[noreturn]] void refuse_untimed() const;

  uint64_t block_first_ = 0;  // references before the block
  uint64_t first_ = 0;        // and before start_
  const Reference* start_ = nullptr;
  const RecordBatch* records_ = nullptr;
  const TimelineReadings* readings_ = nullptr;
  std::unique_ptr<PageNumbering> numbering_;
  std::vector<uint64_t> numbers_;
  std::deque<Recurrence> recurrences_;
  std::vector<uint64_t> counters_;
  std::vector<std::pair<std::string, std::string>> caveats_;
  uint64_t hint_faults_ = 0;
  uint64_t samples_ = 0;
  bool background_ = false;
  bool in_hardware_ = false;
};

class MemoryBase::Background {
 public:
  explicit Background(MemoryBase& memory)
      : memory_(memory), before_(std::exchange(memory.background_, true)) {}
  ~Background() { memory_.background_ = before_; }
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;

 private:
  MemoryBase& memory_;
  bool before_;
};

}  // namespace hm
