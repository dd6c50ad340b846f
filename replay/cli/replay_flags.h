// The flags of every subcommand that replays a trace.
#pragma once

#include "replay/cli/trace_flags.h"
#include "replay/engine/replay.h"

namespace hm {

// What the kernel does with the program's pages.
class PageFlags {
 public:
  void declare(Flags& flags);
  Input applied_to(Input input) const;

 private:
  std::string thp_;
  bool keeps_freed_ = false;
};

class ReplayFlags {
 public:
  void declare(Flags& flags);

  // These throw UsageError.
  void load_plugins() const;
  Input input(const std::vector<std::string>& paths) const;
  // Fitted to the trace, with --native-time.
  std::vector<Device> devices(const std::vector<std::string>& traces) const;
  std::vector<Levelling> levellings() const;
  ReplayOptions options() const;

 private:
  TraceFlags trace_;
  PageFlags pages_;
  std::string device_ = "pcm";
  std::string native_time_;
  std::string levelling_ = "none";
  std::string warmup_ = "0";
  std::string sample_;
  std::string writes_ = "writeback";
  std::string threads_;
  std::string memory_budget_;
  std::vector<std::string> plugins_;
};

// The value of --jobs; empty gives 0, for every core.
unsigned parse_threads(const std::string& text);

}  // namespace hm
