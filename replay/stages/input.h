// A trace, and all that happens to it on its way to memory.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "replay/memory/mappings.h"
#include "replay/trace/open.h"

namespace hm {

// Which records are memory's writes.
enum class Writes { writeback, store_miss };

Writes parse_writes(std::string_view text);
const char* writes_name(Writes writes);

struct Input {
  std::string name;                // the `trace` column
  std::vector<std::string> paths;  // more than one are the cores of a mix
  // In place of paths: gives the same trace afresh on each call; of level l1 for an LLC policy.
  std::function<std::unique_ptr<TraceSource>()> generate;
  OpenOptions open;
  Writes writes = Writes::writeback;
  uint64_t warmup = 0;      // references that are replayed but not counted
  double warmup_share = 0;  // in its place, a share of all references
  double sample = 1;        // the share of pages that is replayed
  std::string llc_policy;   // empty for the capture's own LL
  std::optional<Thp> thp;   // as it was given
  bool keeps_freed = false;
  uint64_t intervals = 0;  // that each get a row; 0 for one row
  uint64_t length = 0;     // in references, once a share or the intervals have needed it

  bool can_reopen() const;
  uint64_t rows_per_job() const { return intervals == 0 ? 1 : intervals; }
};

// "5000" or "10%".
void set_warmup(Input& input, std::string_view text, std::string_view what);
uint64_t parse_intervals(std::string_view text, std::string_view what);
// "1/16" or "5%".
double parse_sample(std::string_view text, std::string_view what);

// Each input behind each policy of the lists, by input; the inputs as they are when there is no list.
std::vector<Input> behind_llc_policies(const std::vector<Input>& inputs,
                                       const std::vector<std::string>& lists);

}  // namespace hm
