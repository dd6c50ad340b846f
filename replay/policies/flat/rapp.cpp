#include <cmath>

#include "replay/policies/flat/pcm_first.h"
#include "replay/support/error.h"

namespace hm {
namespace {

class Rapp : public FlatPolicy {
 public:
  explicit Rapp(const Setup& setup) : FlatPolicy(setup) {
    memory.move_in_hardware();
    const uint64_t queues = parameters.count("queues");
    if (promote_ >= queues) throw UsageError("promote must be below queues, which are numbered from 0");
    while (queues_.size() < queues) queues_.emplace_back(links_);
  }

  void access(Access access) {
    const Page page = access.page;
    if (access.tier == Tier::storage) fault(page);
    recency_.move_to_back(page);
    Descriptor& descriptor = descriptors_[page];
    const uint64_t gap = memory.now() - std::exchange(descriptor.last_use, memory.now());
    if (gap > filter_ || descriptor.queue == unranked) rank(page);
    if (descriptor.queue >= promote_ && memory.tier(page) == Tier::pcm) promote(page);
    expire_head(queues_[turn_]);
    if (++turn_ == queues_.size()) turn_ = 0;
  }

  void on_release(Page page) {
    recency_.remove(page);
    list_of(page).remove(page);
    descriptors_[page] = {};
  }

 private:
  static constexpr uint8_t unranked = UINT8_MAX;

  struct Descriptor {
    uint64_t count = 0;
    uint64_t last_use = 0;
    uint64_t expires = 0;
    uint8_t queue = unranked;
    bool dropped = false;  // since its last counted access
  };

  void fault(Page page) {
    if (memory.full()) {
      const Page victim = recency_.front();
      on_release(victim);
      memory.evict(victim);
    }
    placement_.load(page);
    recency_.push_back(page);
    list_of(page).push_back(page);
  }

  void rank(Page page) {
    Descriptor& descriptor = descriptors_[page];
    list_of(page).remove(page);
    if (descriptor.queue == unranked) descriptor = {.last_use = memory.now(), .queue = 0};
    if (++descriptor.count >= uint64_t{2} << descriptor.queue && descriptor.queue + 1U < queues_.size()) {
      ++descriptor.queue;
    }
    descriptor.expires = memory.now() + lifetime_;
    descriptor.dropped = false;
    queues_[descriptor.queue].push_back(page);
  }

  void expire_head(PageList& queue) {
    if (queue.empty() || memory.now() <= descriptors_[queue.front()].expires) return;
    const Page page = queue.pop_front();
    Descriptor& descriptor = descriptors_[page];
    const bool twice = std::exchange(descriptor.dropped, true);
    if (descriptor.queue == 0 || (twice && memory.tier(page) == Tier::dram)) {
      descriptor.queue = unranked;
    } else {
      --descriptor.queue;
    }
    descriptor.expires = memory.now() + lifetime_;
    list_of(page).push_back(page);
  }

  // With no victim in a full DRAM, the page waits for its next access.
  void promote(Page page) {
    if (!memory.full(Tier::dram)) return memory.migrate(page);
    if (victims_.empty()) return;
    Page out = victims_.pop_front();
    if (three_way_ && !unranked_in_pcm_.empty()) {
      const Page third = unranked_in_pcm_.pop_front();
      memory.exchange(third, out);
      unranked_in_pcm_.push_back(std::exchange(out, third));
    }
    memory.exchange(page, out);
    unranked_in_pcm_.push_back(out);
  }

  // A length in references.
  uint64_t scaled(const char* name) const {
    return static_cast<uint64_t>(std::ceil(static_cast<double>(parameters.count(name)) * setup.sample));
  }

  PageList& list_of(Page page) {
    if (descriptors_[page].queue != unranked) return queues_[descriptors_[page].queue];
    return memory.tier(page) == Tier::dram ? victims_ : unranked_in_pcm_;
  }

  const uint64_t promote_ = parameters.count("promote");
  const uint64_t lifetime_ = scaled("lifetime");
  const uint64_t filter_ = scaled("filter");
  const bool three_way_ = parameters.choice("swap") == "three-way";
  size_t turn_ = 0;
  PageArray<Descriptor> descriptors_{memory};
  PcmFirst placement_{memory};
  PageList recency_{memory};
  PageLinks links_{memory};
  std::vector<PageList> queues_;
  PageList victims_{links_};  // DRAM's unranked pages
  PageList unranked_in_pcm_{links_};
};

const RegisterFlat<Rapp> rapp({
    .name = "rapp",
    .summary =
        "Multi-queue ranking by frequency and recency; a popular PCM page displaces a DRAM page that has "
        "lost its rank.",
    .source = "after Ramos et al., Page placement in hybrid memory systems, ICS 2011, whose text was not "
              "checked; the constants are those of sab104/HMMSim",
    .basis = PolicyBasis::description,
    .reading =
        "Time is counted in references, and each checks one queue's head in turn. A page that drops out of "
        "queue 0, or twice running in DRAM, loses its rank. Faults are placed and evicted as in pdram.",
    .parameters = {Parameter::count("queues", 15, 1, 40, "queue i is reached at 2^i accesses"),
                   Parameter::count("promote", 5, 0, 39, "queue at which a PCM page is promoted"),
                   Parameter::count("lifetime", 200'000, 1, 1'000'000'000'000,
                                    "references before an unused page drops a queue"),
                   Parameter::count("filter", 0, 0, 1'000'000'000,
                                    "an access within this many references of the page's last is not counted")
                       .ours(),
                   Parameter::choice("swap", {"direct", "three-way"},
                                     "three-way also moves an unranked PCM page, to spread the wear")
                       .ours()},
});

}  // namespace
}  // namespace hm
