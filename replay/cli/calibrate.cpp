#include <fmt/core.h>

#include "replay/calibration/calibration.h"
#include "replay/calibration/device_text.h"
#include "replay/cli/command.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"
#include "replay/trace/io/output_file.h"

namespace hm {
namespace {

class Calibrate final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.text("-o,--output", output_, "The device file to write; - is standard output");
    flags.text("--slow", slow_,
               "The NUMA node of the slow tier (default: one with no processors, or the farthest)");
    flags.text("--memory", memory_,
               "How much to measure with (default: 32 times the cache, from 1GiB to 16GiB)");
  }

  int run() override {
    std::optional<int> slow;
    if (!slow_.empty()) slow = static_cast<int>(std::min<uint64_t>(parse_count(slow_, "--slow"), INT32_MAX));
    const uint64_t bytes = memory_.empty() ? 0 : parse_bytes(memory_, "--memory");
    if (!memory_.empty() && bytes < 1 << 20) throw UsageError("--memory must be at least 1MiB");
    check_output(output_, FileKind::marked("one that calibrate wrote", calibration_mark));
    OutputFile file(output_);

    const HostTimes times = measure_host(slow, bytes);
    const std::string text = device_file_of(times);
    file.write(text);
    file.commit();
    if (output_ != "-") fmt::print("{}", text);
    if (!times.slow)
      note("there is no second NUMA node, so the slow tier is assumed and not measured; see [pcm]");
    if (!times.caches) note("Linux does not describe the caches here; add [caches] from the data sheet");
    if (times.caches && times.caches->slices > 1) {
      note(fmt::format(
          "the last-level cache is in {} slices, and the device has them all. One thread uses only one, so "
          "for such a program calibrate under taskset, on the processors of one slice",
          times.caches->slices));
    }
    return 0;
  }

 private:
  std::string output_ = "-";
  std::string slow_;
  std::string memory_;
};

const RegisterCommand<Calibrate> calibrate_command(
    "calibrate", "Measure this machine's memory and core, and write a device file",
    "hmreplay calibrate -o host.toml");

}  // namespace
}  // namespace hm
