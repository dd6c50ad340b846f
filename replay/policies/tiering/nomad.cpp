#include <deque>
#include <vector>

#include "replay/policies/tiering/tpp.h"

namespace hm {
namespace {

class Nomad final : public Tpp {
 public:
  explicit Nomad(const Setup& setup) : Tpp(setup, false) {}

  void access(Access access) {
    Tpp::access(access);
    if (ring_.empty()) return;
    if (memory.timed()) {
      if (!memory.daemon_is_idle()) return;
      while (!ring_.empty() && memory.can_queue()) promote_next();
    } else if (pace.now() >= next_promotion_ && promote_next()) {
      // With no clock to time the daemon by, a rate stands in for it.
      next_promotion_ = pace.now() + ticks_between_promotions_;
    }
  }

  void on_release(Page page) {
    Tpp::on_release(page);
    if (copied_.contains(page)) copied_.remove(page);
  }
  void on_split(Page head) {
    Tpp::on_split(head);
    for (const Page part : memory.other_parts(head)) {
      if (memory.has_copy(part) && !copied_.contains(part)) copied_.push_back(part);
    }
  }

 private:
  // A page may have been released or moved since it was queued.
  bool is_slow(Page page) const { return residents.contains(page) && memory.tier(page) == Tier::pcm; }

  // decide_queue_page(): a fault queues its own page, and looks at those that earlier faults queued.
  void on_hint_fault(Page page) override {
    std::erase_if(queue_, [&](Page queued) {
      if (!is_slow(queued)) return true;
      if (!flags[queued].active) {
        mark_accessed(queued);
        return false;
      }
      if (ring_.size() < ring_size_) ring_.push_back(queued);
      return true;
    });
    if (memory.tier(page) != Tier::pcm) return;
    if (activates_at_once_) set_active(page, true);
    queue_.push_back(page);
  }

  void mark_accessed(Page page) {
    if (flags[page].referenced) set_active(page, true);
    flags[page].referenced = !flags[page].referenced;
  }

  bool promote_next() {
    const Page page = ring_.front();
    ring_.pop_front();
    if (!is_slow(page)) return false;
    promote(page);
    return true;
  }

  void promote(Page page) {
    const Background worker(memory);
    make_headroom(page);
    if (!memory.fits(page, Tier::dram)) {
      migrate(page);
      return;
    }
    leave(page);
    memory.promote_keeping_copy(page);
    join(page);
    if (copied_.contains(page)) copied_.remove(page);
    copied_.push_back(page);
  }

  Page next_demotion() override {
    if (memory.full(Tier::pcm) && oldest_copy() == no_page) return no_page;
    const Page page = victim(Tier::dram);
    if (memory.has_copy(page)) return page;
    while (!memory.fits(page, Tier::pcm) && oldest_copy() != no_page) memory.drop_copy(copied_.pop_front());
    return memory.fits(page, Tier::pcm) ? page : no_page;
  }

  // A write or a demotion ends a copy without telling the list.
  Page oldest_copy() {
    while (!copied_.empty() && !(residents.contains(copied_.front()) && memory.has_copy(copied_.front())))
      copied_.pop_front();
    return copied_.front();
  }

  const bool activates_at_once_ = parameters.choice("promote") == "next";
  const double ticks_between_promotions_ = pace.ticks(1) / (parameters.real("rate") * pace.frames());
  const uint64_t ring_size_ = at_least_one(pace.of_small_pages(512));
  std::vector<Page> queue_;
  std::deque<Page> ring_;  // of candidates; a page that finds it full is dropped
  double next_promotion_ = 0;
  PageList copied_{memory};
};

const RegisterFlat<Nomad> nomad({
    .name = "nomad",
    .summary = "As tpp, but one hint fault queues a page, a daemon promotes it, and it keeps its slow copy "
               "until it is written.",
    .source = "async_promote_main.c and the kernel patch of Nomad (Xiang et al., OSDI 2024)",
    .basis = PolicyBasis::code,
    .reading =
        "Copies take spare frames of the slow tier, and the oldest gives way to a demotion. Memory of "
        "exactly the footprint has none to spare once every page has been touched. No copy is aborted, "
        "and the write that ends one takes no fault.",
    .parameters = Nomad::parameters_with(
        {Parameter::choice(
             "promote", {"next", "third"},
             "which later hint fault, of any page, promotes a queued one; the code's third comes "
             "within microseconds at its size, but can take turns in a small memory")
             .ours(),
         Parameter::real(
             "rate", 0.125, 1e-6, 1e9,
             "without detail: most that it promotes in a turn, over DRAM's frames; this is 4KiB in 2 us")
             .ours()}),
    .family = Family::tiering,
    .least_pcm = 0,
    .keeps_copies = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
