#include "replay/trace/slice.h"

#include <algorithm>

namespace hm {

void append_records(RecordBatch& to, const RecordBatch& from, size_t begin, size_t end, bool to_the_end) {
  const size_t start = to.size();
  const auto column = [&](auto& out, const auto& in) {
    // A column that only some batches have would be out of step.
    if (out.size() != start || in.size() != from.size()) return out.clear();
    out.insert(out.end(), in.data() + begin, in.data() + end);
  };
  const auto between = [&]<class Item>(std::vector<Item>& out, const std::vector<Item>& in) {
    for (auto item = std::ranges::lower_bound(in, begin, {}, &Item::before);
         item != in.end() && (to_the_end || item->before < end); ++item) {
      out.emplace_back(*item).before = static_cast<uint32_t>(start + item->before - begin);
    }
  };
  column(to.address, from.address);
  column(to.kind, from.kind);
  column(to.instructions, from.instructions);
  column(to.thread, from.thread);
  column(to.bytes, from.bytes);
  column(to.work, from.work);
  column(to.waits_for, from.waits_for);
  column(to.notes, from.notes);
  column(to.code, from.code);
  column(to.offset, from.offset);
  between(to.events, from.events);
  between(to.allocations, from.allocations);
  if (begin == 0) to.names += from.names;
}

bool holds_nothing(const RecordBatch& batch) {
  return batch.size() == 0 && batch.events.empty() && batch.allocations.empty() && batch.names.empty();
}

}  // namespace hm
