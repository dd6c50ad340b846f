// One thread on an out-of-order core of its own, as if memory were idle.
//
// An instruction's *base time* is when it would start if every access hit L1: the work and the mispredicted
// branches before it. It really starts later by the *lag*, which is what the misses before it have cost.
// Every rule takes the greater of two times, so a slower read never makes anything earlier.
#pragma once

#include <cstdint>

#include "replay/cost/device.h"
#include "replay/time/buffers.h"
#include "replay/time/steps.h"
#include "replay/time/time_parts.h"

namespace hm {

class Core {
 public:
  // How a wait for a read is shared out. The rest is a stall for its tier.
  struct Blame {
    float walk = 0;
    float cache = 0;
  };
  // What later steps need to know of a read. The one that is all zero stands for none.
  struct Link {
    double wanted = 0;  // when the thread asked for the line
    double issued = 0;  // when the request left the core
    double done = 0;    // when the thread has the data
    double lag = 0;     // of `done`, behind the read's base time
    Blame blame;
  };
  struct Times : Link {
    bool is_demand_miss = false;  // a load that no prefetch covered
    bool is_backed_up = false;    // the miss buffers or the store buffer were full
  };
  // The reads whose data an address or a branch needs.
  struct Sources {
    const Link& miss;
    const Link& other_miss;
    const Link& hit;
  };
  // How a read gets its line.
  struct Route {
    enum class From : uint8_t { l2, ll, memory };

    From from;
    double latency_ns;
    double walk_ns;  // 0 if the TLB has its page
    ThreadStep::Lead lead;
    double led_at;  // when the prefetch that `lead` names could be made
  };

  explicit Core(const Processor& processor);

  // Only a thread that is awake has buffers. Without them it keeps its time, and can take no step.
  bool has_buffers() const { return reorder_buffer_.is_allocated(); }
  void take_buffers();
  void give_up_buffers();

  // Runs the instructions up to a step. Its stores and mispredicted branches are spread evenly among them.
  [[gnu::always_inline]] void advance(const ThreadStep& step) {
    const Stretch stretch{work_, stores_, base_ns_};
    work_ = step.work;
    stores_ += step.stores;
    mispredicted_ns_ += step.mispredictions * mispredict_ns_;
    base_ns_ = to_double(work_) * instruction_ns_ + mispredicted_ns_;
    retire_loads(stretch, step.mispredictions != 0);
    if (!store_buffer_.empty()) commit_stores(stretch);
  }

  [[gnu::always_inline]] Times read(const ThreadStep& step, const Sources& sources, const Route& route) {
    using Lead = ThreadStep::Lead;
    if (route.lead == Lead::none) detour_ends_ = 0;
    const bool is_on_detour = route.lead == Lead::wrong_path && work_ < detour_ends_;
    Times times;
    times.wanted = ready(is_on_detour ? detour_lag_ : lag_, sources);
    const bool is_prefetched = route.lead >= Lead::stream;
    const double asked = is_prefetched ? earlier(route.led_at, times.wanted) : times.wanted;
    const double translated = route.walk_ns > 0 ? walk(asked, route.walk_ns) : asked;
    times.issued = issue(route, translated, times.wanted);

    const double arrival = times.issued + route.latency_ns;
    times.done = later(arrival, times.wanted);
    times.lag = times.done - base_ns_;
    if (translated > asked) times.blame.walk = static_cast<float>((translated - asked) / (arrival - asked));
    if (route.from != Route::From::memory) times.blame.cache = 1 - times.blame.walk;
    times.is_demand_miss = step.kind == Kind::load && !is_prefetched;
    times.is_backed_up = times.issued > translated || work_ < stores_blocked_until_;
    last_arrival_ = later(last_arrival_, arrival);
    wait_for(step.kind, times);
    return times;
  }

  Link prefetch(const Sources& sources) const;
  void mispredict(const Sources& sources);
  void fence() {
    if (fences_wait_) drain();
  }
  void drain();

  uint64_t work() const { return work_; }
  // What an instruction has taken so far, on average.
  double pace_ns() const { return work_ == 0 ? 0 : finish() / to_double(work_); }
  double base_ns() const { return base_ns_; }
  // The greatest that any instruction has had so far, which never falls.
  double worst_lag() const { return later(worst_lag_, lag_); }
  // The part of that which loaded tiers would lengthen.
  double memory_lag() const { return worst_lag() - cache_lag_; }
  // When all that it has begun is done.
  double finish() const { return later(base_ns_ + lag_, last_arrival_); }
  // They add up to finish().
  TimeParts parts() const;
  bool prefetches() const { return prefetch_buffers_.any(); }

 private:
  // The start of the instructions that advance() runs.
  struct Stretch {
    uint64_t work;
    uint64_t stores;
    double base_ns;
  };
  // A read that holds an entry of the reorder buffer or the store buffer.
  struct Pending {
    uint64_t blocks;  // the instruction or the store that needs its entry, by number
    double done;
    Blame blame;
  };

  // Quicker than from an unsigned number.
  static double to_double(uint64_t count) { return static_cast<double>(static_cast<int64_t>(count)); }

  // The instructions from here on are at least this late.
  void hold_back(double lag, Blame blame) {
    lag = later(lag, lag_);
    walk_lag_ += (lag - lag_) * blame.walk;
    cache_lag_ += (lag - lag_) * blame.cache;
    lag_ = lag;
  }

  // The reorder buffer (ROB) is the window: no instruction starts until the load a window before it is done.
  [[gnu::always_inline]] void retire_loads(const Stretch& from, bool has_mispredictions) {
    const bool is_slowed = has_mispredictions && work_ > from.work;
    const double pace_ns =
        is_slowed ? (base_ns_ - from.base_ns) / to_double(work_ - from.work) : instruction_ns_;
    for (; !reorder_buffer_.empty(); reorder_buffer_.pop()) {
      const Pending& load = reorder_buffer_.oldest();
      if (load.blocks > work_ && !reorder_buffer_.full()) break;
      const double blocked_base_ns = from.base_ns + pace_ns * to_double(load.blocks - from.work);
      hold_back(load.done - blocked_base_ns, load.blame);
    }
  }

  void commit_stores(const Stretch& from);

  // The instructions between a miss and its use are taken to depend on it, so they keep its whole lag. Those
  // after a hit are too many for that, next to its latency.
  double ready(double lag, const Sources& sources) const {
    return later(base_ns_ + later(lag, later(sources.miss.lag, sources.other_miss.lag)), sources.hit.done);
  }

  // Returns when the translation is there. A walker reads the page table through L1, so it needs a miss
  // buffer.
  double walk(double asked, double walk_ns) {
    const double done = later(asked, later(walkers_.free_at(), miss_buffers_.free_at())) + walk_ns;
    walkers_.hold_until(done);
    miss_buffers_.hold_until(done);
    return done;
  }

  // Returns when the request has a buffer.
  [[gnu::always_inline]] double issue(const Route& route, double translated, double wanted) {
    using Lead = ThreadStep::Lead;
    // A hit in L2 gives its buffer back too soon to matter.
    if (route.from == Route::From::l2) return translated;
    if (route.lead != Lead::stream && route.lead != Lead::stride) {
      const double issued = later(translated, miss_buffers_.free_at());
      miss_buffers_.hold_until(issued + route.latency_ns);
      return issued;
    }
    // A prefetched line keeps its buffer until the program uses it, which limits how far the prefetcher runs
    // ahead. Prefetchers fetch lines in pairs, so a stride takes two buffers and gets half as far.
    const double issued = later(translated, prefetch_buffers_.free_at());
    const double used = later(issued + route.latency_ns, wanted);
    prefetch_buffers_.hold_until(used);
    if (route.lead == Lead::stride) prefetch_buffers_.hold_until(used);
    return issued;
  }

  // A fetch stops the core at once. A store retires without its line, and waits for it in the store buffer.
  [[gnu::always_inline]] void wait_for(Kind kind, const Link& read) {
    if (kind == Kind::fetch) return hold_back(read.lag, read.blame);
    const bool is_store = kind == Kind::store;
    if (is_store) store_buffer_.push({stores_ + store_entries_, read.done, read.blame});
    const double retires = is_store ? read.wanted : read.done;
    reorder_buffer_.push({work_ + window_, retires, read.blame});
    worst_lag_ = later(worst_lag_, retires - base_ns_);
  }

  double instruction_ns_;
  double mispredict_ns_;
  uint64_t window_;
  uint64_t store_entries_;
  bool fences_wait_;
  Buffers miss_buffers_;
  Buffers prefetch_buffers_;
  Buffers walkers_;
  InOrder<Pending> reorder_buffer_;
  InOrder<Pending> store_buffer_;
  // So far.
  uint64_t work_ = 0;
  uint64_t stores_ = 0;
  double mispredicted_ns_ = 0;
  double base_ns_ = 0;
  double lag_ = 0;
  double walk_lag_ = 0;  // these two are parts of lag_
  double cache_lag_ = 0;
  double worst_lag_ = 0;
  double last_arrival_ = 0;
  uint64_t stores_blocked_until_ = 0;  // a window after the store buffer last held the core back
  // A detour is the run down the wrong path, which has the lag from before its branch.
  uint64_t detour_ends_ = 0;
  double detour_lag_ = 0;
};

}  // namespace hm
