#include "replay/policies/flat_policy.h"

namespace hm {
namespace {

class Lrm : public FlatPolicy {
 public:
  using FlatPolicy::FlatPolicy;

  void access(Access access) {
    if (access.tier == Tier::storage) {
      if (memory.full()) memory.evict(by_modification_.pop_front());
      memory.load(access.page, Tier::pcm);
      by_modification_.push_back(access.page);
    } else if (access.write) {
      by_modification_.move_to_back(access.page);
    }
  }

  void on_release(Page page) { by_modification_.remove(page); }

 private:
  PageList by_modification_{memory};
};

const RegisterFlat<Lrm> lrm({
    .name = "lrm",
    .summary = "Evicts from the frame that was least recently modified, by a write or by a load.",
    .source = "Ou et al., WAIM workshops 2014, as the survey describes it",
    .basis = PolicyBasis::description,
    .family = Family::pcm_alone,
});

}  // namespace
}  // namespace hm
