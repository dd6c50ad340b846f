// Fits a device to a program's real time.
#pragma once

#include <string_view>

#include "replay/cost/device.h"
#include "replay/stages/input.h"

namespace hm {

// "12.3s", "450ms" or "1m30s", in ns. UsageError for a bare number.
double parse_duration(std::string_view text, std::string_view what);

// The device on which the whole trace, with DRAM serving all, takes `native_ns`. It reads the trace once.
Device fit_native_time(Input input, Device device, double native_ns);

}  // namespace hm
