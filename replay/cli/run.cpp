#include <cstdio>

#include "replay/cli/replay_flags.h"
#include "replay/placement/planned_jobs.h"
#include "replay/results/columns.h"
#include "replay/results/notes.h"
#include "replay/results/write.h"
#include "replay/support/error.h"
#include "replay/support/progress.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

Explainer parse_explain(const std::string& text) {
  const size_t dots = text.find("..");
  const uint64_t from = parse_count(text.substr(0, dots), "--explain");
  const uint64_t to = dots == std::string::npos ? from : parse_count(text.substr(dots + 2), "--explain");
  if (to < from || to - from > 10'000'000) {
    throw UsageError("--explain: '" + text + "' must rise, by at most 10,000,000 references");
  }
  return {from, to};
}

class RunCommand final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.list("TRACE", traces_, "Traces of any format; - is standard input", Flags::Need::required);
    flags.list(
        "-p,--policy", policies_,
        "NAME[:parameter=value...], a family or all; a list has commas (default: the papers' flat policies)");
    flags.text("--memory", memory_,
               "All tiers: 64MiB, 500p, a share of the footprint, or a list (default: 100%)");
    flags.text("--dram", dram_, "A size or a share of --memory; a range is 5%..95%+5% (default: 20%)");
    flags.text("--pcm", pcm_, "Likewise; give two of the three sizes");
    flags.list("--tier", tiers_,
               "In their place, NAME=SIZE for each tier of the device; one may be NAME=rest");
    flags.text("--intervals", intervals_,
               "Cut each run into this many stretches of equal references, with a row for each");
    flags.list("--llc-policy", llc_policies_,
               "Put this LLC before memory; a list or all gives a row each. Capture with --level=l1");
    flags.text("--plan", plan_, "The file for the plan policy, from hmreplay place");
    flags.toggle("--mix", mix_, "Run the traces as cores that share the LLC and memory");
    flags.text("--format", format_, "table, csv or json");
    flags.text("--show", show_, "Only these columns, separated by commas");
    flags.text("--explain", explain_, "Print each move made for references FROM..TO, counted from 1");
    replay_.declare(flags);
  }

  int run() override {
    replay_.load_plugins();
    const ResultFormat format = parse_result_format(format_);
    if (policies_.empty() && !plan_.empty()) policies_ = {"plan"};
    if (policies_.empty()) policies_ = {"lru,clock,clock-dwf,m-clock,mhr-lru,two-locality"};
    const std::vector<Job> jobs =
        plan_jobs(choose_policies(join(policies_, ",")), choose_sizes(memory_, dram_, pcm_, tiers_),
                  replay_.devices(traces_), replay_.levellings());
    // Only now, since a device may bring columns of its own.
    std::vector<std::string> columns;
    if (!show_.empty()) {
      for (const std::string& name : split(show_, ',')) columns.push_back(column_named(name).name);
    }
    const std::vector<Row> rows = replay_all(jobs, format);
    const std::string text = format_results(rows, format, columns);
    std::fwrite(text.data(), 1, text.size(), stdout);
    // Below the table, where they are read.
    std::fflush(stdout);
    if (format == ResultFormat::table) note_equal_baselines(rows);
    placement::note_overflows(rows);
    note_missing_time(rows, columns);
    note_surprises(rows, columns.empty() ? usual_columns(format) : columns);
    return 0;
  }

 private:
  Input input(const std::vector<std::string>& paths) const {
    Input input = replay_.input(paths);
    if (!intervals_.empty()) input.intervals = parse_intervals(intervals_, "--intervals");
    return input;
  }

  std::vector<Input> choose_inputs() const {
    if (mix_) return behind_llc_policies({input(traces_)}, llc_policies_);
    std::vector<Input> inputs;
    inputs.reserve(traces_.size());
    for (const std::string& trace : traces_) inputs.push_back(input({trace}));
    return behind_llc_policies(inputs, llc_policies_);
  }

  std::vector<Row> replay_all(const std::vector<Job>& jobs, ResultFormat format) const {
    const std::vector<Input> inputs = choose_inputs();
    for (const Input& input : inputs) check_input(input, jobs);
    const std::vector<std::vector<Job>> planned = placement::planned_jobs(jobs, plan_, inputs);

    std::vector<Row> rows;
    Progress progress("runs", static_cast<double>(inputs.size() * jobs.size()));
    ReplayOptions options = replay_.options();
    size_t jobs_done = 0;
    options.on_progress = [&](double done) { progress.show(static_cast<double>(jobs_done) + done); };
    if (!explain_.empty()) options.explain = parse_explain(explain_);
    // CSV and JSON must stay parseable.
    options.on_explanation = [&](const std::string& text) {
      std::fputs((text + "\n").c_str(), format == ResultFormat::table ? stdout : stderr);
    };
    for (size_t i = 0; i < inputs.size(); ++i) {
      for (Row& row : replay(inputs[i], planned.empty() ? jobs : planned[i], options))
        rows.push_back(std::move(row));
      jobs_done += jobs.size();
    }
    std::erase(rows, Row());
    if (rows.empty()) throw UsageError("none of these policies can run here");
    return rows;
  }

  std::vector<std::string> traces_;
  std::vector<std::string> policies_;
  std::vector<std::string> llc_policies_;
  bool mix_ = false;
  std::string memory_;
  std::string dram_;
  std::string pcm_;
  std::vector<std::string> tiers_;
  std::string intervals_;
  std::string format_ = "table";
  std::string plan_;
  std::string show_;
  std::string explain_;
  ReplayFlags replay_;
};

const RegisterCommand<RunCommand> run_command(
    "run", "Replay traces against policies and print one row for each trace, policy and size",
    "hmreplay run app.hmt --policy clock-dwf,m-clock:lazy=4 --memory 100% --dram 5%..95%+5% --format csv");

}  // namespace
}  // namespace hm
