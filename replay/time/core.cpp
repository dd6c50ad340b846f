#include "replay/time/core.h"

namespace hm {

Core::Core(const Processor& processor)
    : instruction_ns_(processor.instruction_ns),
      mispredict_ns_(processor.mispredict_ns),
      window_(static_cast<uint64_t>(std::llround(processor.window))),
      store_entries_(static_cast<uint64_t>(std::llround(processor.stores))),
      fences_wait_(processor.fences_wait != 0),
      miss_buffers_(processor.misses),
      prefetch_buffers_(processor.prefetches),
      walkers_(processor.walkers),
      reorder_buffer_(window_),
      store_buffer_(store_entries_) {}

void Core::take_buffers() {
  for (Buffers* buffers : {&miss_buffers_, &prefetch_buffers_, &walkers_}) buffers->allocate();
  reorder_buffer_.allocate();
  store_buffer_.allocate();
}

void Core::give_up_buffers() {
  for (; !reorder_buffer_.empty(); reorder_buffer_.pop())
    hold_back(reorder_buffer_.oldest().done - base_ns_, reorder_buffer_.oldest().blame);
  for (Buffers* buffers : {&miss_buffers_, &prefetch_buffers_, &walkers_}) buffers->release();
  reorder_buffer_.release();
  store_buffer_.release();
}

// Stores leave the store buffer in order, so the hits behind a miss stay too. Once they have filled it, the
// next store stops the core until the miss has its line.
void Core::commit_stores(const Stretch& from) {
  for (; !store_buffer_.empty() && store_buffer_.oldest().blocks <= stores_; store_buffer_.pop()) {
    const Pending& store = store_buffer_.oldest();
    const double share = to_double(store.blocks - from.stores) / to_double(stores_ - from.stores);
    const double lag = store.done - (from.base_ns + share * (base_ns_ - from.base_ns));
    if (lag > lag_) stores_blocked_until_ = work_ + window_;
    hold_back(lag, store.blame);
  }
}

Core::Link Core::prefetch(const Sources& sources) const {
  Link link;
  link.wanted = link.issued = ready(lag_, sources);
  return link;
}

// The right path starts only once the condition has arrived and the pipeline has been filled again. Until
// then, the core runs up to a window down the wrong path.
void Core::mispredict(const Sources& sources) {
  if (work_ >= detour_ends_) {
    detour_ends_ = work_ + window_;
    detour_lag_ = lag_;
  }
  hold_back(sources.other_miss.lag, sources.other_miss.blame);
  hold_back(sources.miss.lag, sources.miss.blame);
  hold_back(sources.hit.done - base_ns_, sources.hit.blame);
  mispredicted_ns_ += mispredict_ns_;
  base_ns_ += mispredict_ns_;
}

// Nothing starts until every earlier read is done.
void Core::drain() {
  for (InOrder<Pending>* pending : {&reorder_buffer_, &store_buffer_}) {
    for (; !pending->empty(); pending->pop())
      hold_back(pending->oldest().done - base_ns_, pending->oldest().blame);
  }
  hold_back(last_arrival_ - base_ns_, {});
  detour_ends_ = 0;
}

TimeParts Core::parts() const {
  TimeParts parts;
  parts[Part::compute] = base_ns_ + cache_lag_;
  parts[Part::walk] = walk_lag_;
  parts[Part::stall] = finish() - parts[Part::compute] - parts[Part::walk];
  return parts;
}

}  // namespace hm
