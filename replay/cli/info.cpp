#include <cstdio>

#include "replay/cli/trace_flags.h"
#include "replay/figures/draw.h"
#include "replay/figures/trace_chart.h"
#include "replay/placement/named_chart.h"
#include "replay/support/messages.h"
#include "replay/trace/summary.h"

namespace hm {
namespace {

class Info final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.text("TRACE", path_, "The trace to read; - is standard input", Flags::Need::required);
    flags.toggle("--json", json_, "Print one JSON object");
    flags.list(
        "--plot", plots_,
        "Draw pages over time, write skew and the fault curve to a .pdf, .svg or .png; may be repeated");
    trace_.declare(flags);
  }

  int run() override {
    const OpenOptions options = trace_.options();
    const std::vector<FigureFiles> figures = figure_files(plots_, {path_});
    const std::unique_ptr<TraceSource> source =
        options.wants_caches() ? open_memory_trace(path_, options) : open_trace(path_, options);
    TraceProfile profile(*source, options.page_size);
    const TraceSummary summary = summarize(figures.empty() ? *source : profile, options.page_size);
    std::fputs((json_ ? summary_json(summary) : summary_text(summary)).c_str(), stdout);
    if (figures.empty()) return 0;
    const bool has_names = summary.info.has_detail && profile.records > 0;
    if (has_names && !can_reopen(path_)) note("--plot names the address ranges of a file, but not of a pipe");
    draw_or_fail(
        has_names && can_reopen(path_) ? placement::named_trace_chart(profile, path_) : trace_chart(profile),
        figures);
    return 0;
  }

 private:
  std::string path_;
  bool json_ = false;
  std::vector<std::string> plots_;
  TraceFlags trace_;
};

const RegisterCommand<Info> info_command("info", "Say what a trace holds", "hmreplay info app.hmt --json");

}  // namespace
}  // namespace hm
