#include "replay/launch/launch.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <numa.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>

#include "replay/launch/report.h"
#include "replay/launch/shared_plan.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm::launch {
namespace {

int usable(int node, const char* flag) {
  std::vector<std::string> allowed;
  if (numa_available() == 0) {
    for (int other = 0; other <= numa_max_node(); ++other) {
      if (numa_bitmask_isbitset(numa_all_nodes_ptr, static_cast<unsigned>(other)) == 0) continue;
      if (other == node) return node;
      allowed.push_back(std::to_string(other));
    }
  }
  warn(fmt::format("{} {}: {}, so the program runs with that tier's memory unplaced", flag, node,
                   allowed.empty() ? "this kernel has no NUMA"
                                   : "the nodes with memory that you may use are " + join(allowed, ", ")));
  return no_node;
}

// Pages that any process wanted on the node and got elsewhere, since the machine started.
uint64_t overflowed_pages(int node) {
  std::ifstream counters(fmt::format("/sys/devices/system/node/node{}/numastat", node));
  uint64_t pages = 0;
  for (std::string name; counters >> name >> pages;) {
    if (name == "numa_foreign") return pages;
  }
  return 0;
}

void preload(std::string library) {
  const int fd = open(library.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) throw DataError(fmt::format("cannot open {}: {}", library, std::strerror(errno)));
  // The loader splits the variable at these.
  if (library.find_first_of(" :") != std::string::npos) library = path_of_descriptor(fd);
  // Ours comes first, and passes each call on to an allocator that the user preloads.
  if (const char* others = std::getenv("LD_PRELOAD")) library += std::string(":") + others;
  setenv("LD_PRELOAD", library.c_str(), 1);
}

[[noreturn]] void become(std::vector<std::string>& command, int preferred_node) {
  if (preferred_node != no_node) numa_set_preferred(preferred_node);
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  execvp(arguments[0], arguments.data());
  const int error = errno;
  std::fprintf(stderr, "hmreplay: cannot run %s: %s\n", arguments[0], std::strerror(error));
  _exit(error == ENOENT ? 127 : 126);
}

// Passes on the signals that are sent to us alone. A terminal sends its own to the program as well.
int run_child(std::vector<std::string>& command, int preferred_node) {
  sigset_t watched;
  sigset_t saved;
  sigemptyset(&watched);
  for (const int one : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2})
    sigaddset(&watched, one);
  sigprocmask(SIG_BLOCK, &watched, &saved);
  const auto on_child = signal(SIGCHLD, SIG_DFL);
  const pid_t child = fork();
  if (child < 0) throw DataError(fmt::format("cannot start a process: {}", std::strerror(errno)));
  if (child == 0) {
    signal(SIGCHLD, on_child);
    sigprocmask(SIG_SETMASK, &saved, nullptr);
    become(command, preferred_node);
  }
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    siginfo_t sent{};
    const int got = sigwaitinfo(&watched, &sent);
    if (got > 0 && got != SIGCHLD && sent.si_code != SI_KERNEL && sent.si_pid != child) kill(child, got);
  }
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

}  // namespace

int run_with_plan(const placement::Plan& plan, std::array<int, 2> nodes, const std::string& library,
                  std::vector<std::string> command) {
  const SharedPlan shared(plan, {usable(nodes[fast], "--fast"), usable(nodes[slow], "--slow")});
  Table& table = shared.table();
  preload(library);
  setenv(table_variable, shared.path().c_str(), 1);
  std::array<uint64_t, 2> overflow{overflowed_pages(nodes[fast]), overflowed_pages(nodes[slow])};
  const int status = run_child(command, table.nodes[table.rest]);
  if (table.programs == 0 && (status == 126 || status == 127)) return status;
  for (const PlannedTier tier : {fast, slow}) {
    overflow[tier] = (overflowed_pages(nodes[tier]) - overflow[tier]) * static_cast<uint64_t>(getpagesize());
  }
  report(table, overflow);
  return status;
}

}  // namespace hm::launch
