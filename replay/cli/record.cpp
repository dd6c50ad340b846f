#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "replay/cli/command.h"
#include "replay/cli/tool_folder.h"
#include "replay/cost/device.h"
#include "replay/support/error.h"
#include "replay/trace/vocabulary.h"

namespace hm {
namespace {

class Record final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.text("-o,--output", output_, "The trace; %p is the process id (default: hmtrace.%p.hmt)");
    flags.text("--device", device_,
               "Take the caches and the TLB from this profile or file; the flags below change them");
    for (ToolOption& option : options_) flags.text(option.name, option.value, option.help);
    flags.rest(rest_);
  }

  // Becomes Valgrind, so that signals reach the program and its status is ours.
  int run() override {
    std::vector<std::string> words = command_line();
    setenv("VALGRIND_LIB", tool_folder().c_str(), 1);
    std::vector<char*> arguments(words.size() + 1);
    std::transform(words.begin(), words.end(), arguments.begin(),
                   [](std::string& word) { return word.data(); });
    execvp(arguments[0], arguments.data());
    throw DataError(std::string("cannot run valgrind: ") + std::strerror(errno));
  }

 private:
  // The tool checks the values and has the defaults.
  struct ToolOption {
    const char* name;
    const char* help;
    std::string value{};
  };

  static void add_caches(const Hierarchy& caches, std::vector<std::string>& words) {
    words.push_back("--I1=" + geometry_text(caches.i1));
    words.push_back("--D1=" + geometry_text(caches.d1));
    words.push_back("--LL=" + geometry_text(caches.ll));
    if (caches.has_l2()) words.push_back("--L2=" + geometry_text(caches.l2));
    if (caches.has_tlb()) words.push_back("--TLB=" + geometry_text(caches.tlb));
  }

  std::vector<std::string> command_line() const {
    const auto dashes = std::find(rest_.begin(), rest_.end(), "--");
    if (rest_.end() - dashes < 2) {
      throw UsageError("give the program after --, as in: hmreplay record -o app.hmt -- ./app");
    }
    std::vector<std::string> words{"valgrind", "--tool=hmtrace"};
    if (!output_.empty()) words.push_back("--hmtrace-out-file=" + output_);
    // Of two values for one option, the tool takes the later.
    if (!device_.empty()) add_caches(load_device(device_).caches, words);
    for (const ToolOption& option : options_) {
      if (!option.value.empty()) words.push_back(option.name + ("=" + option.value));
    }
    const auto stray = std::find_if(rest_.begin(), dashes, [](const auto& word) { return word[0] != '-'; });
    if (stray != dashes) {
      throw UsageError("unexpected '" + *stray +
                       "' before --; Valgrind's own options are written --name=value");
    }
    words.insert(words.end(), rest_.begin(), rest_.end());
    return words;
  }

  std::string output_;
  std::string device_;
  std::vector<ToolOption> options_{
      {"--program", "Trace the descendant of this name (default: the first process, through each exec)"},
      {"--I1", "The instruction cache: size (bytes, or as 32KiB), ways and line (default: 32768,4,64)"},
      {"--D1", "The data cache (default: 32768,4,64)"},
      {"--LL", "The last-level cache (default: 524288,8,64)"},
      {"--L2", "Give each thread its own I1, D1 and such an L2 (default: none)"},
      {"--TLB", "Each thread's last-level TLB, with --detail=yes: entries and ways (default: 2048,16)"},
      {"--shrink", "Make L2, LL and the TLB this many times smaller, for an input that much smaller"},
      {"--level", "Record what leaves LL (llc, the default), what leaves L1 (l1), or every access (all)"},
      {"--detail", "With yes, also record what the program's time, blame and place need (default: no)"},
      {"--skip", "Warm the caches for this many instructions first"},
      {"--warm", "Warm them for only the last so many of those, and run the others fast"},
      {"--limit", "Complete the trace after this many records"},
      {"--turn", "Switch threads after this many blocks of code; more is faster and coarser (default: 1000)"},
      {"--instr-atstart", "With no, wait for HMTRACE_START (default: yes)"},
      {"--flushes", "With no, flushes do nothing and all stores are cached, as in Cachegrind (default: yes)"},
      {"--syscalls", "With yes, count the kernel's reads and writes of the program's buffers (default: no)"},
  };
  std::vector<std::string> rest_;
};

const RegisterCommand<Record> record_command(
    "record", "Trace the program after --; options not listed here go to Valgrind",
    "hmreplay record -o app.hmt --detail=yes --device=cxl -- ./app input.txt");

}  // namespace
}  // namespace hm
