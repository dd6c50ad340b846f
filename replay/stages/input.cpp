#include "replay/stages/input.h"

#include <fmt/core.h>

#include <algorithm>

#include "replay/policies/registry.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"
#include "replay/support/strings.h"

namespace hm {

Writes parse_writes(std::string_view text) {
  if (text == "writeback") return Writes::writeback;
  if (text == "store-miss") return Writes::store_miss;
  throw UsageError("--writes: unknown choice '" + std::string(text) + "'" +
                   suggestion(text, {"writeback", "store-miss"}));
}

const char* writes_name(Writes writes) { return writes == Writes::writeback ? "writeback" : "store-miss"; }

bool Input::can_reopen() const { return std::ranges::all_of(paths, hm::can_reopen); }

void set_warmup(Input& input, std::string_view text, std::string_view what) {
  const bool share = trim(text).ends_with('%');
  input.warmup = share ? 0 : parse_count(text, what);
  input.warmup_share = share ? parse_percentage(text, what) : 0;
  if (input.warmup_share < 0 || input.warmup_share >= 1)
    throw UsageError(fmt::format("{}: {} is out of its range, 0% to under 100%", what, text));
}

uint64_t parse_intervals(std::string_view text, std::string_view what) {
  constexpr uint64_t most_intervals = 10'000;
  const uint64_t intervals = parse_count(text, what);
  if (intervals >= 1 && intervals <= most_intervals) return intervals;
  throw UsageError(fmt::format("{}: {} is out of its range, 1 to {}; it is the number of rows for each run",
                               what, text, most_intervals));
}

double parse_sample(std::string_view text, std::string_view what) {
  const size_t slash = text.find('/');
  double share = 0;
  if (slash != std::string_view::npos) {
    share = parse_real(text.substr(0, slash), what) / parse_real(text.substr(slash + 1), what);
  } else if (trim(text).ends_with('%')) {
    share = parse_percentage(text, what);
  } else if (trim(text) == "1") {
    share = 1;
  }
  if (share > 0 && share <= 1) return share;
  throw UsageError(fmt::format("{}: '{}' is not a share of the pages, such as 1/16 or 5%", what, text));
}

std::vector<Input> behind_llc_policies(const std::vector<Input>& inputs,
                                       const std::vector<std::string>& lists) {
  if (lists.empty()) return inputs;
  const std::vector<PolicyChoice> policies = choose_policies(join(lists, ","), Stage::llc);
  std::vector<Input> all;
  for (const Input& input : inputs) {
    if (policies.size() > 1 && !input.can_reopen()) {
      throw UsageError("each LLC policy needs a pass, and " + input.name +
                       " can be read only once; give one --llc-policy, or a file");
    }
    if (policies.size() > 1 && (input.warmup != 0 || input.warmup_share != 0)) {
      note(
          "--warmup counts references to memory, so it ends at a different instruction behind each LLC "
          "policy");
    }
    for (const PolicyChoice& policy : policies) all.emplace_back(input).llc_policy = policy.spelling;
  }
  return all;
}

}  // namespace hm
