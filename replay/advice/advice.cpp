#include "replay/advice/advice.h"

#include <algorithm>
#include <numeric>

#include "replay/memory/flat/flat_books.h"
#include "replay/support/error.h"
#include "replay/support/silence.h"

namespace hm {
namespace {

// References times policies. Up to here a scan takes a few seconds, and it assumes least.
constexpr double most_scanned = 16e6;
// A sample needs this much to rank the policies, and above a quarter it saves too little.
constexpr double sample_refs = 250e3;
constexpr double sample_pages = 256;
constexpr double largest_sample = 0.25;
// Policies whose estimate is this near the answer, as a share of the footprint, may yet beat it.
constexpr double near_share = 0.03;
constexpr size_t most_near = 2;
constexpr size_t curves_drawn = 3;

bool manages_flat_memory(const PolicyInfo& info) {
  return info.family == Family::flat || info.family == Family::tiering;
}

bool is_online(const PolicyInfo& info) { return info.foresight == Foresight::none; }

void check_request(const Input& input, const AdviceRequest& request) {
  if (!input.can_reopen()) {
    throw UsageError(input.name + " can be read only once, and advise needs many passes; save it to a file");
  }
  if (!has_plain_tiers(request.device))
    throw UsageError("advise sizes DRAM beside one slower tier, which " + request.device.name +
                     " is not; use run --tier");
  register_tier_columns(request.device);
  for (const PolicyChoice& policy : request.policies) {
    if (!manages_flat_memory(*policy.info)) {
      throw UsageError(policy.spelling + " is of the " + family_name(policy.info->family) +
                       " family; advise compares those of flat and tiering");
    }
    if (policy.info->foresight == Foresight::unaided && request.lifetime_years > 0)
      throw UsageError(policy.spelling + " knows nothing of wear, so it cannot be held to --lifetime");
  }
  if (request.lifetime_years > 0 && input.sample < 1)
    throw UsageError("--lifetime turns on the most worn line, which --sample may leave out");
}

void check_lifetime(const Input& input, const Row& row) {
  if (row.find("pcm_write_bytes") == nullptr)
    throw UsageError("--lifetime: " + input.name + " holds no writes, so wear is not known");
  if (row.find("run_ns") == nullptr) {
    throw UsageError("--lifetime: the device needs a count of instructions, and " + input.name + " has none");
  }
}

class Adviser {
 public:
  using Policies = SizeSearch::Policies;

  Adviser(const Input& input, const AdviceRequest& request, const ReplayOptions& options)
      : input_(input), request_(request), options_(options), whole_(input, request, options) {}

  void run(Advice& advice, const std::function<void(double)>& on_progress) {
    const Row& alone = whole_.dram_alone();
    if (request_.lifetime_years > 0) check_lifetime(input_, alone);
    advice.steps = whole_.steps();
    advice.all_dram_ns = alone.number(advice.of_program ? "program_ns" : "amat_ns").value_or(0);

    Policies all(request_.policies.size());
    std::iota(all.begin(), all.end(), size_t{0});
    const double refs = alone.number("refs").value_or(0) + alone.number("warmup").value_or(0);
    // Wear does not fall steadily as DRAM grows.
    advice.scanned = request_.exhaustive || request_.lifetime_years > 0 ||
                     refs * input_.sample * static_cast<double>(all.size()) <= most_scanned;
    if (advice.scanned) {
      whole_.scan(all, on_progress);
    } else {
      if (!advice.of_program && input_.sample == 1) estimate(all, refs);
      on_progress(0.3);
      confirm(all, on_progress);
    }

    std::erase_if(all, [&](size_t policy) { return whole_.best(policy) == nullptr && !estimated(policy); });
    std::ranges::stable_sort(all, better, [&](size_t policy) { return finding(policy); });
    for (const size_t policy : all) advice.findings.push_back(finding(policy));
    const Finding* answer = advice.answer();
    if (answer != nullptr && answer->meets_target && alone.number("warmup") == 0 && refs > 1)
      advice.second_half = second_half(all[static_cast<size_t>(answer - advice.findings.data())], refs);
    if (request_.curves) advice.curves = curves(all);
  }

 private:
  void estimate(const Policies& policies, double refs) {
    Input sample = input_;
    sample.sample =
        std::max(sample_refs / refs, sample_pages / static_cast<double>(whole_.steps().footprint));
    if (sample.sample > largest_sample) return;
    AdviceRequest request = request_;
    // Those that cannot run on a sample are then passed over, and not refused.
    for (PolicyChoice& policy : request.policies) policy.from_family = true;
    // Its doubts are no news, since the whole trace decides.
    const Silence silence;
    try {
      sample_.emplace(sample, request, options_, whole_.steps()).narrow(policies);
      sample_->scan_the_failed(policies);
    } catch (const DataError&) {
      sample_.reset();
    }
  }

  bool estimated(size_t policy) const { return sample_ && sample_->best(policy) != nullptr; }
  const SizeSearch* estimates() const { return sample_ ? &*sample_ : nullptr; }

  // A policy that was asked for by name gets its own answer. The others race.
  void confirm(const Policies& policies, const std::function<void(double)>& on_progress) {
    Policies named;
    Policies racing;
    for (const size_t policy : policies) {
      const PolicyChoice& choice = request_.policies[policy];
      (choice.from_family && is_online(*choice.info) ? racing : named).push_back(policy);
    }
    whole_.narrow(named, estimates());
    whole_.scan_the_failed(named);
    // Without estimates payback leads, since it most often needs least.
    std::ranges::stable_sort(racing, [&](size_t one, size_t other) {
      if (estimated(one) && estimated(other)) return better(*sample_->best(one), *sample_->best(other));
      const auto lead = [&](size_t policy) {
        return std::pair(estimated(policy), request_.policies[policy].info->name == "payback");
      };
      return lead(one) > lead(other);
    });
    int least = whole_.steps().last;
    double done = 0.3;
    for (std::optional<size_t> leader = racing.empty() ? std::nullopt : std::optional(racing[0]); leader;) {
      whole_.narrow({*leader}, estimates());
      least = std::min(least, whole_.meeting(*leader));
      on_progress(done += (1 - done) / 2);
      leader = challenge(racing, least);
    }
  }

  // Tries the rivals at the least size so far, and then a step below. Returns the best that needs less.
  std::optional<size_t> challenge(const Policies& racing, int least) {
    const double near = least + near_share / request_.resolution;
    Policies rivals;
    size_t near_ones = 0;
    for (const size_t policy : racing) {
      if (whole_.settled(policy) || whole_.failing(policy) >= least) continue;
      const int guess = estimated(policy) ? sample_->meeting(policy) : 0;
      if (guess <= least || (guess <= near && ++near_ones <= most_near)) rivals.push_back(policy);
    }
    for (const int step : {least, least - 1}) {
      if (step < 0) return std::nullopt;
      std::vector<SizeSearch::Point> points;
      for (const size_t policy : rivals) points.push_back({policy, step});
      whole_.try_points(points);
      std::erase_if(rivals, [&](size_t policy) { return whole_.meeting(policy) > step; });
    }
    if (rivals.empty()) return std::nullopt;
    return std::ranges::min(rivals, {}, [&](size_t policy) { return whole_.best(policy)->slowdown; });
  }

  Finding finding(size_t policy) const {
    const bool met = whole_.meeting(policy) <= whole_.steps().last;
    const bool guessed = estimated(policy) && !met && !whole_.settled(policy) &&
                         sample_->meeting(policy) > whole_.failing(policy);
    Finding finding = guessed ? *sample_->best(policy) : *whole_.best(policy);
    const bool sampled = finding.row.find("sample") != nullptr;
    finding.row.set("search", sampled ? "sample" : whole_.settled(policy) ? "full" : "stopped");
    return finding;
  }

  // A program that fills its memory and then works on a part of it needs less DRAM than its start suggests.
  std::optional<Advice::SecondHalf> second_half(size_t answer, double refs) const {
    Input late = input_;
    late.warmup = static_cast<uint64_t>(refs / 2);
    AdviceRequest request = request_;
    request.lifetime_years = 0;
    // First touch may be the answer, and it cannot learn what is hot.
    request.policies = {request_.policies[answer]};
    for (const PolicyChoice& policy : request_.policies) {
      if (policy.spelling == "payback" && policy.spelling != request.policies[0].spelling)
        request.policies.push_back(policy);
    }
    const int step = whole_.meeting(answer);
    const int lesser = std::min(step * 3 / 4, step - whole_.steps().coarse);
    std::vector<SizeSearch::Point> points{{0, step}};
    for (size_t i = 0; lesser >= 0 && i < request.policies.size(); ++i) points.push_back({i, lesser});

    try {
      SizeSearch search(late, request, options_, whole_.steps());
      search.try_points(points);
      Advice::SecondHalf half{search.at(points[0])->row, {}};
      for (const SizeSearch::Point point : std::span(points).subspan(1)) {
        const Finding* found = search.at(point);
        if (found != nullptr && found->meets_target && !half.lesser) half.lesser = found->row;
      }
      return half;
    } catch (const DataError&) {  // a sample may hold nothing of that half
      return std::nullopt;
    }
  }

  std::vector<Row> curves(const Policies& ranked) {
    const Steps& steps = whole_.steps();
    std::vector<SizeSearch::Point> points;
    std::vector<double> drawn;
    for (const size_t policy : ranked) {
      // Policies that act alike would hide one another.
      const double slowdown = finding(policy).slowdown;
      const PolicyChoice& choice = request_.policies[policy];
      if (choice.from_family && choice.spelling != "lru" &&
          (drawn.size() >= curves_drawn || std::ranges::count(drawn, slowdown) > 0))
        continue;
      drawn.push_back(slowdown);
      for (int step = steps.coarse; step <= steps.last; ++step) {
        if (step % steps.coarse == 0 || step == steps.last || step == whole_.meeting(policy))
          points.push_back({policy, step});
      }
    }
    whole_.try_points(points);
    std::vector<Row> rows;
    for (const SizeSearch::Point point : points) {
      if (const Finding* found = whole_.at(point)) rows.push_back(found->row);
    }
    return rows;
  }

  const Input& input_;
  const AdviceRequest& request_;
  const ReplayOptions& options_;
  SizeSearch whole_;
  std::optional<SizeSearch> sample_;
};

}  // namespace

const Finding* Advice::answer() const {
  const auto online =
      std::ranges::find_if(findings, [](const Finding& one) { return is_online(*one.policy); });
  if (online != findings.end()) return &*online;
  return findings.empty() ? nullptr : findings.data();
}

Advice advise(const Input& input, AdviceRequest request, const ReplayOptions& options,
              const std::function<void(double share)>& on_progress) {
  check_request(input, request);
  Advice advice;
  const Job first_touch{choose_policy("lru"), choose_sizes("", "", "")[0], request.device};
  advice.trace = check_input(input, {&first_touch, 1}).value_or(TraceInfo());
  if (!advice.trace.has_detail) advice.why_untimed = why_untimed(input);
  advice.of_program = request.of_program.value_or(advice.trace.has_detail);
  request.of_program = advice.of_program;
  if (advice.of_program && !advice.trace.has_detail)
    throw UsageError("--of program needs a timeline, and " + advice.why_untimed);
  std::erase_if(request.policies, [&](const PolicyChoice& policy) {
    if (!advice.of_program || Run::can_time(*policy.info)) return false;
    if (policy.from_family) return true;
    throw UsageError(policy.spelling + " has no timeline, so it gives no program's time; add --of memory");
  });

  Adviser(input, request, options).run(advice, on_progress);
  return advice;
}

std::vector<PolicyChoice> online_policies() {
  std::vector<PolicyChoice> policies;
  for (const PolicyInfo* info : all_policies()) {
    if (manages_flat_memory(*info) && is_online(*info) && !info->uses_plan)
      policies.emplace_back(choose_policy(info->name)).from_family = true;
  }
  policies.emplace_back(choose_policy("payback:saving=stall")).from_family = true;
  return policies;
}

}  // namespace hm
