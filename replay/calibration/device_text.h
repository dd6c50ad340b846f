// Describes a measured computer as a device file.
#pragma once

#include <string>

#include "replay/calibration/calibration.h"

namespace hm {

// Every such file starts with this.
inline constexpr const char* calibration_mark = "# Measured by hmreplay calibrate.";
// The device for which the timeline gives those times.
std::string device_file_of(const HostTimes& times);

}  // namespace hm
