// Chooses the sites for a DRAM budget, and sets the plan beside first touch and the migrating policies.
#pragma once

#include "replay/engine/replay.h"
#include "replay/placement/plan.h"

namespace hm::placement {

struct PlaceRequest {
  Input trace;
  Device device;
  SizeChoice sizes;
  Plan blank;  // its depth and its smallest allocation
  std::vector<PolicyChoice> rivals;
};

struct Placement {
  // What a line of the plan stands for in this trace.
  struct Share {
    uint64_t bytes = 0;  // of its pages, at their peak
    double stall_share = 0;
  };

  Plan plan;
  std::vector<Share> sites;  // as in the plan
  Share rest;
  Row planned;
  Row first_touch;
  std::vector<Row> rivals;  // best first
};

Placement place(const PlaceRequest& request, const ReplayOptions& options);
std::string describe_placement(const Placement& placement);

// Those of the tiering family that could run in a real system, and move pages.
std::vector<PolicyChoice> migrating_policies();

}  // namespace hm::placement
