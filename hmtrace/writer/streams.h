// Matches what a thread receives from a pipe, a socket, an eventfd or a signal with the call that sent it.
//
// A stream is first in, first out, so counting what goes in and what comes out is enough. It makes no
// difference whether the receiver had to wait in the capture.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "hmtrace/writer/mark.h"

namespace hm::writer {

// Each call that returns a mark returns what its thread has to wait for.
class Streams {
 public:
  void alias(uint64_t name, uint64_t stream);
  void begin_send(uint64_t name, Mark sender, bool closes);
  // A sender waits for the receiver while `capacity` are unread, unless that is 0.
  Mark end_send(uint64_t name, uint32_t thread, uint64_t amount, uint64_t capacity);
  // An amount of 0 is the stream's end. Nothing, if no thread of the trace sent it.
  std::optional<Mark> receive(uint64_t name, uint64_t amount);
  // Whether a sender may have to wait for the last receive, whose thread then says where it is.
  bool has_limit(uint64_t name) { return stream_of(name).limited; }
  void made_room(uint64_t name, Mark receiver);
  Mark see(uint64_t name);

 private:
  // The calls at one end, each with the total up to and with it.
  class Progress {
   public:
    void add(uint64_t total, Mark mark);
    // The first call whose total reaches this one.
    std::optional<Mark> reaching(uint64_t total) const;

   private:
    struct Call {
      uint64_t total;
      Mark mark;
    };
    std::vector<Call> calls_;
  };
  struct Stream {
    uint64_t alias = 0;
    uint64_t sent = 0;
    uint64_t received = 0;
    uint64_t seen = 0;
    Progress sends;
    Progress receives;
    std::vector<Mark> senders;  // that have begun and not ended, one for each thread
    Mark closer;
    bool limited = false;
    uint64_t used_at = 0;
  };

  Stream& stream_of(uint64_t name);

  std::unordered_map<uint64_t, Stream> streams_;
  uint64_t uses_ = 0;
};

}  // namespace hm::writer
