// Tiers side by side, as a policy sees them: it may ask where pages are, and move them.
//
// What a policy asks for is checked and entered here at once, so that its own lists and these answers always
// agree. The kernel's work lies behind, and is the same for every policy: copying takes time, the program
// gives pages back, and some pages are huge. docs/machine.md has the rules.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "replay/memory/flat/flat_page.h"
#include "replay/memory/memory_base.h"

namespace hm {

class MoveQueue;

struct Access {
  Page page;
  Tier tier;  // where the page is as the reference arrives; storage means a fault
  bool write;
  uint32_t line;  // within the page, or within the part of a huge one
};

class FlatMemory : public MemoryBase {
 public:
  explicit FlatMemory(const Setup& setup);
  ~FlatMemory();

  Tier tier(Page page) const { return state_[page].tier; }
  // Written since it was loaded. The present reference counts only after the policy has acted.
  bool dirty(Page page) const { return state_[page].has(FlatPage::is_dirty); }
  // These count frames, each of which holds a small page.
  uint64_t capacity(Tier tier) const { return capacity_[index(tier)]; }
  uint64_t used(Tier tier) const { return used_[index(tier)]; }
  bool full(Tier tier) const { return used(tier) == capacity(tier); }
  bool full() const { return full(Tier::dram) && full(Tier::pcm); }
  // The page that holds this address, if it is in memory; otherwise no_page. It needs .uses_addresses.
  Page page_at(uint64_t address) const;

  // For speed alone: the page is likely to move soon, so its state is worth fetching now. no_page will do.
  void expect(Page page) {
    if (page != no_page) __builtin_prefetch(&state_.unchecked(page), 1);
  }

  // Each move throws IllegalMove if it breaks a rule.
  // The referenced page, from storage into free frames.
  void load(Page page, Tier tier);
  // Into free frames of the other tier.
  void migrate(Page page);
  // One page of each tier. Each may take the other's frames. With `daemon_demotes`, the demotion is in the
  // background.
  void exchange(Page one, Page other, bool daemon_demotes = false);
  // The same for several at once, as when a huge page changes places with small ones.
  void exchange(std::span<const Page> slow_pages, std::span<const Page> dram_pages,
                bool daemon_demotes = false);
  void evict(Page page);
  // Drops a page whose data is of no more use. It is no eviction, and the next touch is a first one.
  void discard(Page page);

  // Promotes, and leaves a shadow copy that holds its PCM frame until the page is written, evicted or
  // demoted. migrate() demotes a page that has one without a write or a free frame.
  void promote_keeping_copy(Page page);
  bool has_copy(Page page) const { return state_[page].has(FlatPage::is_shadowed); }
  void drop_copy(Page page);

  // The queue of moves. A daemon's move waits its turn there, and until it has ended the old tier serves the
  // page. Without detail there is no clock, so every move ends at once.
  // These ask the daemon for migrate() and exchange(). They refuse, and return false, if the queue or the
  // tier is full. A policy with `void on_moved(Page)` hears when each page has arrived.
  bool request_move(Page page);
  bool request_move(Page page, TierIndex tier);
  bool request_exchange(Page one, Page other);
  // Otherwise one more move in the background would hold up the program.
  bool can_queue() const;
  bool is_moving(Page page) const;
  bool daemon_is_idle() const;
  // Whether load() would find frames there without waiting for the daemon to empty them.
  bool fits_now(Page page, Tier tier) const;

  // Huge pages. A policy with `void on_split(Page)` sees each as one page, its head. Any other sees the
  // parts.
  bool is_huge(Page page) const { return state_[page].has(FlatPage::in_huge_page); }
  // In frames.
  uint32_t size(Page page) const { return is_huge(page) ? parts_of_huge_page : 1; }
  bool fits(Page page, Tier tier) const { return is_huge(page) ? fits_huge_page(tier) : !full(tier); }
  bool can_exchange(Page one, Page other) const;
  // The small page that the present reference is to, which may be a part of the one in its Access.
  Page referenced_part() const { return present_->page; }
  // On a fault of a huge page, in place of loading it. Returns the small page to load instead.
  Page fall_back_to_small_page();
  // Its parts become small pages, but for those that were never touched, which are dropped. It calls
  // on_split().
  void split(Page page);
  // For on_split(): the small pages in memory that have come out of it, besides its head.
  std::vector<Page> other_parts(Page head) const;
  // Makes a huge page again from the parts of one that was split. Those that are missing are loaded.
  bool can_collapse(Page head, TierIndex tier) const;
  void collapse(Page head, TierIndex tier);

  // Any number of tiers. Tier::dram is the fastest and Tier::pcm all the others, which the machine then
  // manages. These name each one by its index instead.
  TierIndex tiers() const { return tiers_; }
  // Of a page in memory.
  TierIndex tier_index(Page page) const { return state_[page].tier_index; }
  uint64_t capacity(TierIndex tier) const;
  uint64_t used(TierIndex tier) const;
  bool fits(Page page, TierIndex tier) const { return used(tier) + size(page) <= capacity(tier); }
  void load(Page page, TierIndex tier);
  void migrate(Page page, TierIndex tier);

 private:
  template <class Policy>
  friend class PolicyMachine;

  // The policy, as the machine's own code calls it.
  class Listener {
   public:
    virtual void play(const Reference* begin, const Reference* end) = 0;
    virtual void on_release(Page page) = 0;
    virtual void on_split(Page head) = 0;
    virtual void on_moved(Page page) = 0;

    bool hears_releases = false;
    bool sees_huge_pages = false;
    bool hears_moves = false;

   protected:
    ~Listener() = default;
  };
  template <class Policy>
  class ListenerOf;

  using ChangeKind = FlatPage::ChangeKind;
  struct LineWrite {
    uint32_t frame;
    uint32_t line;
  };
  struct Chunk {
    const Reference* end;
    LineWrite* pcm_writes;
  };
  static constexpr size_t index(Tier tier) { return static_cast<size_t>(tier); }

  template <class Policy>
  void replay(const ReferenceBlock& block, Policy& policy) {
    begin_block(block);
    if constexpr (requires { policy.begin_block(block); }) policy.begin_block(block);
    ListenerOf<Policy> listener(*this, policy);
    follow(block, listener);
  }

  // Lets the policy act on each reference, then serves it. Reads and writes come in no order that a branch
  // could predict, so tallies and wear are gathered without branches and booked a chunk at a time.
  template <class Policy>
  void play(const Reference* at, const Reference* stop, Policy& policy) {
    constexpr bool sees_huge_pages = ListenerOf<Policy>::has_on_split;
    // In a plain run, only a page with a shadow copy needs more than its tally.
    const uint8_t rare_flags = is_plain_ ? FlatPage::is_shadowed : 0;
    while (at != stop) {
      const Chunk chunk = next_chunk(at, stop);
      uint64_t tallies = 0;  // 16 bits each: DRAM reads, DRAM writes, PCM reads, PCM writes
      LineWrite* next_write = chunk.pcm_writes;
      for (; at != chunk.end; ++at) {
        const Reference reference = *at;
        FlatPage& state = state_.unchecked(reference.page);
        const auto page = [&] {
          return sees_huge_pages ? whole_page(reference.page, state) : reference.page;
        };
        const uint32_t write = reference.write;
        set_present(at);
        policy.access(Access{page(), state.tier, write != 0, reference.line});
        const auto tier = static_cast<uint32_t>(state.tier);
        if (state.tier == Tier::storage || state.flags >= rare_flags) [[unlikely]] {
          if (!serve_rare_case()) continue;
        }
        state.set(write * (FlatPage::is_dirty | FlatPage::written_in_stay));
        tallies += uint64_t{1} << (32 * tier + 16 * write);
        *next_write = {state.frame, reference.line};
        next_write += tier & write;
        if constexpr (requires { policy.after_serving(Access{}); }) {
          served_ = true;
          policy.after_serving(Access{page(), static_cast<Tier>(tier), write != 0, reference.line});
          served_ = false;
        }
        if constexpr (ListenerOf<Policy>::has_on_moved) announce_arrivals();
      }
      book_chunk(tallies, next_write);
    }
  }
  Page whole_page(Page part, const FlatPage& state) const {
    if (state.has(FlatPage::in_huge_page)) [[unlikely]]
      return heads_[part];
    return part;
  }

  // flat_replay.cpp
  void follow(const ReferenceBlock& block, Listener& listener);
  void play_between(const ReferenceBlock& block, size_t begin, size_t end);
  void stand_in_for(Reference reference, size_t index);
  void take_event(const ReferenceBlock::Event& event);
  void release(Page page);
  void leave_placeholder(Page page);
  bool take_over_placeholder();
  Chunk next_chunk(const Reference* at, const Reference* stop);
  // False if the reference was only the machine's way to have a page placed.
  bool serve_rare_case();
  void serve_alone(const FlatPage& state);
  void book_chunk(uint64_t tallies, const LineWrite* pcm_writes_end);
  void announce_arrivals();
  void reset_counters();
  void report(Row& row, const Pricing& pricing) const;
  void report_caveats(Row& row) const;
  Tier tier_of(Page trace_page) const;

  // flat_huge_pages.cpp
  bool fits_huge_page(Tier tier) const;
  void begin_huge_fault(const ReferenceBlock::Event& event);
  void place_parts(const ReferenceBlock::Event& event);
  void mark_parts(Page head, uint8_t flag);
  void count_huge(Page head, bool is_huge);
  void dissolve(Page head);
  void count_split(Page head, Mover mover);
  void split_to_move(Page part, Mover mover);
  void split_for_program(Page head);
  void release_huge(Page head);
  bool is_hidden_huge(Page head) const;

  // flat_memory.cpp
  [[noreturn]] void refuse(const char* move, const char* problem) const;
  void require(bool rule_kept, const char* move, const char* problem) const {
    if (!rule_kept) [[unlikely]]
      refuse(move, problem);
  }
  void require_tier(TierIndex tier) const;
  void require_resident(Page page, const char* move) const;
  void require_room(Page page, Tier tier, const char* move) const;
  void require_room(Page page, TierIndex tier, const char* move) const;
  void require_loadable(Page page) const;
  TierIndex first_slow_tier_with_room(Page page) const;
  void enter(Page page, TierIndex tier);
  void withdraw(Page page);
  void count_shadow(Page page, bool is_kept);
  void note_whether_write_was_brought(bool was_in_dram);
  void load_checked(Page page, TierIndex tier);
  void fill(Page page, TierIndex tier);
  void empty(Page page, uint8_t flags_left);
  void free_frames_of(Page page);
  void send(Page page, TierIndex tier, Mover mover, ChangeKind kind);
  void send_down(Page page, TierIndex tier, Mover mover);
  void demote(Page page, Mover mover, const char* move);
  void exchange_checked(std::span<const Page> slow_pages, std::span<const Page> dram_pages,
                        bool daemon_demotes);
  void carry_out();
  bool can_move_at_once(unsigned flags_of_pages) const;
  void move_at_once(Page up, Page down);
  MoveQueue& caught_up_queue() const;
  std::string tier_label(TierIndex tier) const;
  void explain(const char* verb, Page page, std::string_view where) const;
  void explain_move(Page page, TierIndex from, TierIndex to, ChangeKind kind) const;

  PageArray<FlatPage> state_{*this};
  std::vector<Page> heads_;  // of each part of a huge page
  uint64_t capacity_[3];
  uint64_t used_[3] = {};
  TierIndex tiers_;
  bool is_plain_;        // two tiers, small pages and no clock, so that the loop above can keep the tallies
  bool served_ = false;  // the present reference
  // Out of sight, so that policies cannot touch a counter and a new counter needs no new plugin.
  struct Kernel;
  std::unique_ptr<Kernel> kernel_;
};

template <class Policy>
class FlatMemory::ListenerOf final : public Listener {
 public:
  static constexpr bool has_on_release = requires(Policy & policy) { policy.on_release(no_page); };
  static constexpr bool has_on_split = requires(Policy & policy) { policy.on_split(no_page); };
  static constexpr bool has_on_moved = requires(Policy & policy) { policy.on_moved(no_page); };
  static_assert(has_on_release || !has_on_split,
                "a policy with on_split(Page) needs a public on_release(Page) too");

  ListenerOf(FlatMemory& memory, Policy& policy) : memory_(memory), policy_(policy) {
    hears_releases = has_on_release;
    sees_huge_pages = has_on_split;
    hears_moves = has_on_moved;
  }

  void play(const Reference* begin, const Reference* end) override { memory_.play(begin, end, policy_); }
  void on_release([[maybe_unused]] Page page) override {
    if constexpr (has_on_release) policy_.on_release(page);
  }
  void on_split([[maybe_unused]] Page head) override {
    if constexpr (has_on_split) policy_.on_split(head);
  }
  void on_moved([[maybe_unused]] Page page) override {
    if constexpr (has_on_moved) policy_.on_moved(page);
  }

 private:
  FlatMemory& memory_;
  Policy& policy_;
};

}  // namespace hm
