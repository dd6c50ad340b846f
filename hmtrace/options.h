// The tool's command line.
#pragma once

#include "hmtrace/model/record.h"

namespace hm::tool {

// What the user said with Valgrind's --trace-children.
enum class Children : uint8_t { unsaid, yes, no };

struct Options {
  const char* out_file = "hmtrace.%p.hmt";
  const char* program = nullptr;
  Children children = Children::unsaid;
  // Given only by the tool itself, across an exec.
  const char* inheritance = nullptr;
  Hierarchy caches;
  uint64_t shrink = 1;
  Level level = Level::llc;
  uint64_t skip = 0;
  uint64_t warm = UINT64_MAX;
  uint64_t limit = UINT64_MAX;
  uint64_t turn = 1000;  // in blocks
  bool at_start = true;
  bool syscalls = false;
  bool flushes = true;
  bool detail = false;
};

constexpr const char* out_file_option = "--hmtrace-out-file";
constexpr const char* inheritance_option = "--hmtrace-inheritance";

// False if the option is not ours. A bad value ends the run.
bool parse_option(const char* argument, Options& options);
// After the last option. Ends the run if they do not fit together.
void settle_options(Options& options);
void print_options();

}  // namespace hm::tool
