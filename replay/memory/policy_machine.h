// Joins a policy to the `memory` that it owns, which drives it. One virtual call replays a block.
#pragma once

#include "replay/memory/machine.h"

namespace hm {

template <class Policy>
class PolicyMachine final : public Machine {
 public:
  explicit PolicyMachine(const Setup& setup) : policy_(setup) {}

  void replay(const ReferenceBlock& block) override { policy_.memory.replay(block, policy_); }
  void reset_counters() override { policy_.memory.reset_counters(); }
  void report(Row& row, const Pricing& pricing) const override { policy_.memory.report(row, pricing); }
  void report_caveats(Row& row) const override {
    if constexpr (requires { policy_.memory.report_caveats(row); }) policy_.memory.report_caveats(row);
  }
  Tier tier_of(Page page) const override { return policy_.memory.tier_of(page); }
  uint64_t reference() const override {
    if constexpr (requires { policy_.memory.now(); }) return policy_.memory.now() + 1;
    return 0;
  }

 private:
  Policy policy_;
};

}  // namespace hm
