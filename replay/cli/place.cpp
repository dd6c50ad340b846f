#include "replay/placement/place.h"

#include <cstdio>

#include "replay/cli/replay_flags.h"
#include "replay/placement/walk.h"
#include "replay/results/write.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/progress.h"
#include "replay/support/strings.h"
#include "replay/trace/io/output_file.h"

namespace hm {
namespace {

class PlaceCommand final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.text("TRACE", trace_, "A trace recorded with --detail=yes, in a file", Flags::Need::required);
    flags.text("--dram", dram_, "The budget: 64MiB, 500p or a share of the footprint");
    flags.text("--device", device_, "As for run");
    flags.text("--native-time", native_time_, "As for run");
    pages_.declare(flags);
    flags.text("-o,--output", output_, "The plan to write; - is standard output");
    flags.list("-p,--policy", policies_,
               "The policies to compare with (default: the migrating ones of tiering)");
    flags.text("--depth", depth_, "Callers in a site's name, not counting libraries and wrappers");
    flags.text("--smallest", smallest_, "The least allocation that is placed by its site");
    flags.text("--format", format_,
               "table; or csv or json, for the rows of the plan and all that it is compared with");
    flags.text("-j,--jobs", threads_, "Threads to use (default: every core)");
  }

  int run() override {
    const ResultFormat format = parse_result_format(format_);
    const placement::PlaceRequest request = parse_request();
    if (!output_.empty()) check_output(output_, {"a plan", placement::begins_plan}, {trace_, device_});
    const placement::Placement placement = search(request);
    if (!output_.empty()) write_whole_file(output_, plan_text(placement.plan));

    std::vector<Row> rows{placement.planned, placement.first_touch};
    rows.insert(rows.end(), placement.rivals.begin(), placement.rivals.end());
    const std::string text =
        format == ResultFormat::table ? describe_placement(placement) : format_results(rows, format);
    std::fwrite(text.data(), 1, text.size(), output_ == "-" ? stderr : stdout);
    if (output_.empty()) note("to keep this plan, add -o plan.toml");
    return 0;
  }

 private:
  placement::PlaceRequest parse_request() const {
    const std::vector<SizeChoice> sizes = choose_sizes("", dram_, "");
    if (sizes.size() != 1) throw UsageError("--dram: a plan is for one size");
    Plan blank;
    blank.depth = placement::parse_depth(depth_, "--depth");
    blank.smallest = placement::parse_smallest(smallest_, "--smallest");
    const Input input = pages_.applied_to(placement::input_at(trace_));
    return {input, placement::device_for(input, device_, native_time_), sizes[0], blank,
            policies_.empty() ? placement::migrating_policies() : choose_policies(join(policies_, ","))};
  }

  placement::Placement search(const placement::PlaceRequest& request) const {
    ReplayOptions options;
    options.threads = parse_threads(threads_);
    Progress progress("% of the replays", 100);
    // The plan and first touch come before them.
    const auto jobs = static_cast<double>(request.rivals.size() + 2);
    options.on_progress = [&](double done) { progress.show(100 * done / jobs); };
    return place(request, options);
  }

  using Plan = placement::Plan;

  std::string trace_;
  std::string dram_ = "20%";
  std::string device_ = "cxl";
  std::string native_time_;
  PageFlags pages_;
  std::string output_;
  std::vector<std::string> policies_;
  std::string depth_ = std::to_string(Plan().depth);
  std::string smallest_ = format_bytes(Plan().smallest);
  std::string format_ = "table";
  std::string threads_;
};

const RegisterCommand<PlaceCommand> place_command(
    "place", "Choose the allocation sites for a DRAM budget, and write a plan",
    "hmreplay place app.hmt --dram 30% --device cxl -o plan.toml");

}  // namespace
}  // namespace hm
