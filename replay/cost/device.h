// What reads and writes cost. The slow tier is called `pcm` whatever it is made of.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hmtrace/model/record.h"
#include "replay/cost/tier.h"

namespace hm {

struct Technology {
  double read_ns = 0;  // of one line
  double write_ns = 0;
  double read_nj_per_bit = 0;
  double write_nj_per_bit = 0;
  double static_w_per_gib = 0;
  double gb_per_s = 0;  // 0 where none is given: ask bandwidth()
  double write_gb_per_s = 0;

  double access_ns(bool write) const { return write ? write_ns : read_ns; }
  // In GB/s, which is bytes a nanosecond. With none given, 32 banks each move 64 bytes in an access's time.
  double bandwidth(bool write) const {
    if (write && write_gb_per_s > 0) return write_gb_per_s;
    return gb_per_s > 0 ? gb_per_s : 32 * 64 / access_ns(write);
  }
  bool operator==(const Technology&) const = default;
};

// What runs each thread, for the program's time.
struct Processor {
  double instruction_ns = 0.15;  // with no miss
  double window = 256;           // instructions that it runs past a load that has missed
  double misses = 24;            // outstanding at once
  double prefetches = 32;        // lines that its prefetcher has outstanding; 0 for no prefetcher
  double fences_wait = 1;        // 0 if loads run past fences and locked instructions
  double mispredict_ns = 8;      // that a mispredicted branch loses, once its operands have come
  double stores = 72;            // that the store buffer holds
  double l2_ns = 5;              // from a load to the use of its data, where L2 has the line
  double ll_ns = 30;             // the same from LL, behind an L2
  double walk_ns = 12;           // of a TLB miss whose page-table entry is in L2
  double walkers = 4;            // page walks under way at once

  bool operator==(const Processor&) const = default;
};

// What the operating system's work takes.
struct Software {
  double move_ns = 1500;  // of a page in a batch, besides the copy
  double hint_fault_ns = 1000;
  double sample_ns = 100;
  double batch_ns = 7200;  // to set up a batch of moves, however few it holds
  double batch_pages = 512;
  double shootdown_ns = 800;         // that each running thread loses to the interrupt that flushes its TLB
  double shootdown_thread_ns = 200;  // that the mover waits for each such thread
  double daemon_cores = 1;           // that serve the queue of moves
  double queue_pages = 65536;        // small pages that the queue holds
  double syscall_ns = 200;           // of a system call that does next to nothing
  double io_ns = 350;                // of one on a file, a descriptor or the address space, besides its bytes
  double copy_gb_per_s = 6;          // at which such a call reads or writes them
  double fault_ns = 1000;            // of a first touch, besides clearing the page

  bool operator==(const Software&) const = default;
};

// How --native-time turns the model's time of one program into the real one; see time/unexplained.h.
struct NativeFit {
  double scale = 1;
  double added_ns_per_instruction = 0;

  bool operator==(const NativeFit&) const = default;
};

struct Device {
  std::string name;
  Technology dram;                    // the fastest tier
  Technology pcm;                     // the slowest
  double endurance = 0;               // writes that a line of the slowest tier survives
  double storage_ns = 0;              // of a fault that is not a first touch
  double run_ns_per_instruction = 0;  // what an instruction adds to run_ns, the papers' length of a run
  Processor core{};
  Software software{};
  std::string slow_tier = "PCM";                       // what labels call it
  std::vector<Technology> middle{};                    // the tiers between those two, fastest first
  std::vector<std::string> tier_names{"dram", "pcm"};  // of all tiers, for their columns and --tier
  Hierarchy caches{};                                  // for `record --device`
  std::optional<NativeFit> native_fit{};

  TierIndex tiers() const { return static_cast<TierIndex>(middle.size() + 2); }
  TierIndex slowest() const { return tiers() - 1; }
  const Technology& tier(TierIndex index) const {
    if (index == 0) return dram;
    return index == slowest() ? pcm : middle[index - 1];
  }
  bool operator==(const Device&) const = default;
};

const std::vector<Device>& builtin_devices();
// A built-in profile, or a TOML file.
Device load_device(const std::string& name_or_path);
// `name` is the device's name unless the text gives one, and the file's name in errors.
Device parse_device(const std::string& toml, const std::string& name);

}  // namespace hm
