// Moves a page only when the saving is likely to repay the move. docs/payback.md has the reasoning.
#include "replay/policies/flat_policy.h"
#include "replay/policies/pacing.h"
#include "replay/policies/tiering/payback_stall.h"
#include "replay/policies/tiering/savings_ledger.h"
#include "replay/support/error.h"

namespace hm {
namespace {

class Payback : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    Account& account = ledger_[access.page];
    const uint32_t coins = ledger_.credit(account, access.write);
    saved_by_newest_ += access.page + setup.dram_pages >= pages_ ? coins : 0;
    if (account.owed != 0) repay(account, coins);
    if (access.tier == Tier::storage) {
      fault(access.page);
    } else if (static_cast<int>(account.saved > bar_) & static_cast<int>(access.tier == Tier::pcm)) {
      consider(access.page);
    }
    if (ticks_.due()) tick();
  }

  void on_release(Page page) {
    write_off(ledger_[page]);
    ledger_[page] = {};
    if (memory.tier(page) == Tier::pcm) return slow_.remove(page);
    fast_.remove(page);
    if (victim_ == page) victim_ = fast_.front();
  }

 private:
  using Account = SavingsLedger::Account;
  static_assert(sizeof(Account) + sizeof(PageLink) <= 16, "payback may keep 16 bytes for a page");
  static constexpr uint32_t price = SavingsLedger::price;
  static constexpr size_t search_width = 16;

  void fault(Page page) {
    const bool short_of_memory = memory.full();
    const bool to_dram = short_of_memory || !memory.full(Tier::dram) || new_pages_repay();
    if (page >= pages_) {
      pages_ = page + 1;
      mean_first_saving_ = recent_first_saving() * (1 - newest_share_);
      saved_by_newest_ = 0;
    }
    if (!to_dram) {
      memory.load(page, Tier::pcm);
      return slow_.push_back(page);
    }
    ledger_.open(ledger_[page]);
    if (short_of_memory) {
      make_room_by_recency(page);
    } else if (memory.full(Tier::dram)) {
      look_for_victim(search_width);
      slow_.push_back(replace_victim(page));
      memory.migrate(slow_.back());
    } else {
      fast_.push_back(page);
      if (victim_ == no_page) victim_ = page;
    }
    memory.load(page, Tier::dram);
  }

  // A fault costs hundreds of exchanges, so the way out to storage is by second chance and not by savings.
  void make_room_by_recency(Page page) {
    const auto referenced = [&](Page old) { return take_reference_bit(ledger_[old]); };
    const Page victim = fast_.sweep(referenced);
    write_off(ledger_[victim]);
    take_reference_bit(ledger_[page]);
    fast_.pop_front();
    fast_.push_back(page);
    if (victim_ == victim) victim_ = fast_.front();
    if (slow_.empty()) return memory.evict(victim);
    slow_.sweep(referenced);
    memory.evict(slow_.pop_front());
    memory.migrate(victim);
    slow_.push_back(victim);
  }

  // Either way one page is written to the slow tier, so DRAM for a new page costs only a trip through DRAM.
  bool new_pages_repay() const {
    return recent_first_saving() > ledger_.coins(costs_.fill_dram + costs_.demote - costs_.fill_pcm);
  }
  double recent_first_saving() const {
    return mean_first_saving_ + newest_share_ * static_cast<double>(saved_by_newest_);
  }

  void consider(Page page) {
    look_for_victim(0);
    Account& account = ledger_[page];
    if (account.saved <= bar_) return;
    account.owed = price;
    ledger_.mark_old(account);
    slow_.remove(page);
    if (!memory.full(Tier::dram)) {
      fast_.push_back(page);
      if (victim_ == no_page) victim_ = page;
      return memory.migrate(page);
    }
    slow_.push_back(replace_victim(page));
    memory.exchange(page, slow_.back());
  }

  // Waiting longer would have lost a price on a promotion that repays, and saved the debt of one that does
  // not.
  void repay(Account& account, uint32_t coins) {
    account.owed = (account.owed - std::min<uint32_t>(coins, account.owed)) & price;
    if (account.owed == 0) patience_ = std::max(1.0, patience_ / (1 + learning_step_));
  }
  void write_off(Account& account) {
    patience_ *= 1 + learning_step_ * account.owed / price;
    account.owed = 0;
  }

  Page replace_victim(Page page) {
    const Page victim = victim_;
    write_off(ledger_[victim]);
    take_reference_bit(ledger_[victim]);
    fast_.replace(victim, page);
    victim_ = fast_.front();
    look_for_victim(search_width);
    return victim;
  }

  // The hand moves on, and the least promising page that it has passed is the next to leave.
  void look_for_victim(size_t steps) {
    const auto lead = static_cast<float>(patience_ * price * ledger_.weight());
    // A frame that a release has freed saves nothing, and so is the first to be given away.
    if (fast_.empty() || (!slow_.empty() && fast_.size() < setup.dram_pages)) {
      bar_ = lead;
      return;
    }
    double least = ledger_.promise(victim_);
    for (steps = std::min(steps, fast_.size()); steps > 0; --steps, fast_.rotate()) {
      const double promise = ledger_.promise(fast_.front());
      if (promise >= least) continue;
      least = promise;
      victim_ = fast_.front();
    }
    bar_ = ledger_[victim_].saved + lead;
  }

  void tick() {
    // With no promotions there is nothing to learn from, so patience also wears off by itself.
    patience_ = 1 + (patience_ - 1) / (1 + ledger_.tick(pages_) / 16);
    look_for_victim(1);
  }

  static bool take_reference_bit(Account& account) {
    const bool referenced = account.referenced != 0;
    account.referenced = 0;
    return referenced;
  }

  const MoveCosts costs_{*setup.device, setup.lines_per_page()};
  const double learning_step_ = std::min(0.25, 2 / static_cast<double>(setup.dram_pages));
  const double newest_share_ = std::min(0.25, 4 / static_cast<double>(setup.dram_pages));
  SavingsLedger ledger_{memory, costs_, setup.dram_pages, parameters.real("horizon")};
  Period ticks_{memory, "", SavingsLedger::refs_per_tick};
  PageLinks links_{memory};
  PageList fast_{links_};
  PageList slow_{links_};
  Page pages_ = 0;  // touched so far
  Page victim_ = no_page;
  float bar_ = 0;        // what a slow page must have saved to displace the victim
  double patience_ = 1;  // its lead over the victim, in prices
  // By the newest pages, as many as DRAM holds and wherever they are: since the last first touch, and for
  // each.
  uint64_t saved_by_newest_ = 0;
  double mean_first_saving_ = 0;
};

constexpr uint64_t usual_sample = 31;
constexpr double usual_daemon = 0.02;

// One name for two policies, which `saving` chooses between.
struct RegisterPayback {
  explicit RegisterPayback(PolicyInfo info) {
    info.make = [](const Setup& setup) -> std::unique_ptr<Machine> {
      if (setup.parameters.choice("saving") == "stall")
        return std::make_unique<PolicyMachine<StallPayback>>(setup);
      if (setup.parameters.count("sample") != usual_sample || setup.parameters.real("daemon") != usual_daemon)
        throw UsageError("sample and daemon do nothing without saving=stall");
      return std::make_unique<PolicyMachine<Payback>>(setup);
    };
    register_policy(std::move(info));
  }
};

const RegisterPayback payback({
    .name = "payback",
    .summary =
        "Promotes a page once its recent saving leads that of DRAM's least promising page by the price of "
        "the exchange.",
    .source = "ours",
    .basis = PolicyBasis::ours,
    .parameters = {Parameter::real("horizon", 4, 0.25, 1e6,
                                   "savings fade over the time in which each frame could repay this many "
                                   "exchanges; with saving=stall, the turns in which a move must repay")
                       .ours(),
                   Parameter::choice("saving", {"latency", "stall"},
                                     "latency sees every reference, and lowers amat_ns; stall works from "
                                     "samples, lowers program_ns, and needs a trace with detail")
                       .ours(),
                   Parameter::count("sample", usual_sample, 1, 1'000'000'000,
                                    "with saving=stall: demand misses to the slow tier between samples")
                       .ours(),
                   Parameter::real(
                       "daemon", usual_daemon, 0, 1e3,
                       "with saving=stall: what its daemon's time is worth, as a share of the program's")
                       .ours()},
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .needs_two_tiers = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
