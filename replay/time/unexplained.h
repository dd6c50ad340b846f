// Sets the model's time beside a program's real one, and accounts for the difference.
//
// The difference never goes back into the timeline, where longer instructions would hide misses. As far as it
// is within the model's usual error, nothing says that it lies in computing more than in memory, so it slows
// down with the rest and the slowdown stays the model's. What is beyond that must be work that the trace
// lacks, and takes the same time in every tier.
#pragma once

#include <cstdint>

#include "replay/cost/device.h"

namespace hm {

class Row;

// `model_ns` is for the whole trace, with the fastest tier serving all.
NativeFit fit_to(double native_ns, double model_ns, uint64_t instructions);
// Of a stretch of the run, in any tiers.
double fitted_ns(const NativeFit& fit, double model_ns, uint64_t instructions);
// For a row that has its fitted program_ns, and the model's parts.
void report_unexplained(Row& row, const NativeFit& fit, double model_ns);

}  // namespace hm
