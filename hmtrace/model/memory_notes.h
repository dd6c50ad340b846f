// What the tool tells its writer about the program's memory. Freestanding.
#pragma once

#include <stdint.h>

namespace hm::protocol {

// A note is a head, which is `number << 8 | subject`, and then the words given here. Text ends with a zero
// byte. Call stacks are numbered from 1, in the order of their notes.
enum class Subject : uint8_t {
  call_stack,    // an address inside each call instruction, innermost first
  allocate,      // address, bytes; the number is the call stack
  release,       // address
  map,           // the same as `allocate`
  map_file,      // the same
  map_heap,      // address, bytes: the allocator's own request
  overwrite,     // address, bytes: a mapping is about to replace these pages
  unmap,         // address, bytes
  discard,       // address, bytes: the pages go and the mapping stays
  module,        // the address of its code, the offset of that in the file, the path
  thread_stack,  // address, bytes; the number is the thread
  inherit,       // address, bytes: mapped before a fork
  name,          // address, bytes, the name
  allow_huge,    // address, bytes; these four are as the Change of the same name
  forbid_huge,
  hugetlb,
  remap,
};

constexpr uint64_t note_head(Subject subject, uint64_t number = 0) {
  return number << 8 | static_cast<uint64_t>(subject);
}

constexpr unsigned most_calls = 16;
constexpr unsigned most_text_words = 512;

}  // namespace hm::protocol
