#include "hmtrace/model/hmt_writer.h"
#include "replay/trace/native/hmt.h"

namespace hm {
namespace {

hmt::Header header_for(const TraceInfo& info) {
  hmt::Header header;
  header.level = info.level;
  header.flags = 0;
  if (info.geometry) header.flags |= hmt::has_geometry;
  if (info.has_writes) header.flags |= hmt::has_writes;
  if (info.has_miss_kinds) header.flags |= hmt::has_miss_kinds;
  if (info.has_instructions) header.flags |= hmt::has_instructions;
  if (info.has_addresses) header.flags |= hmt::has_addresses;
  if (info.has_detail) header.flags |= hmt::has_detail;
  if (info.starts_late) header.flags |= hmt::starts_late;
  header.line_size = info.line_size;
  header.geometry = info.geometry.value_or(Hierarchy{{}, {}, {}});
  header.command = info.command;
  return header;
}

class HmtSink final : public TraceSink {
 public:
  HmtSink(hmt::Writer::Output out, const TraceInfo& info)
      : out_(std::move(out)), writer_([this](std::string_view bytes) { out_(bytes); }, header_for(info)) {}

  void write(const RecordBatch& batch) override {
    const hmt::Columns has{!batch.instructions.empty(), !batch.thread.empty(), !batch.bytes.empty(),
                           !batch.work.empty()};
    if (batch.size() > 0) writer_.set_columns(has);
    const bool has_codes = !batch.code.empty();
    writer_.append_names(batch.names);
    auto event = batch.events.begin();
    auto allocation = batch.allocations.begin();
    for (size_t i = 0;; ++i) {
      for (; event != batch.events.end() && event->before <= i; ++event) {
        writer_.append_event(
            {event->action, event->thread, event->work, event->waits_for, event->value, event->notes});
      }
      for (; allocation != batch.allocations.end() && allocation->before <= i; ++allocation) {
        writer_.append_allocation(*allocation);
      }
      if (i == batch.size()) break;
      const hmt::Record record{batch.address[i], has.instructions ? batch.instructions[i] : 0,
                               has.threads ? batch.thread[i] : 0, has.sizes ? batch.bytes[i] : 0,
                               batch.kind[i]};
      if (has.detail) {
        writer_.append(record, {batch.work[i], batch.waits_for[i], has_codes ? batch.code[i] : 0,
                                has_codes ? batch.offset[i] : uint8_t{0},
                                batch.notes.empty() ? CoreNotes{} : batch.notes[i]});
      } else {
        writer_.append(record);
      }
    }
  }

  void finish(const TraceInfo& info) override {
    writer_.flush();
    out_(writer_.footer(info.instructions, info.complete, info.ending));
  }

 private:
  hmt::Writer::Output out_;
  hmt::Writer writer_;
};

}  // namespace

std::unique_ptr<TraceSink> write_hmt(std::function<void(std::string_view)> out, const TraceInfo& info) {
  return std::make_unique<HmtSink>(std::move(out), info);
}

}  // namespace hm
