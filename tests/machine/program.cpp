#include "tests/machine/program.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "replay/policies/pacing.h"

namespace hm::test {
namespace {

constexpr uint64_t page_bytes = 4096;
// Origin 1 is the heap, and 2 a file.
constexpr const char* origins = "o\t1\t\t0\t0\no\t2\t\t0\t0\n";

class ProgramSource final : public TraceSource {
 public:
  explicit ProgramSource(RecordBatch batch) : batch_(std::move(batch)) {
    info_.has_detail = info_.starts_late = true;
    batch_.names = origins;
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

Puppetry present_puppetry;

struct Puppet : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    present_puppetry.act(memory, access, memory.now());
    const Page part = memory.referenced_part();
    if (memory.tier(part) != Tier::storage) return;
    const Page page = memory.is_huge(part) ? access.page : part;
    memory.load(page, memory.fits(page, Tier::dram) ? Tier::dram : Tier::pcm);
  }
  void on_moved(Page page) { present_puppetry.log += fmt::format("moved {} at {}; ", page, memory.now()); }
  void on_split(Page head) {
    present_puppetry.log += fmt::format("split {} into {}; ", head, 1 + memory.other_parts(head).size());
  }
  void on_release(Page page) {
    present_puppetry.log += fmt::format("released {} of {}; ", page, memory.size(page));
  }
};

struct Deaf : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    if (access.tier == Tier::storage) {
      if (memory.full()) {
        memory.evict(recency.front());
        recency.pop_front();
      }
      memory.load(access.page, memory.full(Tier::dram) ? Tier::pcm : Tier::dram);
    } else {
      recency.erase(std::find(recency.rbegin(), recency.rend(), access.page).base() - 1);
    }
    recency.push_back(access.page);
  }

  std::deque<Page> recency;
};

struct Restless : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    const Background daemon(memory);
    if (access.tier == Tier::dram) return;
    if (access.tier == Tier::pcm) {
      std::erase(slow, access.page);
      memory.exchange(access.page, oldest_to_slow());
    } else {
      if (memory.full()) {
        memory.evict(slow.front());
        slow.pop_front();
      }
      if (memory.full(Tier::dram)) memory.migrate(oldest_to_slow());
      memory.load(access.page, Tier::dram);
    }
    fast.push_back(access.page);
  }
  Page oldest_to_slow() {
    slow.push_back(fast.front());
    fast.pop_front();
    return slow.back();
  }

  std::deque<Page> fast;
  std::deque<Page> slow;
};

const RegisterFlat<Puppet> puppet({.name = "puppet", .least_dram = 0, .least_pcm = 0});
const RegisterFlat<Deaf> deaf({.name = "deaf", .least_dram = 0, .least_pcm = 0});
const RegisterFlat<Restless> restless({.name = "restless"});

}  // namespace

Program& Program::thread(uint32_t number) {
  thread_ = number;
  return *this;
}

Program& Program::add(Kind kind, uint64_t address) {
  const bool waits = kind == Kind::load && batch_.size() != 0;
  batch_.waits_for.push_back(waits ? static_cast<uint32_t>(batch_.size() - last_read_) : 0);
  if (kind == Kind::load) last_read_ = batch_.size();
  batch_.address.push_back(address);
  batch_.kind.push_back(kind);
  batch_.thread.push_back(thread_);
  batch_.work.push_back(batch_.size());
  batch_.instructions.push_back(batch_.size());
  return *this;
}

Program& Program::read(uint64_t page, size_t times, uint32_t line) {
  for (; times > 0; --times) add(Kind::load, page * page_bytes + uint64_t{line} * 64);
  return *this;
}

Program& Program::read_each(uint64_t first_page, uint64_t pages) {
  for (uint64_t page = first_page; page < first_page + pages; ++page) read(page);
  return *this;
}

Program& Program::write_back(uint64_t page, uint32_t line) {
  return add(Kind::writeback, page * page_bytes + uint64_t{line} * 64);
}

Program& Program::map(uint64_t first_page, uint64_t pages, bool is_file) {
  change(Change::map, first_page, pages);
  batch_.allocations.back().origin = is_file ? 2 : 1;
  return *this;
}

Program& Program::change(Change change, uint64_t first_page, uint64_t pages) {
  batch_.allocations.push_back(
      {change, first_page * page_bytes, pages * page_bytes, 0, static_cast<uint32_t>(batch_.size())});
  return *this;
}

Input Program::input() const {
  Input input;
  input.name = "program";
  input.generate = [batch = batch_] { return std::make_unique<ProgramSource>(batch); };
  return input;
}

Device two_tiers() {
  Device device = load_device("cxl");
  device.dram.read_ns = device.dram.write_ns = 100;
  device.pcm.read_ns = device.pcm.write_ns = 300;
  device.dram.gb_per_s = device.pcm.gb_per_s = 1e9;
  device.core.instruction_ns = 0;
  device.core.misses = 10;
  device.core.prefetches = 20;
  device.software = {};
  return device;
}

Device three_tiers() {
  Device device = two_tiers();
  device.middle = {device.dram};
  device.middle[0].read_ns = device.middle[0].write_ns = 200;
  device.tier_names = {"dram", "far", "cxl"};
  return device;
}

std::vector<Row> rows_of(const Input& input, const Trial& trial) {
  SizeChoice sizes;
  for (size_t tier = 0; tier < trial.tier_pages.size(); ++tier)
    sizes.tiers.push_back({trial.device.tier_names[tier], Size{Size::Unit::pages, trial.tier_pages[tier]}});
  ReplayOptions options;
  options.threads = 1;
  options.checked = true;
  return replay(input, plan_jobs({choose_policy(trial.policy)}, {sizes}, {trial.device}, {Levelling::none}),
                options);
}

Row row_of(const Input& input, const Trial& trial) { return rows_of(input, trial).at(0); }

double at(const Row& row, const std::string& column) {
  if (const auto value = row.number(column)) return *value;
  throw std::out_of_range("the column " + column + " is empty");
}

Puppetry& puppetry(decltype(Puppetry::act) act) { return present_puppetry = {std::move(act), ""}; }

}  // namespace hm::test
