// All that a policy for DRAM before PCM includes.
#pragma once

#include <algorithm>

#include "replay/memory/cache/cache_memory.h"
#include "replay/memory/policy_machine.h"
#include "replay/policies/declaration.h"

namespace hm {

// A policy derives from this and has `void access(CacheAccess)`, which is called before each reference is
// served. PCM serves what DRAM then lacks. The policy may hide the functions below with its own.
class CachePolicy {
 public:
  CachePolicy(const Setup& setup, const CacheRules& rules)
      : setup(setup), parameters(setup.parameters), memory(setup, rules) {}

  // Once the reference is served.
  void after(CacheAccess /*access*/) {}
  // Main memory is evicting the page, or the program has released it, and this copy of it, or of one of its
  // lines, goes too.
  void forget(Page /*page*/) {}
  void forget_line(Slot /*slot*/) {}

  const Setup& setup;
  const Parameters& parameters;
  CacheMemory memory;
};

template <class Policy>
struct RegisterCache {
  explicit RegisterCache(PolicyInfo info) {
    if (info.family == Family::flat) info.family = Family::dram_cache;
    const RegisterMachine<PolicyMachine<Policy>> registered(std::move(info));
  }
};

inline Parameter writeback_parameter() {
  return Parameter::choice("writeback", {"page", "lines"}, "all of a dirty page, or only its dirty lines")
      .ours();
}

inline uint64_t writeback_bytes(const Setup& setup) {
  return setup.parameters.choice("writeback") == "page" ? CacheRules::whole_page : setup.line_size;
}

// The frames that a parameter's share of DRAM comes to: rounded down, but from 1 to `most`.
inline uint64_t frames_of_share(const Setup& setup, const char* parameter, uint64_t most) {
  // In millionths, since 0.29 × 100 is under 29 as a double.
  const auto share = static_cast<uint64_t>(setup.parameters.real(parameter) * 1e6 + 0.25);
  return std::clamp<uint64_t>(setup.dram_pages * share / 1'000'000, 1, most);
}

}  // namespace hm
