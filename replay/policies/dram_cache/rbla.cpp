// Row-buffer locality aware caching: only a row-buffer miss is slower in PCM, so only those earn DRAM.
#include <array>

#include "replay/policies/dram_cache/cache_policy.h"

namespace hm {
namespace {

class Rbla : public CachePolicy {
 public:
  explicit Rbla(const Setup& setup) : CachePolicy(setup, {.subpage_bytes = setup.line_size}) {
    for (auto& banks : open_rows_) banks.fill(no_page);
    memory.caveat("no-row-buffers",
                  "it leaves row-buffer hits in PCM since it takes them to be as fast as DRAM; a device here "
                  "has one latency "
                  "for hits and misses, so its times understate what rbla gains");
  }

  void access(CacheAccess access) {
    if (access.cached) cache_.move_to_back(access.page);
  }

  void after(CacheAccess access) {
    const Page page = access.page;
    Page& open_row = open_rows_[access.cached][access.line % banks];
    // The first access that a tier's table sees of a page counts as a miss.
    const bool listed =
        access.cached ? std::exchange(seen_in_dram_[page], interval_) == interval_ : list(page);
    if (std::exchange(open_row, page) != page || !listed) {
      if (access.cached) {
        net_benefit_ += access.write ? write_gain_ : read_gain_;
      } else {
        misses_[page] += access.write ? write_weight_ : 1;
      }
    }
    if (!access.cached && misses_[page] > threshold_) migrate(page);
    if (++references_ % interval_length_ == 0) climb();
  }

  void forget(Page page) { cache_.remove(page); }

 private:
  static constexpr size_t banks = 8;

  // Makes the page the table's most recent, and says whether it was there.
  bool list(Page page) {
    if (table_.contains(page)) {
      table_.move_to_back(page);
      return true;
    }
    if (table_.size() == entries_) table_.pop_front();
    table_.push_back(page);
    misses_[page] = 0;
    return false;
  }

  void migrate(Page page) {
    table_.remove(page);
    if (memory.full()) memory.release(cache_.pop_front());
    memory.fetch(page);
    cache_.push_back(page);
    net_benefit_ -= move_cost_;
  }

  // The threshold rises after a loss, keeps its direction while the benefit grows, and otherwise turns.
  void climb() {
    rising_ = net_benefit_ < 0 || rising_ == (net_benefit_ > last_benefit_);
    threshold_ = std::max<int64_t>(threshold_ + (rising_ ? 1 : -1), 0);
    last_benefit_ = std::exchange(net_benefit_, 0);
    while (!table_.empty()) table_.pop_front();
    ++interval_;
  }

  int64_t cycles(const char* name) const { return static_cast<int64_t>(parameters.count(name)); }

  const int64_t read_gain_ = cycles("read");
  const int64_t write_gain_ = cycles("write");
  const int64_t move_cost_ = cycles("move");
  const int64_t write_weight_ = write_gain_ / read_gain_;
  const uint64_t entries_ = parameters.count("entries");
  const uint64_t interval_length_ = parameters.count("interval");
  int64_t threshold_ = move_cost_ / read_gain_;
  int64_t net_benefit_ = 0;
  int64_t last_benefit_ = 0;
  bool rising_ = true;
  uint64_t references_ = 0;
  uint64_t interval_ = 1;
  std::array<Page, banks> open_rows_[2];  // of PCM and of DRAM
  PageList cache_{memory};
  PageList table_{memory};
  PageArray<int64_t> misses_{memory};
  PageArray<uint64_t> seen_in_dram_{memory};  // in which interval
};

const RegisterCache<Rbla> rbla({
    .name = "rbla",
    .summary = "DRAM caches a page once its row-buffer misses in PCM pass a threshold, which climbs towards "
               "the most "
               "benefit.",
    .source = "Yoon et al., ICCD 2012, as their group's simulator CMU-SAFARI/UHMEM has it",
    .basis = PolicyBasis::code,
    .reading =
        "Lines are dealt to 8 banks in turn, no two pages share a row, and references keep their order. The "
        "cache and the table are each one LRU list, and the interval of a million cycles is in references.",
    .parameters = {Parameter::count("read", 140, 1, 1'000'000, "cycles that DRAM saves on a read's row miss"),
                   Parameter::count("write", 440, 0, 1'000'000, "the same for a write"),
                   Parameter::count("move", 2560, 0, 1'000'000'000, "cycles that a migration costs"),
                   Parameter::count("entries", 2048, 1, 1'000'000'000, "pages whose misses are counted"),
                   Parameter::count("interval", 10'000, 1, 1'000'000'000'000,
                                    "references between steps of the threshold, which clear the counts")
                       .ours()},
    .family = Family::dram_cache,
});

}  // namespace
}  // namespace hm
