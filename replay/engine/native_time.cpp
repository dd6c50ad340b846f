#include "replay/engine/native_time.h"

#include <fmt/core.h>

#include <charconv>
#include <map>

#include "replay/engine/feed.h"
#include "replay/memory/one_tier.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/time/unexplained.h"

namespace hm {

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
    throw UsageError("--native-time reads the trace twice, and " + input.name + " can be read only once");
  input.warmup = 0;
  input.warmup_share = 0;
  ReferenceStream stream(input, {.columns = {.dependences = true}, .device = &device});
  if (!stream.info().has_detail)
    throw UsageError("--native-time needs a timeline, and " + why_untimed(input));
  Timeline timeline(device, stream.info().line_size);
  for (ReferenceBlock block; stream.next(block);) {
    timeline.begin(*block.steps);
    serve_from_one_tier(block, timeline, 0, input.open.page_size);
    timeline.end();
  }
  const double model_ns = timeline.program_ns();
  if (model_ns <= 0) throw DataError(input.name + " takes no time, so --native-time cannot be set beside it");
  note(fmt::format(
      "on {}, the model gives {:.4g} s in DRAM, which is {:.3g} times --native-time; see unexplained_ns",
      device.name, model_ns / 1e9, model_ns / native_ns));
  device.native_fit = fit_to(native_ns, model_ns, timeline.instructions());
  return device;
}

}  // namespace hm
