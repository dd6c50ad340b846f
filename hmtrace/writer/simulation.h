// Puts what the tool sends through the caches, and records what the chosen level asks for.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>

#include "hmtrace/model/first_stage.h"
#include "hmtrace/model/hmt_writer.h"
#include "hmtrace/model/last_level.h"
#include "hmtrace/writer/dependences.h"
#include "hmtrace/writer/private_caches.h"
#include "hmtrace/writer/sites.h"

namespace hm::writer {

// Since the end of --skip.
struct Counts {
  uint64_t instructions = 0;
  uint64_t loads = 0;
  uint64_t stores = 0;
  std::array<uint64_t, 4> left_l1{};  // by kind
  std::array<uint64_t, 4> left_l2{};
  std::array<uint64_t, 4> left_ll{};
  // Among the write-backs that left LL.
  uint64_t flushed = 0;
  uint64_t streamed = 0;
  uint64_t unmodelled = 0;  // flushes and non-temporal stores, at a level that cannot hold them
  uint64_t records = 0;
};

class Simulation {
 public:
  using NoteReader = std::function<void(std::span<const uint64_t>)>;

  Simulation(const protocol::Setup& setup, hmt::Writer& trace);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  // The reader gets each note when every earlier record has been appended to the trace, and no later one.
  void read_notes(protocol::Topic topic, NoteReader reader);
  void run(const protocol::Chunk& chunk);
  bool at_limit() const { return counts_.records == limit_; }

  // Brings the two that follow up to date, at an ending.
  void settle();
  Counts counts() const { return skipping_ ? Counts{} : counts_; }
  // In lines of LL's size, each counted once even if several caches have it.
  uint64_t dirty_lines() const;

 private:
  friend FirstStage<Simulation>;
  // By the cache next to L1, by LL behind an L2, or by memory.
  enum class Served { next, ll, memory };

  // What the first stage calls.
  static constexpr bool sees_accesses = true;
  bool full() const { return at_limit(); }
  void take(protocol::Signal signal, uint64_t value, uint64_t instruction);
  void take_touch(Kind kind, const FirstLevel::Touch& touch, uint64_t instruction);
  void take_access(Kind kind, uint64_t address, uint32_t bytes, uint64_t instruction);

  void switch_to(uint32_t thread, uint32_t core);
  void persist(uint64_t value, uint64_t instruction);
  void follow_dependences(const protocol::Setup& setup);
  void run_words(std::span<const uint64_t> words);
  void take_miss(Kind kind, uint64_t line, uint64_t instruction);
  [[gnu::always_inline]] void take_line(Kind kind, uint64_t line, uint64_t instruction);
  [[gnu::always_inline]] Served pass_on(Kind kind, uint64_t line, uint64_t instruction);
  [[gnu::always_inline]] bool access_ll(Kind kind, uint64_t line, uint64_t instruction);
  [[gnu::always_inline]] void leave(Level level, Kind kind, uint64_t address, uint64_t instruction);
  [[gnu::always_inline]] void record(Kind kind, uint64_t address, uint32_t bytes, uint64_t instruction);

  std::unique_ptr<FirstStage<Simulation>> stage_;  // or it runs in the tool
  Hierarchy caches_;
  LastLevel ll_;
  std::optional<TableLines> tables_in_ll_;  // with a TLB
  std::map<uint32_t, PrivateCaches> cores_;
  PrivateCaches* core_ = nullptr;             // the running thread's, where there is an L2 or a TLB
  LastLevel* l2_ = nullptr;                   // likewise
  std::unique_ptr<Dependences> dependences_;  // with --detail=yes
  std::unique_ptr<Sites> sites_;              // likewise
  hmt::Writer& trace_;
  std::array<NoteReader, protocol::topic_count> note_readers_;
  Level level_;
  unsigned ll_line_bits_;
  uint64_t limit_;
  bool skipping_;
  bool streaming_ = false;  // a non-temporal store makes the present write-back
  Counts counts_;
  std::vector<uint64_t> dirty_in_l1_;
  uint64_t signalled_instruction_ = 0;
  uint32_t thread_ = 0;
};

}  // namespace hm::writer
