// Intel's two modes in which the memory controller manages DRAM. Software decides nothing in either.
#include "replay/policies/dram_cache/cache_policy.h"

namespace hm {
namespace {

template <CacheRules::Mapping mapping>
class ControllerMode : public CachePolicy {
 public:
  explicit ControllerMode(const Setup& setup) : CachePolicy(setup, {.mapping = mapping}) {
    // An odd footprint leaves the slow half a page larger.
    if (mapping == CacheRules::Mapping::exclusive && setup.pcm_pages > setup.dram_pages + 1) {
      memory.caveat("little-dram",
                    "Intel builds flat-memory-mode with at least half of memory in DRAM; with less than that "
                    "more than two "
                    "lines share each place in DRAM here");
    }
  }

  void access(CacheAccess /*access*/) {}
};

const RegisterCache<ControllerMode<CacheRules::Mapping::inclusive>> memory_mode({
    .name = "memory-mode",
    .summary =
        "Optane's Memory Mode: DRAM is a direct-mapped write-back cache of lines, with its tags in DRAM.",
    .source = "Intel's Cascade Lake, as the gem5 model in darchr/dram-cache-model has it",
    .basis = PolicyBasis::description,
    .reading =
        "Pages take frames in the order of their first touch, as on a machine just booted. A fault writes "
        "its page through the cache.",
    .family = Family::dram_cache,
});

const RegisterCache<ControllerMode<CacheRules::Mapping::exclusive>> flat_memory_mode({
    .name = "flat-memory-mode",
    .summary =
        "Xeon 6's Flat Memory Mode: lines are direct-mapped and in one tier only, and a miss swaps two of "
        "them.",
    .source = "Intel's description, and notes on Zhong et al., Memstrata, OSDI 2024",
    .basis = PolicyBasis::description,
    .reading = "Frames and faults are as in memory-mode. A write swaps as a read does, without reading PCM.",
    .family = Family::dram_cache,
});

}  // namespace
}  // namespace hm
