#include "replay/advice/advice_report.h"

#include <fmt/core.h>

#include <algorithm>

#include "replay/figures/wording.h"
#include "replay/results/caveats.h"
#include "replay/results/write.h"
#include "replay/support/error.h"

namespace hm {
namespace {

constexpr uint64_t papers_llc = uint64_t{512} * 1024;

double percent(const Row& row, const char* column) { return 100 * row.number(column).value_or(0); }

std::string outcome_in_words(const Row& row, const AdviceRequest& request) {
  const double pages = row.number("dram_pages").value_or(0);
  std::string text =
      fmt::format("{} with {:.0f} pages of DRAM ({:.2f} MiB, {:.1f}% of the footprint) is {:.1f}% slower",
                  row.text("policy"), pages, pages * row.number("page_size").value_or(0) / 0x1p20,
                  percent(row, "dram_share"), percent(row, "slowdown"));
  if (const auto years = row.number("lifetime_years"); years && request.lifetime_years > 0)
    text += fmt::format(" and lasts {:.3g} years", *years);
  return text;
}

std::string target_in_words(const Advice& advice, const AdviceRequest& request) {
  const double ns = advice.all_dram_ns;
  std::string text = fmt::format("Target: {} at most {:g}% slower than DRAM alone ({}) on {}",
                                 advice.of_program ? "the program" : "memory time", 100 * request.slowdown,
                                 !advice.of_program ? fmt::format("{:.1f} ns", ns)
                                 : ns < 1e9         ? fmt::format("{:.3g} ms", ns / 1e6)
                                                    : fmt::format("{:.2f} s", ns / 1e9),
                                 request.device.name);
  if (request.lifetime_years > 0) {
    text += fmt::format(", lasting {:g} years (wear levelling: {})", request.lifetime_years,
                        levelling_name(request.levelling));
  }
  return text + ".";
}

std::string verdict(const Advice& advice, const AdviceRequest& request) {
  const Finding* best = advice.answer();
  if (best == nullptr) return "Nothing meets the target: the footprint is too small to split.";
  if (best->meets_target) return "Least DRAM: " + outcome_in_words(best->row, request) + ".";
  if (is_void(best->row))
    return "No answer: no run shows what its policy does. Try -p first-touch, or a longer trace.";
  return "Nothing meets the target short of DRAM alone. The nearest: " +
         outcome_in_words(best->row, request) + ".";
}

std::string method_in_words(const Advice& advice) {
  const Steps& steps = advice.steps;
  if (advice.scanned) {
    return fmt::format(
        "Of {} pages, DRAM was tried in steps of {}, then in steps of {} just below a policy's first "
        "success.\n"
        "Time does not always fall as DRAM grows, so a size that was not tried may do better or worse.",
        steps.footprint, steps.fine * static_cast<uint64_t>(steps.coarse), steps.fine);
  }
  return fmt::format(
      "Of {} pages, a full search closed in on DRAM to a step of {}. The others are estimates from a sample, "
      "or "
      "stopped once beaten.\nTime does not always fall as DRAM grows; --exhaustive scans the sizes for every "
      "policy.",
      steps.footprint, steps.fine);
}

}  // namespace

std::vector<std::string> advice_caveats(const Advice& advice, const AdviceRequest& request) {
  std::vector<std::string> caveats;
  if (!advice.of_program) {
    caveats.push_back("this is memory time, a sum of latencies; the program itself usually slows far less. " +
                      (advice.why_untimed.empty()
                           ? "--of program gives its time"
                           : "Its own time needs a timeline, and " + advice.why_untimed));
  }
  // The held-out figures of docs/time.md.
  if (advice.of_program) {
    caveats.emplace_back(
        "against real slow tiers, the model's slowdowns are on average 5 points off with one thread and 17 "
        "with eight, and 43 at worst");
  }
  if (const auto& caches = advice.trace.geometry) {
    caveats.push_back(fmt::format(
        "this holds for the trace's last-level cache of {}{}", format_bytes(caches->ll.size),
        caches->ll.size > papers_llc ? ""
                                     : ". A server's is far larger and misses less: capture with --device"));
  }
  const Finding* answer = advice.answer();
  if (answer != nullptr && answer->row.find("sample") != nullptr)
    caveats.emplace_back("this is an estimate from a sample; without --sample, the whole trace confirms it");
  if (answer != nullptr) {
    for (const RowCaveat& caveat : caveats_of(answer->row))
      caveats.push_back(answer->row.text("policy") + ": " + caveat.text);
  }
  const auto& half = advice.second_half;
  if (half && half->lesser) {
    caveats.push_back(
        fmt::format("start-up decides this answer: over the second half of the trace, {} meets the target "
                    "with only {:.0f}% "
                    "in DRAM, or less. For a program that runs on, add --warmup 50%",
                    half->lesser->text("policy"), percent(*half->lesser, "dram_share")));
  } else if (half && percent(half->same, "slowdown") > std::max(150 * request.slowdown, 1.0)) {
    caveats.push_back(
        fmt::format("start-up decides this answer: over the second half of the trace, it is {:.1f}% slower. "
                    "For a program "
                    "that runs on, add --warmup 50%",
                    percent(half->same, "slowdown")));
  }
  return caveats;
}

std::string describe_advice(const Advice& advice, const AdviceRequest& request) {
  std::string text = target_in_words(advice, request) + "\n" + verdict(advice, request) + "\n";
  for (const std::string& caveat : advice_caveats(advice, request)) text += "Note: " + caveat + ".\n";
  if (advice.findings.empty()) return text;

  std::vector<Row> rows;
  rows.reserve(advice.findings.size());
  for (const Finding& finding : advice.findings) rows.push_back(finding.row);
  std::vector<std::string> columns{
      "policy",  "meets_target", "dram_pages", "dram_share", advice.of_program ? "program_ns" : "amat_ns",
      "slowdown"};
  if (request.lifetime_years > 0 || !never_wears(rows[0])) columns.emplace_back("lifetime_years");
  if (!advice.scanned) columns.emplace_back("search");
  if (std::ranges::any_of(rows, [](const Row& row) { return row.find("caveats") != nullptr; }))
    columns.emplace_back("caveats");
  text += "\n" + format_results(rows, ResultFormat::table, columns) + "\n" + method_in_words(advice) + "\n";
  if (std::ranges::any_of(rows, is_void))
    text +=
        "A row that is never-acted, too-short or overloaded does not show what its policy does, and is never "
        "advised.\n";
  return text;
}

Chart advice_chart(const Advice& advice, const AdviceRequest& request) {
  if (advice.curves.empty()) throw DataError("--plot: the footprint is too small to split");
  Spec spec;
  spec.set("x", "dram_share");
  spec.set("y", "slowdown");
  spec.set("kind", "lines");
  spec.set("y-label", advice.of_program ? "Program slowdown" : "Slowdown of memory time");
  // A policy that thrashes would flatten all that is near the target, so the axis holds the best one's curve.
  double top = 3 * request.slowdown;
  double worst = 0;
  for (const Row& row : advice.curves) {
    const double slowdown = row.number("slowdown").value_or(0);
    worst = std::max(worst, slowdown);
    if (row.text("policy") == advice.curves[0].text("policy")) top = std::max(top, 1.5 * slowdown);
  }
  if (worst > top && top > 0) spec.set("y-range", fmt::format("0..{:f}", 100 * top));
  Chart chart = make_chart(spec, advice.curves);
  Panel& panel = chart.panels.front();
  const auto edge = [&](double at) { return Series::Point{at * panel.x.scale.divisor, request.slowdown}; };
  panel.series.push_back({"target",
                          Series::Shape::curve,
                          {.colour = "#777777", .fill = "", .dash = 2},
                          {edge(panel.x.from), edge(panel.x.to)}});
  return chart;
}

}  // namespace hm
