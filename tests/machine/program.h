// A program's references and mappings, written by hand, and policies that do as a test says.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "replay/engine/replay.h"
#include "replay/policies/flat_policy.h"

namespace hm::test {

// Pages are numbered by address / 4 KiB. Every read waits for the one before, so it takes one latency.
class Program {
 public:
  Program& thread(uint32_t number);
  Program& read(uint64_t page, size_t times = 1, uint32_t line = 0);
  Program& read_each(uint64_t first_page, uint64_t pages);
  Program& write_back(uint64_t page, uint32_t line = 0);
  // Anonymous memory, unless it is a file's.
  Program& map(uint64_t first_page, uint64_t pages, bool is_file = false);
  Program& change(Change change, uint64_t first_page, uint64_t pages);

  // The trace starts late, so the first touch of what was mapped before its first reference takes no time.
  Input input() const;

 private:
  Program& add(Kind kind, uint64_t address);

  RecordBatch batch_;
  uint32_t thread_ = 1;
  size_t last_read_ = 0;
};

// Reads take 100 and 300 ns, and instructions and bandwidth nothing. A page is promoted in 1,500 + 960 ns and
// demoted in 1,500 + 320. A batch takes 7,200, and a shootdown 800 and 200 for each thread.
Device two_tiers();
// The same with "far", of 200 ns, in between.
Device three_tiers();

struct Trial {
  std::string policy;
  std::vector<uint64_t> tier_pages;
  Device device = two_tiers();
};
std::vector<Row> rows_of(const Input& input, const Trial& trial);
Row row_of(const Input& input, const Trial& trial);
inline Row row_of(const Program& program, const Trial& trial) { return row_of(program.input(), trial); }
// It throws if the column is empty.
double at(const Row& row, const std::string& column);

// The policy "puppet" places by first touch, sees huge pages, and calls this for each reference, which is
// numbered from 0. It keeps a log of what it hears, as in "moved 1 at 38; split 0; released 2; ".
struct Puppetry {
  std::function<void(FlatMemory& memory, Access access, uint64_t reference)> act;
  std::string log;
};
Puppetry& puppetry(decltype(Puppetry::act) act);
// Two more are written as for the first plugin interface, and keep their pages where the machine cannot see
// them: "deaf" is LRU, and "restless" has its daemon exchange a page for every slow reference.

}  // namespace hm::test
