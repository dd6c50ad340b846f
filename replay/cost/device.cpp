#include "replay/cost/device.h"

namespace hm {
namespace {

constexpr uint64_t kib = 1024;

// A core of Skylake-SP or Cascade Lake, whose LL depends on the number of cores.
Hierarchy skylake_caches(uint64_t ll_kib) {
  return {.i1 = {32 * kib, 8, 64},
          .d1 = {32 * kib, 8, 64},
          .ll = {ll_kib * kib, 11, 64},
          .l2 = {1024 * kib, 16, 64},
          .tlb = {1536, 12}};
}

constexpr Hierarchy sapphire_rapids_caches{.i1 = {32 * kib, 8, 64},
                                           .d1 = {48 * kib, 12, 64},
                                           .ll = {60 * kib * kib, 15, 64},
                                           .l2 = {2048 * kib, 16, 64},
                                           .tlb = {2048, 16}};

// A Xeon Silver 4114 without turbo.
Processor skylake_core() {
  constexpr double cycle_ns = 1 / 2.2;
  return {.instruction_ns = 0.2,
          .window = 180,
          .misses = 10,
          .prefetches = 20,
          .fences_wait = 1,
          .mispredict_ns = 26 * cycle_ns,
          .stores = 56,
          .l2_ns = 14 * cycle_ns,
          .ll_ns = 70 * cycle_ns,
          .walk_ns = 36 * cycle_ns,
          .walkers = 2};
}

Device with_caches(Device device, const Hierarchy& caches) {
  device.caches = caches;
  return device;
}

}  // namespace

// docs/costs.md gives each figure's source, and says which are borrowed from another profile.
const std::vector<Device>& builtin_devices() {
  constexpr auto dram = [](double ns) { return Technology{ns, ns, 0.1, 0.1, 1}; };
  constexpr auto pcm = [](double read, double write) { return Technology{read, write, 0.2, 1.0, 0.1}; };
  constexpr auto at = [](Technology tier, double gb_per_s, double write_gb_per_s = 0) {
    tier.gb_per_s = gb_per_s;
    tier.write_gb_per_s = write_gb_per_s;
    return tier;
  };
  constexpr double storage_ns = 15e6;
  static const std::vector<Device> devices{
      {"pcm", dram(50), pcm(100, 350), 1e7, storage_ns},
      {"pcm-500", dram(50), pcm(50, 500), 1e8, storage_ns},
      {"pcm-board", dram(50), pcm(175, 395), 1e7, storage_ns},
      with_caches({"optane",
                   at(dram(101), 100),
                   at(pcm(305, 305), 39.4, 13.9),
                   1.4e6,
                   storage_ns,
                   0,
                   {},
                   {},
                   "Optane"},
                  skylake_caches(33792)),
      with_caches({"cxl", at(dram(100), 208), at(dram(239), 24), 1e15, storage_ns, 0, {}, {}, "CXL"},
                  sapphire_rapids_caches),
      with_caches({"skylake-numa",
                   at(dram(90), 49, 38),
                   at(dram(190), 15, 45),
                   1e15,
                   storage_ns,
                   0,
                   skylake_core(),
                   {},
                   "far DRAM"},
                  skylake_caches(14080)),
  };
  return devices;
}

}  // namespace hm
