#include "replay/policies/tiering/tpp.h"

namespace hm {
namespace {

class Alto final : public Tpp {
 public:
  explicit Alto(const Setup& setup) : Tpp(setup) { memory.need_timeline(); }

  void access(Access access) {
    if (measurement_.due()) regulate();
    reads_ += access.write ? 0 : 1;
    Tpp::access(access);
  }

 private:
  // Promotions allowed in each ten, by the amortized offcore latency (AOL) in cycles: latency over overlap.
  static int allowance(double aol) {
    if (aol <= 40) return 0;
    if (aol <= 60) return 1;
    if (aol <= 80) return 3;
    return aol <= 100 ? 5 : 10;
  }

  void regulate() {
    const double waited_ns = memory.timeline().outstanding_ns - waited_before_ns_;
    waited_before_ns_ += waited_ns;
    if (reads_ > 0) allowed_ = allowance(waited_ns * ghz_ / static_cast<double>(std::exchange(reads_, 0)));
  }

  bool may_promote() override {
    const bool granted = granted_ < allowed_;
    granted_ += granted ? 1 : 0;
    if (++asked_ == 10) asked_ = granted_ = 0;
    return granted;
  }

  const double ghz_ = parameters.real("ghz");
  Period measurement_ = pace.every(parameters.real("period"), "measurement");
  uint64_t reads_ = 0;
  double waited_before_ns_ = 0;
  int allowed_ = 10;
  int asked_ = 0;
  int granted_ = 0;
};

const RegisterFlat<Alto> alto({
    .name = "alto",
    .summary =
        "As tpp, but promotions are rationed while misses overlap so much that their latency is hidden.",
    .source = "tpp-alto.patch and set_migrate_scale.py of Alto (Liu et al., OSDI 2025)",
    .basis = PolicyBasis::code,
    .reading =
        "It needs a trace with detail. AOL is the time with a demand miss under way, over all reads: a "
        "prefetched one stands for a hit in L3, which Alto counts. Other hits are not in a trace, nor is "
        "its rule for intervals that are nearly all hits. The variants over other systems are not "
        "modelled.",
    .parameters = Alto::parameters_with(
        {Alto::inactive_parameter(), Parameter::real("period", 1, 0, 1e6, "turns between measurements"),
         Parameter::real("ghz", 2.2, 0.01, 100, "the clock, since its thresholds are in cycles")}),
    .family = Family::tiering,
    .least_pcm = 0,
    .uses_device = true,
    .must_move = true,
});

}  // namespace
}  // namespace hm
