// I1 and D1: LRU, write-allocate, write-back. Freestanding, but for operator new[].
//
// Nearly every access hits here, so a hit is made cheap. Recency is a time stamp, which moves nothing, and a
// table guesses each line's way, which spares the search. A guess is always checked, so it may be stale.
#pragma once

#include <stddef.h>

#include "hmtrace/model/geometry.h"

namespace hm {

// The caller keeps the time, which grows with each line that is touched.
class FirstLevel {
 public:
  // What a hit of one kind and size needs, worked out beforehand.
  struct Probe {
    const uint16_t* guesses;
    uint64_t starts;  // how many bytes of a line the access can start at without leaving it
  };

  // The fast path, small enough for a loop to keep in registers.
  class Hits {
   public:
    // Never a real way's, so it can be stamped at will.
    static constexpr size_t spare_slot = 0;

    Hits(uint64_t* words, uint32_t guess_factor) : words_(words), guess_factor_(guess_factor) {}

    // True if an access below 2^63 hits one line whose way is guessed right. stamp() then performs it. High
    // bits that are not part of the address do no harm if they are added to the probe's `starts` as well.
    bool find(const Probe& probe, uint64_t address, size_t& slot) const {
      slot = guess(probe.guesses, address);
      return holds(slot, address, probe.starts);
    }
    size_t guess(const uint16_t* guesses, uint64_t address) const {
      return guesses[guess_index(address, guess_factor_) * kinds];
    }
    bool holds(size_t slot, uint64_t address, uint64_t starts) const {
      return (address ^ words_[slot]) < starts;
    }
    void stamp(size_t slot, uint64_t now) const { words_[slot + 1] = now; }

   private:
    uint64_t* words_;
    uint32_t guess_factor_;
  };

  struct Touch {
    uint64_t line;
    bool missed;
    bool victim_dirty;
    uint64_t victim;
    size_t slot;
  };

  // What I1 and D1 hold. Where each thread has its own, they share the guesses.
  class Contents {
   public:
    explicit Contents(size_t ways) : count_(ways * way_words), words_(new uint64_t[count_]) {
      for (size_t word = 0; word < count_; ++word) words_[word] = word % slot_words == 0 ? empty : 0;
    }
    Contents(const Contents&) = delete;
    Contents& operator=(const Contents&) = delete;
    ~Contents() { delete[] words_; }

    template <class Visit>
    void for_each_dirty(Visit&& visit) const {
      for (size_t way = way_words; way < count_; way += way_words) {
        if (words_[way + written_at] != 0) visit(words_[way]);
      }
    }

   private:
    friend FirstLevel;

    size_t count_;
    uint64_t* words_;  // a way that stays empty, then I1's, then D1's
  };

  FirstLevel(const CacheGeometry& i1, const CacheGeometry& d1)
      : sides_{Side(i1, 1), Side(d1, 1 + SetIndex(i1).lines())},
        guess_factor_(1U << (32 - guess_bits - line_bits(i1.line < d1.line ? i1 : d1))),
        own_(ways()),
        words_(own_.words_) {}

  // From now on, in place of its own.
  void use(Contents& contents) { words_ = contents.words_; }
  const Contents& own_contents() const { return own_; }

  Hits hits() { return {words_, guess_factor_}; }

  // With zero `bytes` it never hits.
  Probe probe(Kind kind, uint64_t bytes) const {
    const uint64_t line = side_of(kind).in_line + 1;
    return {&guesses_[0][static_cast<size_t>(kind)], bytes == 0 || bytes > line ? 0 : line - bytes + 1};
  }

  // For a probe. Each of these is the spare slot.
  const uint16_t* idle_guesses() const { return &guesses_[0][kinds - 1]; }

  // Performs any access. Calls visit(touch) for each line.
  template <class Visit>
  void touch_all(Kind kind, uint64_t address, uint64_t bytes, uint64_t& now, Visit&& visit) {
    const uint64_t in_line = side_of(kind).in_line;
    const uint64_t last = address + least(bytes - 1, ~address);
    for (;; address = (address | in_line) + 1) {
      visit(touch(kind, kind == Kind::store, address, ++now));
      if ((address | in_line) >= last) return;
    }
  }

  // The same, but calls leave(kind, address) for each miss, and then for its victim if that was dirty.
  template <class Leave>
  void access(Kind kind, uint64_t address, uint64_t bytes, uint64_t& now, Leave&& leave) {
    touch_all(kind, address, bytes, now, [&](const Touch& touched) {
      if (touched.missed) leave(kind, touched.line);
      if (touched.victim_dirty) leave(Kind::writeback, touched.victim);
    });
  }

  // Makes the next access to this address fail Hits::find(), and changes nothing else.
  void forget(uint64_t address) { remember(Kind::load, address, Hits::spare_slot); }

  size_t ways() const { return 1 + sides_[0].sets.lines() + sides_[1].sets.lines(); }
  static size_t way_of(size_t slot) { return slot / way_words; }

  bool within_line(Kind kind, uint32_t starts, uint64_t address) const {
    return (address & side_of(kind).in_line) < starts;
  }

  // Performs an access within one line. A load that `writes` is followed by a store.
  [[gnu::always_inline]] Touch touch(Kind kind, bool writes, uint64_t address, uint64_t now) {
    const Side& side = side_of(kind);
    const uint64_t line = address & ~side.in_line;
    const size_t first = (side.first_way + side.sets.first_way(line >> side.bits)) * way_words;
    const uint64_t* set = &words_[first];
    const size_t slot =
        first + (side.sets.ways() == 4 ? search(set, 4, line) : search(set, side.sets.ways(), line));
    uint64_t* way = &words_[slot];
    const uint64_t held = way[0];
    const uint64_t written = way[written_at];
    const bool missed = held != line;
    remember(kind, address, slot);
    way[0] = way[slot_words] = line;
    way[read_at] = now;
    way[written_at] = most(written * !missed, now * writes);
    return {line, missed, static_cast<bool>(missed & (written != 0)), held, slot};
  }

  struct Flushed {
    bool held = false;
    bool dirty = false;
  };

  // Cleans the lines of D1 in a range that is aligned to them, and unless they `stay`, drops them.
  Flushed flush(uint64_t start, uint64_t bytes, bool stay) {
    const Side& side = sides_[1];
    Flushed flushed;
    for (uint64_t line = start; line - start < bytes; line += side.in_line + 1) {
      uint64_t* set = &words_[(side.first_way + side.sets.first_way(line >> side.bits)) * way_words];
      uint64_t* way = set + search(set, side.sets.ways(), line);
      if (way[0] != line) continue;
      flushed = {true, flushed.dirty || way[written_at] != 0};
      way[read_at] = stay ? most(way[read_at], way[written_at]) : 0;
      way[written_at] = 0;
      if (!stay) way[0] = way[slot_words] = empty;
    }
    return flushed;
  }

 private:
  // A way is two slots, one for reads and one for writes, so a hit notes a store without a branch. A slot is
  // the line's address and the time of its last such use. A clean line was last written at zero.
  static constexpr size_t slot_words = 2;
  static constexpr size_t way_words = 2 * slot_words;
  static constexpr size_t read_at = 1;
  static constexpr size_t written_at = slot_words + 1;
  static constexpr uint64_t empty = (uint64_t{1} << 63) + 1;
  static constexpr size_t guess_bits = 14;
  static constexpr size_t kinds = 4;

  struct Side {
    Side(const CacheGeometry& cache, size_t first)
        : sets(cache), in_line(cache.line - 1), bits(line_bits(cache)), first_way(first) {}

    SetIndex sets;
    uint64_t in_line;
    unsigned bits;
    size_t first_way;
  };

  static constexpr uint64_t least(uint64_t a, uint64_t b) { return a < b ? a : b; }
  static constexpr uint64_t most(uint64_t a, uint64_t b) { return a < b ? b : a; }

  // The low bits of the line's number. A product is quicker than a shift by a variable and a mask.
  static size_t guess_index(uint64_t address, uint32_t factor) {
    return static_cast<uint32_t>(address) * factor >> (32 - guess_bits);
  }

  const Side& side_of(Kind kind) const { return sides_[kind != Kind::fetch]; }

  // Where in the set the line is, or else the least recently used way. A branch here could not be predicted.
  [[gnu::always_inline]] static size_t search(const uint64_t* set, size_t ways, uint64_t line) {
    const uint64_t scale = uint64_t{1} << (64 - __builtin_clzll((ways - 1) | 1));
    uint64_t best = ~uint64_t{0};
#pragma GCC unroll 4
    for (size_t i = 0; i < ways; ++i, set += way_words) {
      const uint64_t rank = most(set[read_at], set[written_at]) * scale + scale;
      best = least(best, (rank & (0 - uint64_t{set[0] != line})) + i);
    }
    return best % scale * way_words;
  }

  // Ways past the reach of a guess are always searched for.
  void remember(Kind kind, uint64_t address, size_t slot) {
    if (slot > UINT16_MAX - slot_words) return;
    uint16_t* guesses = guesses_[guess_index(address, guess_factor_)];
    const bool data = kind != Kind::fetch;
    guesses[2 * size_t{data}] = static_cast<uint16_t>(slot + slot_words);
    guesses[data] = static_cast<uint16_t>(slot);
  }

  Side sides_[2];  // I1 and D1
  uint32_t guess_factor_;
  Contents own_;
  uint64_t* words_;  // of the contents in use
  uint16_t guesses_[1 << guess_bits][kinds] = {};
};

}  // namespace hm
