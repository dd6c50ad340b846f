// A memory system with a policy inside it. Policies decide; the machine checks each move and keeps the books.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "replay/cost/device.h"
#include "replay/memory/reference.h"
#include "replay/support/parameters.h"

namespace hm {

class Explainer;
class Row;
class Timeline;
struct Pricing;
namespace placement {
struct Schedule;
}

// All that a machine is built from. It outlives the machine.
struct Setup {
  uint64_t dram_pages = 0;  // either may be far above the footprint, so allocate as pages arrive
  uint64_t pcm_pages = 0;   // of all the other tiers together
  uint64_t page_size = 4096;
  uint32_t line_size = 64;
  Parameters parameters;
  const Device* device = nullptr;  // only for a policy that declares uses_device
  const Future* future = nullptr;  // only for a policy that declares foresight
  uint64_t footprint = 0;          // in pages; only with foresight, and 0 when a pipe hides it
  double sample = 1;               // the share of the pages, and so of the references, that it sees
  bool hints = false;              // the blocks carry next-block hints
  Explainer* explainer = nullptr;  // with --explain
  std::shared_ptr<const placement::Schedule> plan;  // only for a policy that declares uses_plan

  // The rest is for the machine.
  Timeline* timeline = nullptr;  // for a trace with detail, in a family that is timed
  std::string why_untimed = "the trace has no detail";
  uint64_t expected_pages = 0;  // ids to make room for; 0 when it is not known
  bool checked = false;         // lists check each operation
  bool uses_addresses = false;
  bool uses_threads = false;
  bool uses_instructions = false;
  bool releases_pages = false;  // the blocks may have such events
  bool must_move = false;       // a run without a move gets a caveat
  std::vector<std::string> counters;
  std::vector<std::string> tier_names{"dram", "pcm"};
  std::vector<uint64_t> middle_pages;  // the part of pcm_pages in each tier but the slowest

  TierIndex tiers() const { return static_cast<TierIndex>(middle_pages.size() + 2); }
  uint64_t tier_pages(TierIndex tier) const;
  // The tier that the dram_ columns count: the one of that name, or else the fastest.
  TierIndex dram_tier() const;
  uint32_t lines_per_page() const { return static_cast<uint32_t>(page_size / line_size); }
};

class Machine {
 public:
  virtual ~Machine() = default;
  virtual void replay(const ReferenceBlock& block) = 0;
  // The warm-up or an interval is over: counters and wear start again, and what is in memory stays.
  virtual void reset_counters() = 0;
  // Fills the machine's own columns and the costs. It is called once for each device.
  virtual void report(Row& row, const Pricing& pricing) const = 0;
  // Adds the caveats of the whole run, once it is over.
  virtual void report_caveats(Row& /*row*/) const {}
  // Where a page is now. An id that has not been seen is in storage.
  virtual Tier tier_of(Page /*page*/) const { return Tier::storage; }
  // The one that the policy is acting on, from 1, for errors; 0 when it is not known.
  virtual uint64_t reference() const { return 0; }
  // Asked at the end of a trace that can be read again. True replays it once more, warm-up included.
  virtual bool again() { return false; }
};

// A policy broke a rule of its machine. The engine adds the policy's name.
class IllegalMove : public std::runtime_error {
 public:
  // References are numbered from 1.
  IllegalMove(uint64_t reference, const std::string& rule)
      : std::runtime_error("illegal move at reference " + std::to_string(reference) + ": " + rule) {}
};

}  // namespace hm
