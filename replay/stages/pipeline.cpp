#include "replay/stages/pipeline.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "replay/policies/registry.h"
#include "replay/stages/llc_stage.h"
#include "replay/stages/mix.h"
#include "replay/stages/sieves.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"
#include "replay/trace/native/cache_filter.h"

namespace hm {
namespace {

// What leaves the caches that a core has to itself.
std::unique_ptr<TraceSource> to_shared_level(std::unique_ptr<TraceSource> source, const Input& input) {
  const TraceInfo& info = source->info();
  const bool misses = info.level == Level::llc;
  if (misses && !input.llc_policy.empty()) {
    throw UsageError("--llc-policy needs what enters the last-level cache, and " +
                     (input.generate ? input.name : info.name) +
                     " holds only what leaves it; capture with --level=l1");
  }
  if (stays_unfiltered(info, input.open)) {
    throw UsageError(info.name + " holds every access, and " +
                     (input.llc_policy.empty() ? "--mix" : "--llc-policy") +
                     " needs what leaves L1; add --filter");
  }
  return filter_to(misses ? Level::llc : Level::l1, std::move(source), input.open);
}

std::unique_ptr<TraceSource> open_cores(const Input& input) {
  if (input.generate) return to_shared_level(input.generate(), input);
  if (std::ranges::count(input.paths, "-") > 1)
    throw UsageError("--mix: only one core can be standard input");
  std::vector<std::unique_ptr<TraceSource>> cores;
  cores.reserve(input.paths.size());
  for (const std::string& path : input.paths) {
    cores.push_back(to_shared_level(open_trace(path, input.open), input));
  }
  return cores.size() == 1 ? std::move(cores[0]) : mix(input.name, std::move(cores));
}

// Through the capture's own LL.
std::unique_ptr<TraceSource> open_misses(const Input& input, bool hints) {
  if (input.generate) return input.generate();
  OpenOptions options = input.open;
  options.hints = hints;
  if (input.paths.size() == 1) return open_memory_trace(input.paths[0], options);
  std::unique_ptr<TraceSource> cores = open_cores(input);
  if (cores->info().level == Level::llc) {
    note(
        "--mix: these traces have each been through an LL of their own, so the cores share only memory; "
        "capture with --level=l1 to share the LLC");
  }
  return filter_to(Level::llc, std::move(cores), options);
}

void check_records(const Input& input, const TraceInfo& info) {
  if (!std::has_single_bit(info.line_size) || info.line_size > input.open.page_size) {
    throw UsageError(fmt::format("{}: its lines of {} do not divide a page of {}", input.name,
                                 format_bytes(info.line_size), format_bytes(input.open.page_size)));
  }
  if (input.writes == Writes::store_miss && !info.has_miss_kinds) {
    throw UsageError(
        fmt::format("--writes store-miss: {} does not tell store misses from other reads", input.name));
  }
}

}  // namespace

Feedback Feedback::of(const Input& input) {
  if (input.llc_policy.empty()) return {};
  const PolicyInfo& policy = *choose_policy(input.llc_policy, Stage::llc).info;
  return {policy.uses_device, policy.uses_tiers, "--llc-policy " + input.llc_policy};
}

Pipeline::Pipeline(const Input& input, const Consumers& consumers) {
  const bool own_llc = !input.llc_policy.empty();
  if (own_llc && input.sample < 1) {
    throw UsageError("--sample is not sound with --llc-policy, whose sets hold lines of every page");
  }
  end_ = own_llc ? open_cores(input) : open_misses(input, consumers.hints);
  if (own_llc && !consumers.before_feedback) add(llc_stage(std::move(end_), input, consumers));
  check_records(input, end_->info());
  has_allocations_ = end_->info().has_detail;
  if (input.writes == Writes::store_miss || end_->info().level == Level::all)
    add(stores_as_writes(std::move(end_)));
  if (input.sample < 1) add(sample_pages(std::move(end_), input));
}

void Pipeline::add(std::unique_ptr<TraceStage> stage) {
  stages_.push_back(stage.get());
  end_ = std::move(stage);
}

}  // namespace hm
