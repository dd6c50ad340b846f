// Traces with detail, written by hand.
#pragma once

#include <map>
#include <string>

#include "replay/trace/trace.h"

namespace hm::test {

// Each step is taken by the current thread, at the work that it has done so far.
class Script {
 public:
  Script& thread(uint32_t number);
  Script& work(uint64_t instructions);
  Script& code(uint32_t number);
  // Of the next record or event.
  Script& notes(const CoreNotes& notes);
  Script& record(Kind kind, uint64_t address, uint32_t waits_for = 0);
  Script& load(uint64_t address, uint32_t waits_for = 0) { return record(Kind::load, address, waits_for); }
  Script& event(CoreAction action, uint32_t waits_for = 0, uint64_t value = 0);

  const RecordBatch& batch() const { return batch_; }
  // The bytes of a .hmt file. Unless `caches` has a TLB, it is like one from before there were notes.
  std::string hmt(const Hierarchy& caches = {}) const;

 private:
  RecordBatch batch_;
  uint32_t thread_ = 1;
  uint32_t code_ = 0;
  CoreNotes notes_;
  uint64_t instructions_ = 0;
  std::map<uint32_t, uint64_t> work_;
};

}  // namespace hm::test
