// Words that a thread loops on, or that tell of its end, and the accesses by which another ends the wait.
#pragma once

#include <unordered_map>
#include <vector>

#include "hmtrace/model/first_level.h"
#include "hmtrace/writer/posted_words.h"
#include "hmtrace/writer/threads.h"

namespace hm::writer {

class Watches {
 public:
  // The thread spins until another stores to the word; or it sleeps between looks at the word; or it has
  // ended, and another's load joins it.
  enum class Reason { spinning, sleeping, ended };

  Watches(Threads& threads, PostedWords& posted, FirstLevel& l1, unsigned line_bits)
      : threads_(threads), posted_(posted), l1_(l1), line_bits_(line_bits) {}

  bool empty() const { return watches_.empty(); }
  void add(uint64_t address, uint32_t thread, Reason reason);
  // The thread ends one round of a waiting loop.
  void end_round(uint32_t thread, Reason reason);
  // The running thread accesses the bytes from `first` to `last`, in one line.
  void check(Kind kind, uint64_t first, uint64_t last);

 private:
  struct Watch {
    struct Store {
      Mark mark;
      uint64_t work;
    };

    uint64_t word;
    uint32_t thread;
    Reason reason;
    std::vector<Store> stores{};  // the latest of each other thread
  };

  bool note_store(Watch& watch);

  Threads& threads_;
  PostedWords& posted_;
  FirstLevel& l1_;
  unsigned line_bits_;
  std::unordered_map<uint64_t, std::vector<Watch>> watches_;  // by line
};

}  // namespace hm::writer
