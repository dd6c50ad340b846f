#include "replay/engine/native_time.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <map>

#include "replay/engine/feed.h"
#include "replay/memory/one_tier.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm {
namespace {

// Several cycles, which hardly any code averages without missing the last level.
constexpr double doubtful_instruction_ns = 2;

double time_in_dram(const Input& input, Device device, double instruction_ns) {
  ReferenceStream stream(input, {.columns = {.dependences = true}, .device = &device});
  if (!stream.info().has_detail)
    throw UsageError("--native-time needs a timeline, and " + why_untimed(input));
  device.core.instruction_ns = instruction_ns;
  Timeline timeline(device, stream.info().line_size);
  for (ReferenceBlock block; stream.next(block);) {
    timeline.begin(*block.steps);
    serve_from_one_tier(block, timeline, 0, input.open.page_size);
    timeline.end();
  }
  return timeline.program_ns();
}

// The time rises with an instruction's, and nearly in a line, so the secant method takes a few steps.
double solve(const Input& input, const Device& device, double native_ns, double least_ns) {
  std::pair<double, double> before{0, least_ns};
  double guess = Processor().instruction_ns;
  for (int round = 0; round < 30; ++round) {
    const double ns = time_in_dram(input, device, guess);
    if (std::abs(ns - native_ns) <= 1e-4 * native_ns) return guess;
    const double slope = (ns - before.second) / (guess - before.first);
    before = {guess, ns};
    // It is flat while bandwidth is the limit.
    guess = slope > 0 ? std::clamp(guess + (native_ns - ns) / slope, guess / 16, guess * 16)
                      : guess * (ns < native_ns ? 4 : 0.25);
  }
  throw DataError(input.name + ": no time of an instruction gives that --native-time");
}

}  // namespace

double parse_duration(std::string_view text, std::string_view what) {
  static const std::map<std::string_view, double> units{{"ns", 1},  {"us", 1e3}, {"µs", 1e3},   {"ms", 1e6},
                                                        {"s", 1e9}, {"m", 6e10}, {"min", 6e10}, {"h", 36e11}};
  double ns = 0;
  for (std::string_view rest = text; !rest.empty() && ns >= 0;) {
    double count = -1;
    rest.remove_prefix(
        static_cast<size_t>(std::from_chars(rest.begin(), rest.end(), count).ptr - rest.begin()));
    const auto unit = units.find(rest.substr(0, rest.find_first_of("0123456789")));
    ns = count >= 0 && unit != units.end() ? ns + count * unit->second : -1;
    if (ns >= 0) rest.remove_prefix(unit->first.size());
  }
  if (!(ns > 0 && ns < 1e18))
    throw UsageError(fmt::format("{}: '{}' is not a time such as 12.3s, 450ms or 1m30s", what, text));
  return ns;
}

Device fit_native_time(Input input, Device device, double native_ns) {
  if (!input.can_reopen())
    throw UsageError("--native-time reads the trace several times, and " + input.name +
                     " can be read only once");
  input.warmup = input.intervals = 0;
  input.warmup_share = 0;
  const double least_ns = time_in_dram(input, device, 0);
  const double fitted = least_ns < native_ns ? solve(input, device, native_ns, least_ns) : 0;
  if (fitted == 0) {
    warn(fmt::format(
        "--native-time cannot be met: on {}, the misses alone take {:.4g} s, so instructions are taken as "
        "free and the slowdown is too high. Use the device and the cache options that hmreplay calibrate "
        "gives",
        device.name, least_ns / 1e9));
  } else if (fitted > doubtful_instruction_ns) {
    warn(
        fmt::format("--native-time gives an instruction {:.3g} ns on {}, which is very long. If it includes "
                    "waiting, or more of the run than the trace holds, the slowdown is too low",
                    fitted, device.name));
  } else {
    note(fmt::format("--native-time gives an instruction {:.3g} ns on {}", fitted, device.name));
  }
  device.core.instruction_ns = fitted;
  return device;
}

}  // namespace hm
