// What a policy says of itself. Help, parameter checks and the tests of every policy all come from this.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "replay/memory/machine.h"

namespace hm {

class LlcMachine;
struct LlcSetup;

// The family settles which size flags apply. LLC policies have names of their own, for --llc-policy.
enum class Family { flat, tiering, pcm_alone, dram_cache, pcm_storage, imd, llc };

// What the policy is told of the trace beforehand. `counts` fills Future's reads and writes, and `next_use`
// all of it. `unaided` is for one that looks ahead by its own means: it gets nothing, but it is not online.
enum class Foresight { none, counts, next_use, unaided };

// What a policy's rules were read from, and so how far it can be trusted to be the system of its name.
enum class PolicyBasis { unstated, code, paper, description, ours };

// A column that a policy counts itself.
struct PolicyCounter {
  std::string name;
  std::string help;
};

struct PolicyInfo {
  std::string name{};
  std::string summary{};  // one sentence
  std::string source{};
  PolicyBasis basis = PolicyBasis::unstated;
  std::string reading{};  // what the source leaves open and we settled; empty when nothing
  std::vector<Parameter> parameters{};
  Family family = Family::flat;
  uint64_t least_dram = 1;  // pages; checked only for the tiers that the family has
  uint64_t least_pcm = 1;
  bool uses_device = false;  // it decides by the device's costs, so each device needs a run of its own
  bool uses_addresses = false;
  bool uses_threads = false;
  bool uses_instructions = false;
  bool uses_sites = false;  // its blocks carry code addresses and allocations
  bool uses_plan = false;   // it needs --plan, so no family name stands for it
  bool uses_hints = false;
  bool uses_tiers = false;       // an LLC policy that asks memory which tier holds a page
  bool keeps_copies = false;     // a page of flat memory may be in both tiers at once
  bool needs_two_tiers = false;  // its rules make no sense on more
  bool must_move = false;        // moving pages is its purpose, so a run without a move shows nothing of it
  Foresight foresight = Foresight::none;
  std::vector<PolicyCounter> counters{};
  bool checked = false;      // its lists check each operation; the registry sets this for plugins
  std::string other_name{};  // that it also answers to, unless a plugin has taken it
  // Throws UsageError for a Setup that it cannot work with.
  std::unique_ptr<Machine> (*make)(const Setup&) = nullptr;
  std::unique_ptr<LlcMachine> (*make_llc)(const LlcSetup&) = nullptr;  // in its place, for Family::llc
};

void register_policy(PolicyInfo info);

template <class ConcreteMachine>
struct RegisterMachine {
  explicit RegisterMachine(PolicyInfo info) {
    info.make = [](const Setup& setup) -> std::unique_ptr<Machine> {
      return std::make_unique<ConcreteMachine>(setup);
    };
    register_policy(std::move(info));
  }
};

}  // namespace hm
