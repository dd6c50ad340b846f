#include "replay/placement/blame.h"

#include <cstdio>

#include "replay/cli/replay_flags.h"
#include "replay/figures/draw.h"
#include "replay/placement/walk.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"

namespace hm {
namespace {

class BlameCommand final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.text("TRACE", trace_, "A trace recorded with --detail=yes; - is standard input",
               Flags::Need::required);
    flags.text("--by", by_, "site, which allocated the memory; or function or line, which missed");
    flags.text("--device", device_, "As for run");
    flags.text("--native-time", native_time_, "As for run");
    pages_.declare(flags);
    flags.text("--sort", sort_, "stall_ns, reads, writes or bytes");
    flags.text("--top", top_,
               "Show this many rows, or all, and sum the others (default: up to 20 in a table)");
    flags.text("--depth", depth_, "Callers in a site's name, not counting libraries and wrappers");
    flags.text("--format", format_, "table, csv, json or callgrind");
    flags.list("--plot", plots_,
               "Draw each site's size against its stall to a .pdf, .svg or .png; may be repeated");
  }

  int run() override {
    const std::vector<std::string> formats{"table", "csv", "json", "callgrind"};
    if (std::ranges::count(formats, format_) == 0)
      throw UsageError("--format: unknown format '" + format_ + "'" + suggestion(format_, formats));
    placement::BlameView view{placement::parse_blame_by(by_)};
    view.sort = placement::parse_blame_sort(sort_, view.by);
    if (!top_.empty()) view.top = top_ == "all" ? UINT64_MAX : parse_count(top_, "--top");
    const std::vector<FigureFiles> figures = figure_files(plots_, {trace_, device_});

    const Input input = pages_.applied_to(placement::input_at(trace_));
    const placement::Blame blame =
        placement::blame(input, placement::device_for(input, device_, native_time_),
                         placement::parse_depth(depth_, "--depth"));
    const std::string text = format_ == "callgrind" ? blame_callgrind(blame, view.by)
                                                    : blame_text(blame, view, parse_result_format(format_));
    std::fwrite(text.data(), 1, text.size(), stdout);
    if (!figures.empty()) draw_or_fail(blame_chart(blame), figures);
    return 0;
  }

 private:
  std::string trace_;
  std::string by_ = "site";
  std::string device_ = "cxl";
  std::string native_time_;
  PageFlags pages_;
  std::string sort_ = "stall_ns";
  std::string top_;
  std::string depth_ = std::to_string(placement::default_depth);
  std::string format_ = "table";
  std::vector<std::string> plots_;
};

const RegisterCommand<BlameCommand> blame_command(
    "blame", "List allocation sites, functions or lines by the stall that they would cause in the slow tier",
    "hmreplay blame app.hmt --device cxl");

}  // namespace
}  // namespace hm
