// What one pass over a trace can say of it.
#pragma once

#include <array>
#include <string>

#include "replay/trace/trace.h"

namespace hm {

struct TraceSummary {
  TraceInfo info;  // as it stands after the last record
  uint64_t page_size = 0;
  std::array<uint64_t, 4> of_kind{};  // indexed by Kind
  uint64_t records = 0;
  uint64_t writes = 0;  // write-backs, or at level `all` stores
  uint64_t pages = 0;
  uint64_t written_pages = 0;
  uint64_t threads = 0;  // 0 where the format has none
};

inline constexpr uint64_t most_summary_pages = uint64_t{1} << 28;

TraceSummary summarize(TraceSource& source, uint64_t page_size);

// With two decimals, and the unit.
std::string in_mib(uint64_t bytes);

// What the format cannot give is left out of the text, and null in the JSON.
std::string summary_text(const TraceSummary& summary);
std::string summary_json(const TraceSummary& summary);

}  // namespace hm
