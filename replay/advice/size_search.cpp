#include "replay/advice/size_search.h"

#include <algorithm>
#include <cmath>
#include <compare>

#include "replay/results/caveats.h"
#include "replay/results/columns.h"
#include "replay/support/error.h"

namespace hm {
namespace {

const RegisterColumns advice_columns(
    170, {{"slowdown", "Slowdown", "fraction",
           "from advise: program_slowdown, or else amat_ns over that of DRAM alone, less 1"},
          {"meets_target", "Meets the target", "", "from advise: yes or no; no for a row that a caveat voids",
           Column::is_text},
          {"search", "Search", "",
           "from advise: full; sample, for an estimate; or stopped, once another policy needed less DRAM",
           Column::is_text}});

// Findings compare by these, in order, and less is better.
struct Rank {
  bool misses_target;
  bool is_void;
  bool wears_out;
  double dram_pages;  // of one that meets the target
  bool is_estimate;
  double excess_slowdown;  // of one that does not
  // Among equals, the simpler policy.
  bool moves_pages;
  size_t parameters;
  double slowdown;
  size_t name_length;

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the implied `< 0`
  auto operator<=>(const Rank&) const = default;
};

Rank rank(const Finding& finding) {
  const Row& row = finding.row;
  const bool meets = finding.meets_target;
  return {.misses_target = !meets,
          .is_void = is_void(row),
          .wears_out = !finding.lasts,
          .dram_pages = meets ? row.number("dram_pages").value_or(0) : 0,
          .is_estimate = row.find("sample") != nullptr,
          .excess_slowdown = meets ? 0 : finding.slowdown,
          .moves_pages = row.number("promotions").value_or(0) + row.number("demotions").value_or(0) > 0,
          .parameters = finding.policy->parameters.size(),
          .slowdown = finding.slowdown,
          .name_length = finding.policy->name.size()};
}

}  // namespace

Steps::Steps(uint64_t footprint, double resolution)
    : footprint(footprint),
      fine(std::max<uint64_t>(1, static_cast<uint64_t>(resolution * static_cast<double>(footprint)))),
      coarse(static_cast<int>(std::max<uint64_t>(1, footprint / 10 / fine))),
      last(static_cast<int>((footprint + fine - 2) / fine)) {}

bool better(const Finding& one, const Finding& other) { return rank(one) < rank(other); }

SizeSearch::SizeSearch(const Input& input, const AdviceRequest& request, const ReplayOptions& options,
                       std::optional<Steps> steps)
    : request_(request),
      replayer_(input, example_jobs(), options),
      tried_(request.policies.size()),
      unsuited_(request.policies.size()) {
  if (!steps) try_points({});
  steps_ = steps.value_or(
      Steps(static_cast<uint64_t>(dram_alone_.number("dram_pages").value_or(1)), request.resolution));
}

Job SizeSearch::job(const PolicyChoice& policy, uint64_t dram) const {
  const SizeChoice sizes{{}, Size{Size::Unit::pages, dram}, Size{Size::Unit::pages, steps_.footprint - dram}};
  return {policy, sizes, request_.device, request_.levelling, policy.from_family};
}

Job SizeSearch::job_of_dram_alone() const {
  const Size whole{Size::Unit::share, Size::whole};
  return {choose_policy("lru"), {whole, whole, {}}, request_.device, request_.levelling};
}

std::vector<Job> SizeSearch::example_jobs() const {
  std::vector<Job> jobs(request_.policies.size() + 1, job_of_dram_alone());
  for (size_t i = 0; i < request_.policies.size(); ++i) jobs[i + 1].policy = request_.policies[i];
  return jobs;
}

void SizeSearch::try_points(const std::vector<Point>& points) {
  std::vector<Job> jobs;
  std::vector<Point> played;
  for (const Point point : points) {
    if (unsuited_[point.policy] || !tried_[point.policy].try_emplace(point.step).second) continue;
    const PolicyChoice& policy = request_.policies[point.policy];
    const uint64_t dram = steps_.pages(point.step);
    if (dram < policy.info->least_dram || steps_.footprint - dram < policy.info->least_pcm) continue;
    jobs.push_back(job(policy, dram));
    played.push_back(point);
  }
  const bool first = dram_alone_ == Row();
  if (first) jobs.push_back(job_of_dram_alone());
  std::vector<Row> rows = replayer_.run(jobs);
  if (first) dram_alone_ = std::move(rows.back());
  if (dram_alone_.number("amat_ns").value_or(0) <= 0)
    throw UsageError("the device's DRAM takes no time, so no slowdown can be set");
  for (size_t i = 0; i < played.size(); ++i) {
    if (rows[i] == Row()) {
      unsuited_[played[i].policy] = true;
    } else {
      tried_[played[i].policy][played[i].step] = judge(std::move(rows[i]), *jobs[i].policy.info);
    }
  }
}

Finding SizeSearch::judge(Row row, const PolicyInfo& policy) const {
  // Memory time is amat_ns, since a policy that evicts must not gain by leaving its faults out.
  const char* column = request_.of_program.value_or(false) ? "program_ns" : "amat_ns";
  const double time = row.number(column).value_or(0);
  const double alone = dram_alone_.number(column).value_or(0);
  // A tier that is never written has no lifetime in its row, and lasts for ever.
  const bool lasts = row.number("lifetime_years").value_or(INFINITY) >= request_.lifetime_years;
  // A void row is no advice, however good it looks.
  const bool meets = lasts && !is_void(row) && time <= alone * (1 + request_.slowdown);
  row.set("slowdown", time / alone - 1);
  row.set("meets_target", meets ? "yes" : "no");
  return {std::move(row), &policy, meets, lasts, time / alone - 1};
}

const Finding* SizeSearch::at(Point point) const {
  const auto found = tried_[point.policy].find(point.step);
  if (found == tried_[point.policy].end()) return nullptr;
  const std::optional<Finding>& finding = found->second;
  return finding ? &*finding : nullptr;
}

const Finding* SizeSearch::best(size_t policy) const {
  const Finding* best = nullptr;
  for (const auto& [step, finding] : tried_[policy]) {
    if (finding && (best == nullptr || better(*finding, *best))) best = &*finding;
  }
  return best;
}

int SizeSearch::meeting(size_t policy) const {
  for (const auto& [step, finding] : tried_[policy]) {
    if (finding && finding->meets_target) return step;
  }
  return steps_.last + 1;
}

int SizeSearch::failing(size_t policy) const {
  const auto above = tried_[policy].lower_bound(meeting(policy));
  return above == tried_[policy].begin() ? -1 : std::prev(above)->first;
}

void SizeSearch::scan(Policies policies, const std::function<void(double)>& on_progress) {
  for (int below = -1, step = 0; below < steps_.last && !policies.empty(); below = step) {
    step = std::min(step + steps_.coarse, steps_.last);
    std::vector<Point> points;
    for (const size_t policy : policies) points.push_back({policy, step});
    try_points(points);
    points.clear();
    std::erase_if(policies, [&](size_t policy) {
      if (meeting(policy) > step) return false;
      for (int lower = below + 1; lower < step; ++lower) points.push_back({policy, lower});
      return true;
    });
    try_points(points);
    on_progress((step + 1.0) / (steps_.last + 1));
  }
}

void SizeSearch::narrow(Policies policies, const SizeSearch* estimates) {
  while (true) {
    std::erase_if(policies, [&](size_t policy) { return settled(policy); });
    if (policies.empty()) return;
    std::vector<Point> points;
    for (const size_t policy : policies) points.push_back({policy, next_step(policy, estimates)});
    try_points(points);
  }
}

void SizeSearch::scan_the_failed(Policies policies) {
  std::erase_if(policies, [&](size_t policy) { return meeting(policy) <= steps_.last; });
  std::vector<Point> points;
  for (const size_t policy : policies) {
    for (int step = steps_.coarse; step < steps_.last; step += steps_.coarse)
      points.push_back({policy, step});
  }
  try_points(points);
  narrow(policies);
}

// Where a line through the two nearest sizes meets the target. Every third try halves what is left, since the
// curve may have cliffs.
int SizeSearch::next_step(size_t policy, const SizeSearch* estimates) const {
  const int low = failing(policy);
  const int high = meeting(policy);
  const auto within = [&](double step) { return static_cast<int>(std::clamp(step, low + 1.0, high - 1.0)); };
  const auto& tried = tried_[policy];
  const bool estimated = estimates != nullptr && estimates->best(policy) != nullptr;
  if (estimated && tried.empty()) return within(estimates->meeting(policy));
  if (estimated && tried.size() == 1) return within(low < 0 ? high - 2 : low + 2);
  const int middle = within((low + high) / 2.0);
  if (tried.size() < 2 || (tried.size() > 3 && tried.size() % 3 == 1)) return middle;

  auto left = low < 0 ? tried.begin() : tried.find(low);
  if (std::next(left) == tried.end()) --left;
  const int right = std::next(left)->first;
  const Finding* one = at({policy, left->first});
  const Finding* other = at({policy, right});
  if (one == nullptr || other == nullptr || one->slowdown <= other->slowdown) return middle;
  const double share = (one->slowdown - request_.slowdown) / (one->slowdown - other->slowdown);
  return within(std::ceil(left->first + share * (right - left->first)));
}

}  // namespace hm
