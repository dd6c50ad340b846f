// A plan as the preloaded library reads it, and the counts that it gives back.
//
// Every process of the program maps the same table: a Table, then its modules, sites and call patterns.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

namespace hm::launch {

// Holds the path of the table.
constexpr const char* table_variable = "HMTRACE_LAUNCH_TABLE";

constexpr uint64_t table_mark = 0x314e414c504d48;  // "HMPLAN1"
constexpr unsigned most_frames = 24;
constexpr unsigned most_modules = 256;
constexpr int no_node = -1;

enum PlannedTier : uint8_t { fast, slow };

using Count = std::atomic<uint64_t>;
using Name = char[256];

struct Place {
  uint32_t module;
  uint64_t offset;
};

struct Module {
  Name name;
  char build[129];                // in hexadecimal, or empty
  std::atomic<bool> other_build;  // a module of that name was loaded, and is not the same
};

struct Site {
  enum class Kind : uint8_t { allocated, static_data, named };

  Name name;
  Kind kind;
  uint32_t fast_percent;
  Place at;
  uint64_t static_bytes;
  Count ranges;
  Count bytes[2];  // by tier
};

struct Pattern {
  uint32_t site;
  uint32_t length;
  Place calls[most_frames];
};

struct Table {
  uint64_t mark;
  uint64_t smallest;
  int nodes[2];  // by tier
  PlannedTier rest;
  uint32_t module_count;
  uint32_t site_count;
  uint32_t pattern_count;

  Count programs;  // that loaded the library
  Site unknown;    // stands for all that the plan lacks
  Count unplaced_bytes;
  std::atomic<int> error;  // why the last of those were not placed

  std::span<Module> modules() { return {reinterpret_cast<Module*>(this + 1), module_count}; }
  std::span<Site> sites() {
    return {reinterpret_cast<Site*>(reinterpret_cast<char*>(this + 1) + module_bytes(module_count)),
            site_count};
  }
  std::span<Pattern> patterns() {
    return {reinterpret_cast<Pattern*>(sites().data() + site_count), pattern_count};
  }

  static constexpr size_t module_bytes(size_t count) { return (count * sizeof(Module) + 7) / 8 * 8; }
};

}  // namespace hm::launch
