// All that a policy for flat memory includes, ours or a plugin's.
#pragma once

#include "replay/memory/flat/flat_memory.h"
#include "replay/memory/page_list.h"
#include "replay/memory/policy_machine.h"
#include "replay/policies/declaration.h"

namespace hm {

// A policy derives from this and has `void access(Access)`, which is called before each reference is served
// and must leave the referenced page in memory. It may also have these, in public:
//   void after_serving(Access)
//   void on_release(Page)  the program has given the page back, and it leaves memory when this returns
//   void on_split(Page)    a huge page has become small ones; with this, the policy sees huge pages whole
//   void on_moved(Page)    the page has arrived where it was sent
class FlatPolicy {
 public:
  explicit FlatPolicy(const Setup& setup) : setup(setup), parameters(setup.parameters), memory(setup) {}

  const Setup& setup;
  const Parameters& parameters;
  FlatMemory memory;
};

template <class Policy>
using RegisterFlat = RegisterMachine<PolicyMachine<Policy>>;

}  // namespace hm
