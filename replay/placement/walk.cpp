#include "replay/placement/walk.h"

#include <fmt/core.h>

#include "replay/engine/native_time.h"
#include "replay/support/error.h"

namespace hm::placement {

Input input_at(const std::string& path) {
  Input input;
  input.name = path;
  input.paths = {path};
  return input;
}

Walk::Walk(Input input, const std::string& asker, const Device* device)
    : input_(std::move(input)),
      stream_(input_, {.columns = {.dependences = device != nullptr, .sites = true}}) {
  if (!info().has_detail) {
    throw UsageError(fmt::format(
        "{} needs allocations, and {} has no detail; capture it with hmreplay record --detail=yes", asker,
        input_.name));
  }
  if (device != nullptr) readings_ = &timeline_.emplace(*device, info().line_size).readings();
  if (device != nullptr && device->native_fit) stall_scale_ = device->native_fit->scale;
}

Device device_for(const Input& input, const std::string& name, const std::string& native_time) {
  if (native_time.empty()) return load_device(name);
  const double native_ns = parse_duration(native_time, "--native-time");
  return fit_native_time(input, load_device(name), native_ns);
}

void require_file(const std::string& path, const std::string& asker) {
  if (!can_reopen(path))
    throw UsageError(
        fmt::format("{} reads the trace more than once, so it needs a file and not a pipe", asker));
}

}  // namespace hm::placement
