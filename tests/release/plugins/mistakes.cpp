// First touch, with one ordinary mistake at the third reference.
#include <hmreplay/pacing.h>
#include <hmreplay/policy.h>

#include <cmath>
#include <cstdlib>

namespace {
using namespace hm;

struct Mistaken : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access a) {
    if (memory.now() == 2) return err(a.page);
    const bool fast = !memory.full(Tier::dram);
    memory.load(a.page, fast ? Tier::dram : Tier::pcm);
    (fast ? dram : pcm).push_back(a.page);
  }

  // Page 0 is in DRAM and page 1 in PCM; `fresh` is in neither.
  void err(Page fresh) {
    if (mistake == "wrong-list") dram.remove(1);
    if (mistake == "wrong-list-touched") pcm.move_to_back(0);
    if (mistake == "pushed-twice") dram.push_back(0);
    if (mistake == "never-pushed") dram.move_to_back(fresh);
    if (mistake == "empty-moved") memory.migrate(spare.pop_front());
    if (mistake == "empty-pushed") dram.push_back(spare.pop_front());
    if (mistake == "empty-indexed") ++counts[spare.front()];
    if (mistake == "empty-rotated") spare.rotate();
    if (mistake == "device") counts[0] = static_cast<int>(setup.device->pcm.read_ns);
    if (mistake == "address") counts[0] = static_cast<int>(memory.address(0));
    if (mistake == "counter") ++Counter(memory, "undeclared");
    if (mistake == "division") counts[0] = static_cast<int>(memory.now() / spare.size());
    if (mistake == "endless") dram.sweep([](Page) { return true; });
    if (mistake == "infinite") memory.spend(INFINITY);
    if (mistake == "not-a-number") memory.spend(NAN);
    if (mistake == "abort") std::abort();
    if (mistake == "int") throw 7;
    if (mistake == "exception") throw std::exception();
    if (mistake == "recursion") counts[0] = recurse(nullptr);
    if (mistake == "small-split") memory.split(0);
    if (mistake == "no-such-tier") memory.migrate(0, 5);
  }

  // Each call needs its caller's frame, so no compiler can make a loop of it.
  [[gnu::noinline]] int recurse(const volatile int* outer) {
    const volatile int depth = outer == nullptr ? 1 : *outer | 1;
    return depth == 0 ? 0 : recurse(&depth) + depth;
  }

  const std::string mistake = parameters.choice("mistake");
  PageArray<int> counts{memory};
  PageList dram{memory}, pcm{memory}, spare{memory};
};

const RegisterFlat<Mistaken> mistaken({
    .name = "mistaken",
    .parameters = {Parameter::choice(
        "mistake",
        {"no-load",      "wrong-list",    "wrong-list-touched", "pushed-twice", "never-pushed", "empty-moved",
         "empty-pushed", "empty-indexed", "empty-rotated",      "device",       "address",      "counter",
         "division",     "endless",       "infinite",           "not-a-number", "abort",        "int",
         "exception",    "recursion",     "small-split",        "no-such-tier"},
        "what it does wrong")},
});

// Reports what the machine told it of each reference.
struct Witness : FlatPolicy {
  using FlatPolicy::FlatPolicy;

  void access(Access a) {
    if (a.tier == Tier::storage) memory.load(a.page, Tier::pcm);
    threads += memory.thread();
    if (thousand.due()) ++thousands;
  }

  Period thousand{memory, "", 1000, Period::Unit::instructions};
  Counter threads{memory, "threads"}, thousands{memory, "thousands"};
};

const RegisterFlat<Witness> witness({.name = "witness",
                                     .uses_threads = true,
                                     .uses_instructions = true,
                                     .counters = {{"threads", "summed"}, {"thousands", "of instructions"}}});

}  // namespace
