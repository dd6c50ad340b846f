// payback:saving=stall. It knows only what a kernel could: samples of slow demand misses, and DRAM's accessed
// bits. Whenever the daemon has made its last moves, it asks for a batch of the best.
// docs/payback.md has the reasoning.
#pragma once

#include <algorithm>
#include <utility>

#include "replay/memory/page_heap.h"
#include "replay/policies/flat_policy.h"
#include "replay/policies/pacing.h"
#include "replay/policies/tiering/stall_rates.h"
#include "replay/time/move_time.h"

namespace hm {

class StallPayback : public FlatPolicy {
 public:
  explicit StallPayback(const Setup& setup) : FlatPolicy(setup) { memory.need_timeline("saving=stall"); }

  void access(Access access) {
    if (access.tier == Tier::storage) [[unlikely]]
      load(access.page);
    accessed_[access.page] = 1;
    residents_.touch(access.page);
  }

  void after_serving(Access access) {
    const TimelineReadings& time = memory.timeline();
    if (access.tier == Tier::pcm && time.demand_miss && sampler_.take()) sample(access.page);
    if (has_work() && memory.daemon_is_idle()) plan_batch();
  }

  void on_release(Page page) {
    residents_.remove(page);
    if (memory.tier(page) == Tier::dram) leave_dram(page);
  }

 private:
  static constexpr uint64_t refs_per_look = 4;
  static constexpr uint64_t least_looks = 4;
  static constexpr uint64_t most_looks = 64;  // at a time
  static constexpr uint64_t looks_beside_move = 8;
  static constexpr double look_ns = 20;
  static constexpr double lead = 1.5;  // over the victim, since both values are guesses

  uint64_t now() const { return memory.now() + 1; }
  uint64_t free_frames() const { return setup.dram_pages - memory.used(Tier::dram); }

  void load(Page page) {
    if (memory.full()) {
      const Page old = residents_.take_victim();
      if (memory.tier(old) == Tier::dram) leave_dram(old);
      memory.evict(old);
    }
    memory.load(page, memory.fits_now(page, Tier::dram) || memory.full(Tier::pcm) ? Tier::dram : Tier::pcm);
    residents_.enter(page, false);
    rates_.open(page, trust_, now());
    if (memory.tier(page) == Tier::dram) enter_dram(page);
    if (free_frames() < reserve_) rooms_wanted_ = std::min(rooms_wanted_ + 1, reserve_);
  }

  void sample(Page page) {
    const TimelineReadings& time = memory.timeline();
    rates_.add_stall(page, time.stall_ns);
    const double slower = time.latency_ns / std::max(device_.pcm.read_ns, 1e-9) - 1;
    load_ += (std::clamp(slower, 0.0, 1.0) - load_) / 16;

    const Page first = rates_.first_neighbour(page);
    const Page end = std::min<Page>(first + rates_.neighbours(), static_cast<Page>(memory.pages()));
    for (Page other = first; other < end; ++other) {
      if (memory.tier(other) == Tier::pcm)
        rates_.add_samples(other, other == page ? 1 : 0, sampler_.period(), now());
    }
    const double least = bar();
    for (Page other = first; other < end; ++other) {
      if (memory.tier(other) != Tier::pcm) continue;
      const double value = rates_.value(other);
      if (value <= least) continue;
      wanted_.set(other, {-static_cast<float>(value), other});
      has_candidates_ = true;
    }
  }

  // The daemon's core is worth a share of the program's. In a loaded tier, each line that is moved also
  // delays the program as a miss does. Spread over the horizon, that is a value.
  double price() const {
    const double lines = 2.0 * setup.lines_per_page();
    return (daemon_share_ * (promotion_ns_ + demotion_ns_) + load_ * lines * rates_.mean_stall_ns()) /
           horizon_;
  }
  // What a slow page must be worth.
  double bar() { return price() + (fast_.empty() ? 0 : lead * rates_.promise(victim(), now())); }

  uint64_t looks_due() const { return (now() - scanned_at_) / refs_per_look; }
  bool has_work() const { return has_candidates_ || rooms_wanted_ > 0 || looks_due() >= least_looks; }

  // A batch shares its fixed cost, and a bounded one keeps the choice of its last pages fresh.
  void plan_batch() {
    uint64_t moves = 0;
    for (; moves < batch_moves_ && memory.can_queue(); ++moves) {
      if (rooms_wanted_ > 0 && new_page_repays() && !memory.full(Tier::pcm)) {
        memory.migrate(take_victim());
        continue;
      }
      const Page page = choose_promotion();
      if (page == no_page) break;
      promote(page);
    }
    // Looks must not crowd out moves.
    if (looks_due() >= least_looks)
      scan(std::min(looks_due(), moves == 0 ? most_looks : moves * looks_beside_move));
  }

  bool new_page_repays() {
    --rooms_wanted_;
    return !fast_.empty() && rates_.mean_stall_ns() / trust_ > rates_.promise(victim(), now()) + price() / 2;
  }

  // The best first, since the daemon may have no time for the rest.
  Page choose_promotion() {
    for (Page page = wanted_.pop(); page != no_page; page = wanted_.pop()) {
      if (memory.tier(page) != Tier::pcm) continue;
      rates_.add_samples(page, 0, sampler_.period(), now());
      if (rates_.value(page) > bar()) return page;
    }
    has_candidates_ = false;
    return no_page;
  }

  void promote(Page page) {
    if (free_frames() > reserve_ || fast_.empty()) {
      memory.migrate(page);
    } else {
      memory.exchange(page, take_victim());
    }
    rates_.add_samples(page, 0, sampler_.period(), now());
    rates_.mark_used(page, now());
    enter_dram(page);
  }

  void scan(uint64_t looks) {
    scanned_at_ = now();
    looks = std::min<uint64_t>(looks, fast_.size());
    for (uint64_t i = 0; i < looks; ++i, fast_.rotate()) look_at(fast_.front());
    memory.spend(look_ns * static_cast<double>(looks));
  }
  void look_at(Page page) {
    rates_.add_accessed_bit(page, std::exchange(accessed_[page], 0) != 0, now());
    rank(page);
  }
  void rank(Page page) { by_promise_.set(page, {static_cast<float>(rates_.promise(page, now())), page}); }

  // The least promising page, unless it has been used since it was ranked.
  Page victim() {
    for (int tries = 0; tries < 16 && accessed_[by_promise_.top()] != 0; ++tries) look_at(by_promise_.top());
    return by_promise_.top();
  }
  Page take_victim() {
    const Page page = victim();
    look_at(page);
    leave_dram(page);
    return page;
  }
  void enter_dram(Page page) {
    accessed_[page] = 0;
    fast_.push_back(page);
    rank(page);
  }
  void leave_dram(Page page) {
    fast_.remove(page);
    by_promise_.remove(page);
  }

  const Device& device_ = *setup.device;
  const double frames_ = static_cast<double>(setup.dram_pages);
  const double turn_ = frames_ * setup.lines_per_page();  // in references
  const double horizon_ = parameters.real("horizon") * turn_;
  const double trust_ = frames_ * 4;
  const double daemon_share_ = parameters.real("daemon");
  const double promotion_ns_ = move_ns(device_, {1, 0, setup.page_size}, setup.line_size);
  const double demotion_ns_ = move_ns(device_, {0, 1, setup.page_size}, setup.line_size);
  // Each is two pages.
  const uint64_t batch_moves_ =
      std::max<uint64_t>(static_cast<uint64_t>(device_.software.batch_pages) / 2, 1);
  const uint64_t reserve_ = std::min<uint64_t>(setup.dram_pages / 100, 32);  // of frames, for new pages

  const Background daemon_{memory};
  Sampler sampler_{memory, parameters.count("sample")};
  StallRates rates_{memory, static_cast<Page>(std::max<uint64_t>((64 << 10) / setup.page_size, 1)), turn_,
                    std::max(device_.pcm.read_ns - device_.dram.read_ns, 0.0) / 2};
  double load_ = 0;  // of the slow tier, from 0 when idle to 1 at twice its latency
  PageArray<uint8_t> accessed_{memory};
  PageList fast_{memory};
  PageHeap<std::pair<float, Page>> by_promise_{memory};
  Clock residents_{memory};

  PageHeap<std::pair<float, Page>> wanted_{memory};  // by value, negated
  bool has_candidates_ = false;
  uint64_t rooms_wanted_ = 0;
  uint64_t scanned_at_ = 0;
};

}  // namespace hm
