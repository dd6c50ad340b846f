// One pass over a trace with detail, which gives its allocations and references in their order.
#pragma once

#include "replay/engine/reference_stream.h"
#include "replay/memory/one_tier.h"
#include "replay/placement/attribution.h"

namespace hm::placement {

class Walk {
 public:
  // UsageError, which names `asker`, if the trace has no detail. With a device, each read has the stall that
  // it causes while all memory is in the slow tier.
  Walk(Input input, const std::string& asker, const Device* device = nullptr);

  // Calls `on_allocation(allocation)`, `on_event(event)` for each step in a page's life, and
  // `on_reference(batch, record, page, tally)`, where `page` is the dense number of a 4 KiB page. `sites`
  // learns each batch first.
  template <class OnAllocation, class OnEvent, class OnReference>
  void run(SiteTable& sites, OnAllocation on_allocation, OnEvent on_event, OnReference on_reference) {
    for (ReferenceBlock block; stream_.next(block);) {
      const RecordBatch& batch = *block.records;
      sites.learn(batch);
      auto allocation = batch.allocations.begin();
      auto event = block.events.begin();
      const auto visit = [&](size_t record) {
        for (; allocation != batch.allocations.end() && allocation->before <= record; ++allocation)
          on_allocation(*allocation);
        for (; event != block.events.end() && event->before <= record; ++event) on_event(*event);
        if (record == batch.size()) return;
        const Reference reference = block.refs[record];
        on_reference(batch, record, reference.page,
                     Tally{reference.write == 0, reference.write, readings_->stall_ns * stall_scale_});
      };
      if (timeline_) {
        timeline_->begin(*block.steps);
        serve_from_one_tier(block, *timeline_, timeline_->device().slowest(), input_.open.page_size, visit);
        timeline_->end();
      } else {
        for (size_t record = 0; record < batch.size(); ++record) visit(record);
      }
      visit(batch.size());
    }
  }
  template <class OnAllocation, class OnReference>
  void run(SiteTable& sites, OnAllocation on_allocation, OnReference on_reference) {
    run(
        sites, on_allocation, [](const ReferenceBlock::Event& /*event*/) {}, on_reference);
  }

  const Input& input() const { return input_; }
  const TraceInfo& info() const { return stream_.info(); }
  uint64_t pages() const { return stream_.pages(); }
  uint64_t footprint() const { return stream_.footprint(); }

 private:
  Input input_;
  ReferenceStream stream_;
  std::optional<Timeline> timeline_;
  const TimelineReadings untimed_{};
  const TimelineReadings* readings_ = &untimed_;
  double stall_scale_ = 1;  // by --native-time
};

Input input_at(const std::string& path);

// The device of that name, fitted to the trace's `native_time` unless that is empty.
Device device_for(const Input& input, const std::string& name, const std::string& native_time);

// UsageError for a pipe.
void require_file(const std::string& path, const std::string& asker);

}  // namespace hm::placement
