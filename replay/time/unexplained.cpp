#include "replay/time/unexplained.h"

#include <algorithm>

#include "replay/results/caveats.h"
#include "replay/results/columns.h"

namespace hm {
namespace {

const RegisterColumns unexplained_columns(later_columns,
                                          {{"unexplained_ns", "Unexplained time", "ns",
                                            "with --native-time: program_ns less the model's own time. It is "
                                            "in compute_ns, or if negative, off all parts alike"}});

// The factor by which the model's time in DRAM is seldom further off; see docs/time.md.
constexpr double usual_error = 1.5;

}  // namespace

NativeFit fit_to(double native_ns, double model_ns, uint64_t instructions) {
  const double ratio = native_ns / model_ns;
  const double scale = instructions != 0 ? std::min(ratio, usual_error) : ratio;
  const double rest_ns = ratio > scale ? native_ns - scale * model_ns : 0;
  return {scale, rest_ns / static_cast<double>(std::max<uint64_t>(instructions, 1))};
}

double fitted_ns(const NativeFit& fit, double model_ns, uint64_t instructions) {
  return fit.scale * model_ns + fit.added_ns_per_instruction * static_cast<double>(instructions);
}

void report_unexplained(Row& row, const NativeFit& fit, double model_ns) {
  const auto value_of = [&](const char* column) { return row.number(column).value_or(0); };
  const double unexplained_ns = value_of("program_ns") - model_ns;
  row.set("unexplained_ns", unexplained_ns);
  if (fit.scale >= 1) {
    row.set("compute_ns", value_of("compute_ns") + unexplained_ns);
  } else {
    for (const char* part : {"compute_ns", "stall_ns", "walk_ns", "kernel_ns", "software_ns"})
      row.set(part, value_of(part) * fit.scale);
  }

  if (fit.added_ns_per_instruction > 0) {
    add_caveat(row, "unexplained",
               "the model explains under two thirds of --native-time and takes the excess to be the same in "
               "every tier; if that is memory's time too then the slowdown is too low");
  } else if (fit.scale < 1 / usual_error) {
    add_caveat(row, "unexplained",
               "the model's time is over 1.5 times --native-time; check that the device and the trace's "
               "caches are those of the machine that was timed");
  }
}

}  // namespace hm
