// What the tool and its writer process say to each other. Freestanding.
//
// Translated code appends events to a small private buffer, since moving a line between cores can cost as
// much as a hundred events. The tool copies them in bulk to a chunk of shared memory. With only one core that
// copy is waste, so it runs the first stage of the model itself, and puts only its signals there. It hands
// each full chunk over with a request on a socket, and may use the chunk again once the reply has come.
#pragma once

#include "hmtrace/model/event.h"
#include "hmtrace/model/run_log.h"

namespace hm::protocol {

// What the first stage passes on, each with a value.
enum class Signal : uint8_t {
  // A line that leaves L1. These are numbered as Kind is.
  fetch,
  load,
  store,
  writeback,
  thread,  // runs from here on
  begin,   // --skip is over
  untraceable,
  persist,  // the value is a line number of LL, above three PersistBits
  // A report: three totals, and then each dirty line of L1.
  instructions,
  loads,
  stores,
  still_dirty,
  // Only in a chunk: the number of the current instruction, where a gap cannot say it.
  clock,
};

enum PersistBit : uint64_t { dirty_in_l1 = 1, stays_cached = 2, is_streamed = 4 };

// In a chunk, a signal is gap << 52 | signal << 48 | value. The gap is the instructions since the last one.
constexpr unsigned gap_shift = value_bits + 4;
constexpr uint64_t max_gap = UINT64_MAX >> gap_shift;
constexpr uint64_t pack_signal(Signal signal, uint64_t value, uint64_t gap) {
  return gap << gap_shift | uint64_t{static_cast<uint8_t>(signal)} << value_bits | value;
}
constexpr Signal signal_of(uint64_t word) { return static_cast<Signal>(word >> value_bits & 15); }
static_assert(Signal::clock <= Signal{15});

// A note is a message of any kind that keeps its place among the words. It starts with this.
struct NoteHead {
  uint32_t position;  // how many words of the chunk come before it
  uint16_t topic;
  uint16_t words;  // that follow
};
enum class Topic : uint16_t { sites, segment, thread };
constexpr unsigned topic_count = 3;
constexpr unsigned max_note_words = 4096;

struct ThreadNote {
  enum class What : uint32_t {
    creates,  // thread `number`, at whose end the kernel clears the word at `object`
    ends,
    calls,          // the kernel; `amount` is the value of the event
    sleeps,         // for a time
    polls,          // in vain; `number` is 1 if it waited for a time
    idles,          // in a call that may wait for a stream
    waits_outside,  // for something that the trace does not follow
    // These are about the futex at `object`.
    waits,
    wakes,    // up to `number` threads
    returns,  // from a wait; `number` is 1 if it was woken
    // These are about a stream: one direction of a pipe, a socket or an eventfd, or a kind of signal.
    sends,     // from now on a reader may get something, or with `number` 1, the stream's end
    sent,      // `amount`, and a sender waits while `number` are unread; 0 if it never does
    receives,  // `amount`; `number` is 1 if it waited for that
    sees,      // that there is something to receive
    aliases,   // from now on `object` stands for stream `amount`
  };
  uint64_t object;
  uint64_t amount;
  uint32_t thread;
  uint32_t number;
  What what;
  uint32_t paused;
};

struct Chunk {
  static constexpr unsigned max_words = 1 << 17;
  static constexpr unsigned max_notes_words = 1 << 15;

  // These are kept up to date as it fills, so that a kill loses little.
  uint64_t number;  // of the chunks before this one
  uint32_t word_count;
  uint32_t notes_word_count;
  alignas(64) uint64_t words[max_words];  // events or signals
  uint64_t notes[max_notes_words];
};
constexpr unsigned chunk_count = 8;
constexpr unsigned ring_bytes = chunk_count * sizeof(Chunk);

// The first message. The writer opens the trace and replies.
struct Setup {
  Hierarchy caches;
  uint64_t skip = 0;
  uint64_t limit = UINT64_MAX;
  Level level = Level::llc;
  bool detail = false;
  bool starts_late = false;
  bool has_two_cores = false;
  run_log::Destination destination;
  char command[8192] = {};
};

// On one core, the writer still needs the events themselves to record hits, to follow values, to give each
// thread its own caches, and to stop both levels at the same record.
constexpr bool sends_events(const Setup& setup) {
  return setup.has_two_cores || setup.level == Level::all || setup.detail || setup.caches.has_l2() ||
         setup.limit != UINT64_MAX;
}

struct Request {
  enum class Type : uint32_t {
    chunk,        // the next chunk of the ring is ready
    before_exec,  // complete the trace, unless `exec_failed` follows
    exec_failed,
    finish,
  };
  Type type;
};

// Followed by a text for the user. After any state but `running` the writer has gone.
struct Reply {
  enum class State : uint32_t { running, finished, failed };
  State state;
  uint32_t text_bytes;
};
constexpr unsigned max_text_bytes = 16384;

}  // namespace hm::protocol
