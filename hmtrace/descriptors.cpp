#include "hmtrace/descriptors.h"

#include "hmtrace/system_calls.h"

namespace hm::tool {
namespace {

constexpr UWord send_buffer_option = 7;  // SO_SNDBUF

enum class Space : ULong { inode = 1, inode_peer, route, eventfd, signal, epoll };

ULong mix(ULong hash, ULong value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

ULong stream_name(Space space, ULong first, ULong second) {
  return mix(mix(mix(0, static_cast<ULong>(space)), first), second) | 1;
}

union SocketAddress {
  vki_sockaddr_in internet;  // IPv6 has its port in the same place
  vki_sockaddr_un local;
};

// Its port or a hash of its path, and 0 if it has no name. Within one process a port is enough.
ULong endpoint(const SocketAddress& address, UWord bytes) {
  if (bytes <= sizeof address.local.sun_family) return 0;
  if (address.local.sun_family != VKI_AF_UNIX) return address.internet.sin_port;
  const char* const path = address.local.sun_path;
  const UWord length = VG_MIN(bytes, sizeof address) - sizeof address.local.sun_family;
  ULong hash = 1;
  // An abstract name starts with a zero byte, and a path ends at one.
  for (UWord i = 0; i < length && (path[0] == '\0' || path[i] != '\0'); ++i)
    hash = mix(hash, static_cast<UChar>(path[i]));
  return hash;
}

Int socket_option(Int fd, UWord option) {
  Int value = 0;
  UInt bytes = sizeof value;
  VG_(do_syscall)
  (__NR_getsockopt, static_cast<RegWord>(fd), VKI_SOL_SOCKET, option, word(&value), word(&bytes), 0, 0, 0);
  return value;
}

Descriptor describe_socket(Int fd, const vg_stat& status, Addr given, UWord given_bytes) {
  SocketAddress address{};
  const auto ask = [&](UWord call) {
    UInt bytes = sizeof address;
    const SysRes result = system_call(call, static_cast<RegWord>(fd), word(&address), word(&bytes));
    return sr_isError(result) ? 0 : endpoint(address, bytes);
  };
  const ULong own = ask(__NR_getsockname);
  const bool is_local = address.local.sun_family == VKI_AF_UNIX;
  ULong peer = ask(__NR_getpeername);
  given_bytes = VG_MIN(given_bytes, sizeof address);
  if (const char* bytes = client_objects<char>(given, given_bytes)) {
    VG_(memcpy)(&address, bytes, given_bytes);
    peer = endpoint(address, given_bytes);
  }

  Descriptor socket{Descriptor::Kind::stream};
  // The buffers of TCP grow as it goes.
  if (is_local) socket.capacity = static_cast<UInt>(socket_option(fd, send_buffer_option));
  if (own == 0 && peer == 0) {
    // One of a pair, whose ends are matched when it is made.
    socket.in = stream_name(Space::inode_peer, status.dev, status.ino);
    socket.out = stream_name(Space::inode, status.dev, status.ino);
  } else if (given != 0 || socket_option(fd, VKI_SO_TYPE) != VKI_SOCK_STREAM) {
    // Anyone can send a datagram or a connection to an address.
    socket.in = stream_name(Space::route, 0, own);
    socket.out = stream_name(Space::route, 0, peer);
  } else {
    socket.in = stream_name(Space::route, peer, own);
    socket.out = stream_name(Space::route, own, peer);
  }
  return socket;
}

// An eventfd, a signalfd and a timerfd share one inode, and only /proc tells them apart.
Descriptor describe_anonymous(Int fd) {
  HChar text[256] = {};
  VG_(sprintf)(text, "/proc/self/fdinfo/%d", fd);
  if (const Int file = VG_(fd_open)(text, VKI_O_RDONLY, 0); file >= 0) {
    VG_(read)(file, text, sizeof text - 1);
    VG_(close)(file);
  }
  if (VG_(strstr)(text, "sigmask:") != nullptr) return {Descriptor::Kind::signals};
  if (VG_(strstr)(text, "eventfd-count:") == nullptr)
    return {Descriptor::Kind::stream, stream_name(Space::inode_peer, 0, static_cast<ULong>(fd))};
  // Before Linux 5.2 it has no id, and a copy of the descriptor passes for another.
  constexpr char label[] = "eventfd-id: ";
  const HChar* const id = VG_(strstr)(text, label);
  const Long number = id != nullptr ? VG_(strtoll10)(id + sizeof label - 1, nullptr) : fd;
  const ULong name = stream_name(Space::eventfd, 0, static_cast<ULong>(number));
  return {Descriptor::Kind::counter, name, name};
}

bool is_terminal(Int fd) {
  ULong settings[16];
  return !sr_isError(system_call(__NR_ioctl, static_cast<RegWord>(fd), VKI_TCGETS, word(settings)));
}

}  // namespace

Descriptor describe(Int fd, Addr address, UWord address_bytes) {
  vg_stat status{};
  if (fd < 0 || VG_(fstat)(fd, &status) != 0) return {};
  const ULong name = stream_name(Space::inode, status.dev, status.ino);
  if (VKI_S_ISFIFO(status.mode)) {
    const Int capacity = VG_(fcntl)(fd, VKI_F_GETPIPE_SZ, 0);
    const bool writes = (VG_(fcntl)(fd, VKI_F_GETFL, 0) & VKI_O_ACCMODE) != VKI_O_RDONLY;
    return {Descriptor::Kind::stream, name, writes ? name : 0, static_cast<UInt>(VG_MAX(capacity, 0))};
  }
  if (VKI_S_ISSOCK(status.mode)) return describe_socket(fd, status, address, address_bytes);
  if (VKI_S_ISCHR(status.mode) && is_terminal(fd)) return {Descriptor::Kind::stream, name};
  return (status.mode & VKI_S_IFMT) == 0 ? describe_anonymous(fd) : Descriptor{};
}

ULong signal_stream(UWord signal, UWord task) { return stream_name(Space::signal, signal, task); }

ULong epoll_stream(Int epoll, ULong data) {
  return stream_name(Space::epoll, static_cast<ULong>(epoll), data);
}

}  // namespace hm::tool
