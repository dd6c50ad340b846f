// Where the program's time goes.
#pragma once

#include <array>
#include <cstddef>
#include <numeric>

namespace hm {

enum class Part {
  compute,   // instructions, mispredicted branches and hits in the caches
  stall,     // waiting for the tiers
  walk,      // waiting for page walks
  kernel,    // page faults, system calls and storage
  software,  // a policy's moves, hint faults and samples
};

struct TimeParts {
  double& operator[](Part part) { return ns[static_cast<size_t>(part)]; }
  double operator[](Part part) const { return ns[static_cast<size_t>(part)]; }
  double total() const { return std::accumulate(ns.begin(), ns.end(), 0.0); }

  friend TimeParts operator+(TimeParts one, const TimeParts& other) {
    for (size_t part = 0; part < one.ns.size(); ++part) one.ns[part] += other.ns[part];
    return one;
  }
  friend TimeParts operator-(TimeParts one, const TimeParts& other) {
    for (size_t part = 0; part < one.ns.size(); ++part) one.ns[part] -= other.ns[part];
    return one;
  }

  std::array<double, 5> ns{};
};

}  // namespace hm
