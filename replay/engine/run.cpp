#include "replay/engine/run.h"

#include <fmt/core.h>

#include <utility>

#include "replay/cost/costs.h"
#include "replay/memory/flat/flat_books.h"
#include "replay/memory/one_tier.h"
#include "replay/policies/scope.h"
#include "replay/results/caveats.h"
#include "replay/results/columns.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/silence.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

constexpr unsigned named_setting = Column::is_text | Column::is_setting;

const RegisterColumns job_columns(100,
                                  {{"family", "Family", "", "the policy's", named_setting},
                                   {"device", "Device", "", "the profile that priced the row",
                                    named_setting | Column::in_table},
                                   {"wear_levelling", "Wear levelling", "", "what lifetime_years assumes",
                                    named_setting | Column::in_table},
                                   {"memory", "Memory size", "", "--memory, as it was given", named_setting},
                                   {"dram", "DRAM size", "", "--dram, as it was given", named_setting},
                                   {"pcm", "PCM size", "", "--pcm, as it was given", named_setting}});

const RegisterColumns later_job_columns(
    later_columns,
    {{"tiers", "Tier sizes", "", "--tier, as it was given", named_setting},
     {"elapsed_ns", "Program time so far", "ns", "with --intervals: program_ns up to the end of this one"}});

void report_job(Row& row, const Job& job) {
  row.set("policy", job.policy.spelling);
  row.set("family", family_name(job.policy.info->family));
  row.set("device", job.device.name);
  row.set("wear_levelling", levelling_name(job.levelling));
  if (job.sizes.memory) row.set("memory", job.sizes.memory->text());
  if (job.sizes.dram) row.set("dram", job.sizes.dram->text());
  if (job.sizes.pcm) row.set("pcm", job.sizes.pcm->text());
  if (!job.sizes.tiers.empty()) row.set("tiers", job.sizes.tiers_text());
}

void erase_what_the_format_lacks(Row& row, const TraceInfo& info) {
  if (info.has_writes) return;
  note(fmt::format("the trace ({} format) holds no writes: every reference is a read, and wear is not known",
                   info.format));
  for (const Column& column : all_columns()) {
    if (column.has(Column::needs_writes)) row.erase(column.name);
  }
}

class AllInDram final : public Machine {
 public:
  explicit AllInDram(const Setup& setup) : setup_(setup) {}

  void replay(const ReferenceBlock& block) override {
    serve_from_one_tier(block, *setup_.timeline, 0, setup_.page_size);
  }
  void reset_counters() override {}
  void report(Row& /*row*/, const Pricing& /*pricing*/) const override {}

 private:
  const Setup& setup_;
};

std::optional<Silence> silence_for(const Job& job) {
  return job.quiet ? std::optional<Silence>(std::in_place) : std::nullopt;
}

void check_tiers(const PolicyInfo& policy, const Device& device, const TraceFacts& trace) {
  if (has_plain_tiers(device)) return;
  const bool is_flat = policy.family == Family::flat || policy.family == Family::tiering;
  if (!is_flat || (device.tiers() > 2 && (policy.needs_two_tiers || policy.keeps_copies)) ||
      policy.foresight == Foresight::unaided) {
    throw Unsuited(fmt::format("it works only on DRAM and one slower tier, and {} has {}", device.name,
                               join(device.tier_names, ", ")));
  }
  if (trace.sample < 1) throw UsageError("--sample works only on DRAM and one slower tier");
}

void check_suited(const PolicyInfo& policy, const TraceFacts& trace) {
  if (policy.uses_instructions && !trace.has_instructions)
    throw Unsuited("it needs instruction counts, and the trace's format has none");
  if (policy.foresight == Foresight::unaided && trace.has_intervals)
    throw Unsuited("what it finds holds for a whole run, and not for --intervals");
  if (trace.sample == 1) return;
  if (policy.family != Family::flat && policy.family != Family::tiering) {
    throw Unsuited(fmt::format(
        "--sample is sound only for the flat and tiering families; in {}, results turn on single lines, "
        "neighbouring pages or the most worn frame",
        family_name(policy.family)));
  }
  if (policy.uses_addresses) throw Unsuited("it looks at neighbouring pages, which --sample leaves out");
  if (policy.foresight == Foresight::unaided) throw Unsuited("what it finds on a --sample is no bound");
}

}  // namespace

Job Run::all_in_dram(const Device& device) {
  static const PolicyInfo info{
      .name = "all in DRAM", .least_pcm = 0, .make = [](const Setup& setup) -> std::unique_ptr<Machine> {
        return std::make_unique<AllInDram>(setup);
      }};
  SizeChoice sizes;
  for (const std::string& name : device.tier_names) sizes.tiers.push_back({name, Size{Size::Unit::pages, 1}});
  return {{info.name, &info, {}}, sizes, device};
}

bool Run::can_time(const PolicyInfo& policy) {
  return policy.foresight != Foresight::unaided &&
         (policy.family == Family::flat || policy.family == Family::tiering ||
          policy.family == Family::dram_cache);
}

Run::Run(std::span<const Job> jobs, const TraceFacts& trace, std::optional<Explainer> explainer)
    : jobs_(jobs),
      setup_(trace.setup),
      doubt_about_sample_(trace.doubt_about_sample),
      has_instructions_(trace.has_instructions),
      has_intervals_(trace.has_intervals),
      explainer_(std::move(explainer)) {
  const Job& job = jobs.front();
  const PolicyInfo& policy = *job.policy.info;
  const auto silence = silence_for(job);
  const PolicyScope scope(job.policy.spelling, machine_);
  scope.run([&] {
    check_tiers(policy, job.device, trace);
    check_suited(policy, trace);
  });
  frames_ = frames_for(policy, job.sizes, job.device, setup_.page_size, trace.whole_footprint,
                       setup_.expected_pages);
  const Frames frames = trace.sample == 1 ? frames_
                                          : sampled_frames(policy, frames_, trace.sample, setup_.footprint,
                                                           trace.whole_footprint);
  setup_.dram_pages = frames.dram;
  setup_.pcm_pages = frames.pcm;
  setup_.middle_pages = frames.middle;
  setup_.tier_names = job.device.tier_names;
  setup_.must_move = policy.must_move;
  setup_.sample = trace.sample;
  setup_.parameters = job.policy.parameters;
  setup_.plan = job.policy.plan;
  setup_.checked |= policy.checked;
  setup_.uses_addresses = policy.uses_addresses;
  setup_.uses_threads = policy.uses_threads;
  setup_.uses_instructions = policy.uses_instructions;
  for (const PolicyCounter& counter : policy.counters) setup_.counters.push_back(counter.name);
  if (policy.uses_device) setup_.device = &job.device;
  if (policy.foresight == Foresight::none || policy.foresight == Foresight::unaided) setup_.future = nullptr;
  // An online policy must not act differently when its neighbours happen to need a first pass.
  if (policy.foresight == Foresight::none) setup_.footprint = 0;
  if (explainer_) setup_.explainer = &*explainer_;
  if (trace.timed && can_time(policy)) setup_.timeline = &timeline_.emplace(job.device, setup_.line_size);
  scope.run([&] { machine_ = policy.make(setup_); });
}

void Run::replay(const ReferenceBlock& block) {
  const auto silence = silence_for(jobs_.front());
  if (block.interval > past_intervals_.size()) {
    past_intervals_.push_back(
        count(has_instructions_ ? std::optional(block.instructions_before) : std::nullopt, {}));
    restart_counters(block);
  }
  if (std::exchange(warming_, block.warmup) && !warming_) restart_counters(block);
  if (explainer_) explainer_->begin(block);
  if (timeline_) timeline_->begin(*block.steps);
  PolicyScope(jobs_.front().policy.spelling, machine_).run([&] { machine_->replay(block); });
  if (timeline_) timeline_->end();
}

void Run::restart_counters(const ReferenceBlock& block) {
  instructions_at_start_ = block.instructions_before;
  machine_->reset_counters();
  if (timeline_) timeline_->reset_counters();
}

std::vector<Row> Run::count(std::optional<uint64_t> instructions_so_far, const Sampling& sampling) const {
  std::vector<Row> rows;
  for (const Job& job : jobs_) {
    Row& row = rows.emplace_back();
    report_job(row, job);
    Pricing pricing{job.device, job.levelling, std::nullopt, sampling};
    if (instructions_so_far) {
      pricing.instructions = *instructions_so_far - instructions_at_start_;
      row.set("instructions", *pricing.instructions);
    }
    PolicyScope(job.policy.spelling, machine_).run([&] { machine_->report(row, pricing); });
    if (sampling.sampled) report_sizes(row, frames_.dram, frames_.pcm);
    if (has_plain_tiers(job.device)) report_under_tier_names(row, job.device);
    if (timeline_) timeline_->report(row);
  }
  return rows;
}

double Run::program_ns(size_t interval) const {
  if (interval < past_intervals_.size()) return past_intervals_[interval][0].number("program_ns").value_or(0);
  return timeline_ ? timeline_->program_ns() : 0;
}

std::vector<Row> Run::rows(const ReferenceStream& stream, const Run* in_dram) const {
  const auto silence = silence_for(jobs_.front());
  const std::vector<Row> last = count(stream.instructions(), stream.sampling());
  std::vector<Row> rows;
  for (size_t job = 0; job < jobs_.size(); ++job) {
    double elapsed_ns = 0;
    for (size_t interval = 0; interval <= past_intervals_.size(); ++interval) {
      Row& row =
          rows.emplace_back(interval < past_intervals_.size() ? past_intervals_[interval][job] : last[job]);
      stream.report(row, interval);
      machine_->report_caveats(row);
      if (!doubt_about_sample_.empty()) add_caveat(row, "small-sample", doubt_about_sample_);
      if (timeline_ && stream.info().geometry && !stream.info().has_notes()) {
        add_caveat(row, "old-trace",
                   "its trace is from an earlier release and lacks page walks and faults and most stores and "
                   "branches. Its time is too short and its slowdown may be far off; capture it again");
      }
      if (timeline_ && in_dram != nullptr) Timeline::report_slowdown(row, in_dram->program_ns(interval));
      elapsed_ns += program_ns(interval);
      if (timeline_ && has_intervals_) row.set("elapsed_ns", elapsed_ns);
      erase_what_the_format_lacks(row, stream.info());
    }
  }
  return rows;
}

std::string Run::explanation() const {
  if (!explainer_) return "";
  std::string heading = jobs_.front().policy.spelling;
  if (setup_.dram_pages + setup_.pcm_pages != 0) {
    heading += fmt::format(" with {} DRAM and {} PCM pages", setup_.dram_pages, setup_.pcm_pages);
  }
  return heading + ":\n" + (explainer_->text().empty() ? "  no moves\n" : explainer_->text());
}

}  // namespace hm
