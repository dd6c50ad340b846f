#include "tests/support/rig.h"

#include <map>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "replay/engine/first_pass.h"
#include "replay/engine/replay.h"
#include "replay/engine/run.h"
#include "replay/support/strings.h"

namespace hm::test {
namespace {

class RefSource final : public TraceSource {
 public:
  RefSource(const Refs& references, const RigOptions& options) {
    info_.line_size = options.line_size;
    info_.has_detail = options.detail;
    std::map<uint32_t, uint64_t> work;
    for (const Ref& ref : references) {
      batch_.address.push_back(ref.page * options.page_size + uint64_t{ref.line} * options.line_size);
      batch_.kind.push_back(ref.write ? Kind::writeback : Kind::load);
      if (!options.detail) continue;
      batch_.thread.push_back(ref.thread);
      batch_.work.push_back(work[ref.thread] += ref.work);
      batch_.waits_for.push_back(ref.waits_for);
      batch_.instructions.push_back((batch_.instructions.empty() ? 0 : batch_.instructions.back()) +
                                    ref.work);
    }
  }
  const TraceInfo& info() const override { return info_; }
  bool read(RecordBatch& batch) override {
    batch = std::exchange(batch_, {});
    return batch.size() != 0;
  }

 private:
  TraceInfo info_;
  RecordBatch batch_;
};

Input input_of(const Refs& references, const RigOptions& options) {
  Input input;
  input.name = "test";
  input.generate = [references, options] { return std::make_unique<RefSource>(references, options); };
  input.open.page_size = options.page_size;
  input.warmup = options.warmup;
  return input;
}

std::vector<Job> job_of(const std::string& policy, uint64_t dram, uint64_t pcm, const RigOptions& options) {
  return plan_jobs({choose_policy(policy)},
                   {{{}, Size{Size::Unit::pages, dram}, Size{Size::Unit::pages, pcm}}},
                   {load_device(options.device)}, {Levelling::none});
}

RigOptions with_any_detail(const std::string& policy, RigOptions options) {
  options.detail |= std::set<std::string>{"alto", "colloid", "pact"}.contains(split(policy, ':').front()) ||
                    policy.find("saving=stall") != std::string::npos;
  return options;
}

}  // namespace

Refs refs(const std::string& script) {
  Refs all;
  std::istringstream words(script);
  for (std::string word; words >> word;) {
    if (word[0] != 'r' && word[0] != 'w') throw std::invalid_argument("not a reference: " + word);
    const auto number_after = [&](char mark, uint64_t otherwise) {
      const size_t at = word.find(mark);
      return at == std::string::npos ? otherwise : std::stoull(word.substr(at + 1));
    };
    all.insert(all.end(), number_after('*', 1),
               {number_after(word[0], 0), word[0] == 'w', static_cast<uint32_t>(number_after('.', 0))});
  }
  return all;
}

Refs random_refs(uint64_t seed, size_t count, uint64_t pages) {
  std::mt19937_64 random(seed);
  const uint64_t write_tenths = 1 + random() % 8;
  uint64_t hot = 0;
  Refs all;
  while (all.size() < count) {
    if (random() % 200 == 0) hot = random() % pages;
    const uint64_t spread = random() % 3 == 0 ? pages : pages / 4 + 1;
    const bool repeat = !all.empty() && random() % 4 == 0;
    const uint64_t page = repeat ? all.back().page : (hot + random() % spread) % pages;
    const bool write = random() % 10 < (page % 3 == 0 ? write_tenths / 4 : write_tenths);
    const uint64_t lines = random() % 2 == 0 ? 3 : 64;
    all.push_back({page, write, static_cast<uint32_t>(random() % lines)});
  }
  return all;
}

struct Rig::Parts {
  Input input;
  std::vector<Job> jobs;
  Future future;
  std::optional<ReferenceStream> stream;
  std::optional<Run> run;
  std::vector<Job> baseline_jobs;
  std::optional<Run> baseline;
  std::map<uint64_t, Page> ids;
};

Rig::Rig(const std::string& policy, uint64_t dram_pages, uint64_t pcm_pages, const Refs& references,
         const RigOptions& options)
    : parts_(std::make_unique<Parts>()) {
  Parts& parts = *parts_;
  const RigOptions suited = with_any_detail(policy, options);
  parts.input = input_of(references, suited);
  parts.jobs = job_of(policy, dram_pages, pcm_pages, options);
  TraceFacts trace;
  trace.setup.page_size = options.page_size;
  trace.setup.line_size = options.line_size;
  trace.setup.checked = true;
  trace.timed = suited.detail;
  if (const Foresight foresight = parts.jobs[0].policy.info->foresight; foresight != Foresight::none) {
    ReferenceStream ahead(parts.input);
    parts.future = first_pass(ahead, foresight, nullptr);
    trace.setup.future = &parts.future;
    trace.whole_footprint = trace.setup.footprint = ahead.footprint();
  }
  parts.stream.emplace(parts.input,
                       Consumers{.columns = {.threads = suited.detail, .dependences = suited.detail}}, 1);
  parts.run.emplace(parts.jobs, trace, Explainer(1, UINT64_MAX));
  if (!parts.run->is_timed()) return;
  parts.baseline_jobs = {Run::all_in_dram(parts.jobs[0].device)};
  parts.baseline.emplace(parts.baseline_jobs, trace);
}

Rig::~Rig() = default;

Rig& Rig::step(size_t count) {
  for (ReferenceBlock block; count > 0 && parts_->stream->next(block); --count) {
    for (const uint64_t number : block.new_pages) parts_->ids.emplace(number, parts_->ids.size());
    parts_->run->replay(block);
    if (parts_->baseline) parts_->baseline->replay(block);
  }
  return *this;
}

Rig& Rig::finish() { return step(SIZE_MAX); }

Tier Rig::tier(uint64_t page) const {
  const auto id = parts_->ids.find(page);
  return id == parts_->ids.end() ? Tier::storage : parts_->run->machine().tier_of(id->second);
}

std::string Rig::pages_in(Tier tier) const {
  std::vector<std::string> numbers;
  for (const auto& entry : parts_->ids) {
    if (this->tier(entry.first) == tier) numbers.push_back(std::to_string(entry.first));
  }
  return join(numbers, " ");
}

std::string Rig::moves() const { return parts_->run->explanation(); }

Row Rig::row() const {
  return parts_->run->rows(*parts_->stream, parts_->baseline ? &*parts_->baseline : nullptr).front();
}

double Rig::operator[](const std::string& column) const {
  if (const auto value = row().number(column)) return *value;
  throw std::out_of_range("the column " + column + " is empty");
}

Row simulate(const std::string& policy, uint64_t dram_pages, uint64_t pcm_pages, const Refs& references,
             const RigOptions& options) {
  ReplayOptions one_thread;
  one_thread.threads = 1;
  one_thread.checked = true;
  return replay(input_of(references, with_any_detail(policy, options)),
                job_of(policy, dram_pages, pcm_pages, options), one_thread)
      .front();
}

}  // namespace hm::test
