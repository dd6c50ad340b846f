// A lower bound on access time, by Lagrangian relaxation of DRAM's size. docs/payback.md has the method.
#include <fmt/core.h>

#include <optional>

#include "replay/memory/flat/flat_books.h"
#include "replay/policies/declaration.h"
#include "replay/policies/tiering/rent_search.h"
#include "replay/policies/tiering/rented_dram.h"
#include "replay/results/caveats.h"
#include "replay/support/error.h"

namespace hm {
namespace {

class Bound final : public Machine {
 public:
  explicit Bound(const Setup& setup)
      : setup_(setup),
        routes_(setup, setup.parameters.choice("evict") == "yes"),
        passes_left_(setup.parameters.count("passes") - 1) {
    require_room(setup.footprint, "");
    start_pass();
  }

  void replay(const ReferenceBlock& block) override {
    require_room(block.footprint, "at least ");
    footprint_ = block.footprint;
    const std::span<const Reference> refs = by_life(block);
    if (block.warmup) return;
    refs_ += refs.size();
    late_writes_ += block.refs.size() - refs.size();
    if (schedule_ && refs_ > planned_refs_) refuse_changed();
    for (const Reference reference : refs) writes_ += reference.write;
    if (schedule_) schedule_->replay(refs);
    if (ladder_) ladder_->replay(refs);
  }

  void reset_counters() override {
    warm_pages_ = pages_;
    refs_ = writes_ = late_writes_ = 0;
    start_pass();
  }

  bool again() override {
    if (ladder_) {
      const RentLadder::Rung rung = ladder_->best();
      best_ = rung.cost;
      plan_periods(rung.rent);
    } else {
      if (!schedule_ || refs_ != planned_refs_) refuse_changed();
      const RentSchedule::Outcome outcome = schedule_->finish();
      best_ = std::max(best_, outcome.cost);
      search_->adjust(outcome.excess_demand, real(setup_.dram_pages) * real(period_));
    }
    ladder_.reset();
    schedule_.reset();
    if (!can_tighten()) return false;
    --passes_left_;
    // A warm-up comes round again, and reset_counters() then starts the schedule.
    refs_ = writes_ = late_writes_ = 0;
    if (warm_pages_ == 0) start_pass();
    return true;
  }

  void report(Row& row, const Pricing& pricing) const override {
    if (ladder_ && can_tighten()) {
      add_caveat(row, "one-pass",
                 "it had only one pass over a trace that cannot be read again; a file gives a tighter bound");
    }
    const Technology& slow = pricing.device.pcm;
    const double all_in_pcm = real(refs_ - writes_) * slow.read_ns + real(writes_) * slow.write_ns +
                              real(pages_ - warm_pages_) * routes_.costs.fill_pcm;
    const double late_ns = real(late_writes_) * std::min(slow.write_ns, pricing.device.dram.write_ns);
    const double total = all_in_pcm + late_ns + (ladder_ ? ladder_->best().cost : best_);
    report_sizes(row, setup_);
    row.set_ratio("memory_ns", total, real(refs_ + late_writes_));
    row.set_ratio("amat_ns", total, real(refs_ + late_writes_));
  }

 private:
  static double real(uint64_t count) { return static_cast<double>(count); }

  // Each life of a page is a page of its own here, numbered by its first reference. Late write-backs are left
  // out.
  std::span<const Reference> by_life(const ReferenceBlock& block) {
    using Kind = ReferenceBlock::Event::Kind;
    if (block.first == 0) {
      life_of_.clear();
      pages_ = 0;
    }
    // Without events, those are the trace's own ids.
    if (life_of_.empty() && block.events.empty()) {
      pages_ = block.pages;
      return block.refs;
    }
    life_of_.resize(block.pages, no_page);
    renumbered_.clear();
    auto event = block.events.begin();
    for (size_t index = 0; index < block.refs.size(); ++index) {
      bool is_late = false;
      for (; event != block.events.end() && event->before == index; ++event) {
        is_late |= event->kind == Kind::late_writeback;
        // All parts of a huge page that the warm-up has filled are there for nothing.
        for (Page page = event->page; page < event->page + event->pages; ++page) {
          if (event->kind == Kind::first_touch) life_of_[page] = block.warmup ? pages_++ : no_page;
        }
      }
      if (is_late) continue;
      Reference& reference = renumbered_.emplace_back(block.refs[index]);
      if (life_of_[reference.page] == no_page) life_of_[reference.page] = pages_++;
      reference.page = life_of_[reference.page];
    }
    return renumbered_;
  }

  void require_room(uint64_t pages, const char* qualifier) const {
    const uint64_t frames = setup_.dram_pages + setup_.pcm_pages;
    if (pages <= frames) return;
    throw UsageError(fmt::format(
        "memory has {} pages and the trace touches {}{}; the bound leaves out the faults that this would "
        "force, so it needs memory that holds the whole footprint",
        frames, qualifier, pages));
  }

  [[noreturn]] static void refuse_changed() {
    throw DataError("the trace's length changed between passes; is it still being written?");
  }

  // With no DRAM, or enough for every page, one rent is exact.
  bool can_tighten() const {
    return passes_left_ > 0 && refs_ > 0 && setup_.dram_pages > 0 && setup_.dram_pages < footprint_;
  }

  void start_pass() {
    if (search_) {
      schedule_.emplace(routes_, setup_.dram_pages, warm_pages_, search_->rents(), period_);
    } else {
      ladder_.emplace(routes_, setup_.dram_pages, warm_pages_);
    }
  }

  // A period shorter than the time to read all of DRAM once gains little, since no move repays itself in it.
  void plan_periods(double rent) {
    const uint64_t turns = refs_ / std::max<uint64_t>(1, setup_.dram_pages * setup_.lines_per_page());
    const uint64_t periods = std::clamp<uint64_t>(turns, 256, 65536);
    planned_refs_ = refs_;
    period_ = refs_ / periods + 1;
    search_.emplace(refs_ / period_ + 1, std::max(rent, ladder_->lowest_rent()));
  }

  const Setup& setup_;
  Routes routes_;
  uint64_t passes_left_;
  uint64_t refs_ = 0;
  uint64_t writes_ = 0;
  uint64_t late_writes_ = 0;
  uint64_t footprint_ = 0;
  std::vector<Page> life_of_;
  std::vector<Reference> renumbered_;
  uint32_t pages_ = 0;
  uint32_t warm_pages_ = 0;
  std::optional<RentLadder> ladder_;      // in the first pass
  std::optional<RentSchedule> schedule_;  // in the others
  std::optional<RentSearch> search_;
  uint64_t planned_refs_ = 0;
  uint64_t period_ = 1;
  double best_ = 0;
};

const RegisterMachine<Bound> bound({
    .name = "bound",
    .summary = "Not a policy: an amat_ns that no policy with one copy of each page can go below.",
    .source = "ours: a Lagrangian relaxation of DRAM's size",
    .basis = PolicyBasis::ours,
    .reading = "Memory must hold the footprint. memory_ns has the same number, which bounds any policy whose "
               "faults are all cold. A pipe allows one pass, which gives a looser bound.",
    .parameters =
        {Parameter::count("passes", 16, 1, 1000, "over the trace; more give a tighter bound").ours(),
         Parameter::choice("evict", {"yes", "no"},
                           "no gives a higher bound, for policies that keep every page in memory")},
    .family = Family::tiering,
    .least_dram = 0,
    .least_pcm = 0,
    .uses_device = true,
    .needs_two_tiers = true,
    .foresight = Foresight::unaided,
});

}  // namespace
}  // namespace hm
