#include "tests/time/script.h"

#include <utility>

#include "replay/trace/native/hmt.h"

namespace hm::test {

Script& Script::thread(uint32_t number) {
  thread_ = number;
  return *this;
}

Script& Script::work(uint64_t instructions) {
  instructions_ += instructions;
  work_[thread_] += instructions;
  return *this;
}

Script& Script::code(uint32_t number) {
  code_ = number;
  return *this;
}

Script& Script::notes(const CoreNotes& notes) {
  notes_ = notes;
  return *this;
}

Script& Script::record(Kind kind, uint64_t address, uint32_t waits_for) {
  batch_.kind.push_back(kind);
  batch_.address.push_back(address);
  batch_.instructions.push_back(instructions_);
  batch_.thread.push_back(thread_);
  batch_.work.push_back(work_[thread_]);
  batch_.waits_for.push_back(waits_for);
  batch_.notes.push_back(std::exchange(notes_, {}));
  batch_.code.push_back(code_);
  batch_.offset.push_back(0);
  return *this;
}

Script& Script::event(CoreAction action, uint32_t waits_for, uint64_t value) {
  batch_.events.push_back({static_cast<uint32_t>(batch_.size()), action, thread_, waits_for, work_[thread_],
                           value, std::exchange(notes_, {})});
  return *this;
}

std::string Script::hmt(const Hierarchy& caches) const {
  TraceInfo info;
  info.geometry = caches;
  info.has_detail = true;
  info.instructions = instructions_;
  std::string bytes;
  const auto sink = write_hmt([&](std::string_view more) { bytes += more; }, info);
  sink->write(batch_);
  sink->finish(info);
  return bytes;
}

}  // namespace hm::test
