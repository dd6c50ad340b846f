#include "replay/engine/feed.h"

#include <fmt/core.h>

#include <algorithm>

#include "replay/engine/first_pass.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm {
namespace {

// A sample of up to this many references stays in memory, which saves decoding the whole trace again.
constexpr double most_kept_refs = 0x1p25;

template <class Test>
bool any_policy(std::span<const Job> jobs, Test test) {
  return std::ranges::any_of(jobs, [&](const Job& job) { return std::invoke(test, *job.policy.info); });
}

bool has_shares(std::span<const Job> jobs) {
  return std::ranges::any_of(jobs, [](const Job& job) { return job.sizes.needs_footprint(); });
}

Foresight most_foresight(std::span<const Job> jobs) {
  for (const Foresight foresight : {Foresight::next_use, Foresight::counts, Foresight::unaided}) {
    if (any_policy(jobs, [&](const PolicyInfo& policy) { return policy.foresight == foresight; }))
      return foresight;
  }
  return Foresight::none;
}

void check_turns(const Input& input, const Feedback& feedback, std::span<const Job> jobs) {
  const auto refuse = [&](const std::string& reason) {
    throw UsageError(fmt::format("{} asks memory which tier holds a page, {}", feedback.asker, reason));
  };
  for (const Job& job : jobs) {
    const PolicyInfo& policy = *job.policy.info;
    if (policy.family != Family::flat && policy.family != Family::tiering)
      refuse(fmt::format("and {} has no DRAM beside PCM; use a flat or tiering policy", policy.name));
    if (policy.foresight != Foresight::none)
      refuse(fmt::format("so its misses depend on {}, which must know them beforehand", policy.name));
  }
  if (!input.can_reopen() && (has_shares(jobs) || group_by_replay(jobs, true).size() > 1)) {
    refuse(
        fmt::format("so each policy, size and device needs a pass, and a percentage one more; {} can be read "
                    "only once, so give one of each and an absolute size, or a file",
                    input.name));
  }
}

}  // namespace

std::string why_untimed(const Input& input) {
  if (input.sample < 1) return "a sample has none, since misses overlap with those of other pages";
  if (input.writes != Writes::writeback) return "--writes store-miss drops records that it depends on";
  if (input.paths.size() > 1 || !input.llc_policy.empty()) return "--mix and --llc-policy keep no detail";
  return "the trace has no detail; capture it with hmreplay record --detail=yes";
}

void Feed::check(const Input& input, std::span<const Job> jobs) {
  const Feedback feedback = Feedback::of(input);
  if (feedback.tiers) check_turns(input, feedback, jobs);
  if (input.can_reopen()) return;
  const auto other_device = [&](const Job& job) { return job.device != jobs[0].device; };
  if (feedback.device && std::ranges::any_of(jobs, other_device)) {
    throw UsageError(
        fmt::format("{} decides by the device's costs, so each device needs a pass, and {} can be read only "
                    "once; give one --device, or a file",
                    feedback.asker, input.name));
  }
  if (has_shares(jobs)) {
    throw UsageError(input.name +
                     " can be read only once, and a percentage needs the footprint from a first pass; give "
                     "an absolute size, such as --memory 64MiB");
  }
}

Feed::Feed(const Input& input, std::span<const Job> jobs, bool wants_footprint)
    : input_(input), feedback_(Feedback::of(input)), device_(jobs[0].device) {
  consumers_.columns = {.instructions = any_policy(jobs, &PolicyInfo::uses_instructions),
                        .threads = any_policy(jobs, &PolicyInfo::uses_threads),
                        .dependences = any_policy(jobs, Run::can_time),
                        .sites = any_policy(jobs, &PolicyInfo::uses_sites)};
  consumers_.hints = any_policy(jobs, &PolicyInfo::uses_hints);
  consumers_.device = &device_;
  // This stream may be the one that a machine takes turns with, when the input cannot be opened again.
  consumers_.tier_of = [this](uint64_t address) { return tier_in_turn_(address); };
  stream_ = std::make_shared<ReferenceStream>(input, consumers_,
                                              feedback_.tiers ? 1 : ReferenceStream::usual_block);

  const TraceInfo& info = stream_->info();
  Setup& setup = facts_.setup;
  setup.page_size = input.open.page_size;
  setup.line_size = info.line_size;
  setup.hints = info.has_hints;
  setup.expected_pages = setup.footprint = stream_->stated_footprint().value_or(0);
  setup.releases_pages = stream_->releases_pages();
  setup.future = &future_;
  setup.why_untimed = why_untimed(input);
  facts_.sample = input.sample;
  facts_.timed = info.has_detail;
  facts_.has_instructions = info.has_instructions;
  facts_.has_intervals = input.intervals != 0;
  length_ = info.records;

  const Foresight foresight = most_foresight(jobs);
  wants_footprint |= has_shares(jobs) || foresight != Foresight::none || input.sample < 1;
  if (foresight == Foresight::counts || foresight == Foresight::next_use) {
    survey(foresight);
  } else if (wants_footprint && setup.footprint == 0 && input.can_reopen()) {
    survey(Foresight::none);
  }
  if (facts_.whole_footprint == 0) facts_.whole_footprint = setup.footprint;
}

void Feed::survey(Foresight foresight) {
  if (feedback_.tiers) {
    // What reaches memory depends on memory's size, so the footprint is that of what enters the stage.
    Input whole = input_;
    whole.warmup = 0;
    ReferenceStream entering(whole, {.before_feedback = true});
    if (!entering.stated_footprint()) first_pass(entering, foresight, nullptr);
    facts_.setup.footprint = entering.stated_footprint().value_or(entering.footprint());
    facts_.setup.expected_pages = facts_.setup.footprint;
    return;
  }
  const bool small_sample =
      input_.sample < 1 && length_ && static_cast<double>(*length_) * input_.sample < most_kept_refs;
  const bool keeps = small_sample || !input_.can_reopen();
  if (!keeps) stream_ = std::make_shared<ReferenceStream>(input_, Consumers{.device = &device_});
  future_ = first_pass(*stream_, input_.sample < 1 ? std::max(foresight, Foresight::counts) : foresight,
                       keeps ? &kept_ : nullptr);
  if (!input_.can_reopen())
    note_memory_for_references("looking ahead in a pipe", stream_->refs(), sizeof(Reference));
  if (input_.sample < 1)
    facts_.doubt_about_sample = doubt_about_sample(future_, stream_->footprint(), stream_->whole());
  facts_.setup.footprint = stream_->footprint();
  facts_.setup.expected_pages = stream_->pages();
  facts_.whole_footprint = stream_->whole().pages;
  facts_.threads = stream_->threads();
  length_ = stream_->refs();
}

std::shared_ptr<ReferenceStream> Feed::take_turns(Run& run) {
  std::shared_ptr<ReferenceStream> stream;
  Consumers consumers = consumers_;
  consumers.hints = false;
  consumers.device = &run.jobs()[0].device;
  consumers.tier_of = [&](uint64_t address) {
    const Page page = stream->page_of(address);
    return page == no_page ? Tier::storage : run.machine().tier_of(page);
  };
  // With blocks of one reference, the stream reads on only when memory has served all that came before.
  if (input_.can_reopen()) {
    stream = std::make_shared<ReferenceStream>(input_, consumers, 1);
  } else {
    stream = stream_;
    tier_in_turn_ = consumers.tier_of;
  }
  for (ReferenceBlock block; stream->next(block);) run.replay(block);
  return stream;
}

std::vector<std::shared_ptr<ReferenceStream>> Feed::play(std::span<Run* const> runs, Workers& workers,
                                                         const std::function<void(double)>& on_progress) {
  std::vector<std::shared_ptr<ReferenceStream>> streams(runs.size(), stream_);
  if (feedback_.tiers) {
    workers.for_each(runs.size(), [&](size_t i) { streams[i] = take_turns(*runs[i]); });
    return streams;
  }
  if (!kept_.empty()) {
    workers.for_each(runs.size(), [&](size_t i) {
      for (const ReferenceBlock& block : kept_) runs[i]->replay(block);
    });
    return streams;
  }
  if (stream_->refs() != 0) stream_ = std::make_shared<ReferenceStream>(input_, consumers_);
  // While the machines replay one block, the next is decoded.
  ReferenceBlock block;
  ReferenceBlock next;
  for (bool more = stream_->next(block); more; std::swap(block, next)) {
    check_unchanged(block);
    workers.for_each(runs.size() + 1, [&](size_t i) {
      if (i == 0) {
        more = stream_->next(next);
      } else {
        runs[i - 1]->replay(block);
      }
    });
    const auto done = static_cast<double>(block.first + block.refs.size());
    on_progress(length_ > 0 ? std::min(1.0, done / static_cast<double>(*length_)) : 0);
  }
  if (facts_.setup.expected_pages != 0 && stream_->pages() != facts_.setup.expected_pages) refuse_changed();
  streams.assign(runs.size(), stream_);
  return streams;
}

// Policies index the future by reference and by page.
void Feed::check_unchanged(const ReferenceBlock& block) const {
  const bool longer = !future_.next_use.empty() && block.first + block.refs.size() > future_.next_use.size();
  const uint64_t expected = facts_.setup.expected_pages;
  if (longer || (expected != 0 && block.pages > expected)) refuse_changed();
}

void Feed::refuse_changed() const {
  throw DataError(input_.name +
                  ": its records do not match the footprint found earlier; is it still being written?");
}

}  // namespace hm
