// hmtrace-writer: takes the tool's events, models the caches and writes the trace, on a core of its own.
#include <dirent.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#include "hmtrace/writer/recording.h"

namespace hm::writer {
namespace {

using protocol::Reply;
using protocol::Request;

class Tool {
 public:
  explicit Tool(int socket) : socket_(socket) {}

  // False once the tool has gone, by exec or by SIGKILL.
  template <class Message>
  bool receive(Message& message) const {
    auto* next = reinterpret_cast<char*>(&message);
    for (size_t missing = sizeof message; missing > 0;) {
      const ssize_t got = read(socket_, next, missing);
      if (got <= 0) return false;
      next += got;
      missing -= static_cast<size_t>(got);
    }
    return true;
  }

  void reply(Reply::State state, std::string text = "") const {
    text.resize(std::min<size_t>(text.size(), protocol::max_text_bytes));
    const Reply head{state, static_cast<uint32_t>(text.size())};
    text.insert(0, reinterpret_cast<const char*>(&head), sizeof head);
    send(socket_, text.data(), text.size(), MSG_NOSIGNAL);
  }

  int descriptor() const { return socket_; }

 private:
  int socket_;
};

const protocol::Chunk* map_ring(int fd) {
  void* ring = MAP_FAILED;
  if (ftruncate(fd, protocol::ring_bytes) == 0) {
    ring = mmap(nullptr, protocol::ring_bytes, PROT_READ, MAP_SHARED, fd, 0);
  }
  if (ring == MAP_FAILED) {
    throw std::runtime_error(std::string("cannot share memory with its writer: ") + std::strerror(errno));
  }
  return static_cast<const protocol::Chunk*>(ring);
}

// A pipe that the program closes must reach its end, so no copy of it can stay open here.
void close_all_but(std::initializer_list<int> kept) {
  DIR* open_files = opendir("/proc/self/fd");
  if (open_files == nullptr) return;
  while (const dirent* entry = readdir(open_files)) {
    const int fd = std::atoi(entry->d_name);
    if (entry->d_name[0] != '.' && std::ranges::count(kept, fd) == 0 && fd != dirfd(open_files)) close(fd);
  }
  closedir(open_files);
}

hmt::Header header_for(const protocol::Setup& setup) {
  hmt::Header header;
  header.level = setup.level;
  header.line_size = setup.level == Level::l1 ? setup.caches.d1.line : setup.caches.ll.line;
  header.geometry = setup.caches;
  if (setup.detail) header.flags |= hmt::has_detail;
  if (setup.starts_late) header.flags |= hmt::starts_late;
  header.skipped = setup.skip;
  header.command = setup.command;
  return header;
}

void serve(const Tool& tool, int ring_fd) {
  protocol::Setup setup;
  if (!tool.receive(setup)) return;
  const protocol::Chunk* ring = map_ring(ring_fd);
  close_all_but({tool.descriptor(), setup.destination.log, setup.destination.named_file});
  Recording file(setup.destination);
  hmt::Writer trace([&](std::string_view bytes) { file.write(bytes); }, header_for(setup),
                    protocol::sends_events(setup));
  Simulation simulation(setup, trace);
  tool.reply(Reply::State::running);

  const auto propose_ending = [&] {
    simulation.settle();
    return file.propose_ending(setup, simulation, trace);
  };
  size_t chunks = 0;
  for (Request request{}; tool.receive(request);) {
    if (request.type == Request::Type::chunk) {
      simulation.run(ring[chunks++ % protocol::chunk_count]);
      file.progress(simulation.counts());
    }
    if (request.type == Request::Type::finish || simulation.at_limit()) {
      const std::string text = propose_ending();
      file.close();
      return tool.reply(Reply::State::finished, text);
    }
    if (request.type == Request::Type::exec_failed) file.withdraw_ending();
    tool.reply(Reply::State::running, request.type == Request::Type::before_exec ? propose_ending() : "");
  }
  // After an exec the ending stands. After a kill there is none, but the records so far are good.
  if (const protocol::Chunk& last = ring[chunks % protocol::chunk_count]; last.number == chunks)
    simulation.run(last);
  trace.flush();
  file.close();
}

}  // namespace
}  // namespace hm::writer

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fputs("hmtrace-writer is a part of valgrind --tool=hmtrace, which starts it.\n", stderr);
    return 2;
  }
  const hm::writer::Tool tool(std::atoi(argv[1]));
  try {
    hm::writer::serve(tool, std::atoi(argv[2]));
    return 0;
  } catch (const std::bad_alloc&) {
    tool.reply(hm::protocol::Reply::State::failed, "has too little memory for caches of this size");
  } catch (const std::exception& error) {
    tool.reply(hm::protocol::Reply::State::failed, error.what());
  }
  return 1;
}
