// Names the streams behind a descriptor, so that both ends of a pipe or a connection give the same name.
#pragma once

#include "hmtrace/valgrind_api.h"

namespace hm::tool {

// A stream's name is a hash, and 0 is none.
struct Descriptor {
  enum class Kind { file, stream, counter, signals };

  Kind kind = Kind::file;
  ULong in = 0;
  ULong out = 0;
  UInt capacity = 0;  // unread bytes at which a writer of `out` waits; 0 if that is not known
};

// `address` is that of a datagram's receiver, or of a server, if the call gives one.
Descriptor describe(Int fd, Addr address = 0, UWord address_bytes = 0);

// `task` is 0 for a signal to the whole process.
ULong signal_stream(UWord signal, UWord task);
// What an epoll instance reports with this word of the user's.
ULong epoll_stream(Int epoll, ULong data);

}  // namespace hm::tool
