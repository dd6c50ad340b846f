// Small loops whose times tell what the kernel's work takes.
#pragma once

#include <cstdint>
#include <vector>

namespace hm {

// One that maps a page and neither allocates nor clears it, as a hint fault does.
double minor_fault_ns();
// The first store to a small page, with its clearing.
double first_touch_ns();

double null_call_ns();
// A write or a read of one byte, on a pipe.
double pipe_call_ns();

// Reads of a file in the page cache, too long to stay in L2. DataError if it cannot be made.
class FileProbe {
 public:
  static constexpr uint64_t read_bytes = 1 << 16;

  explicit FileProbe(uint64_t bytes);
  ~FileProbe();
  FileProbe(const FileProbe&) = delete;
  FileProbe& operator=(const FileProbe&) = delete;

  double read_ns();

 private:
  int file_;
  uint64_t reads_;
  std::vector<char> buffer_;
};

// What a change to a page's mapping adds when other threads of the process are running.
struct Shootdown {
  double waited_ns = 0;  // by the thread that makes it, for each of the others
  double lost_ns = 0;    // by each of the others
};
// The caller runs on the first processor, and there is at least one more.
Shootdown time_shootdown(const std::vector<int>& cpus);

}  // namespace hm
