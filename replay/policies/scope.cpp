#include "replay/policies/scope.h"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <new>
#include <utility>
#include <vector>

#include "replay/support/error.h"

namespace hm {
namespace {

thread_local const PolicyScope* present_scope = nullptr;

std::atomic<bool> catches_crashes = false;

// A policy that recurses for ever leaves its thread no stack to report that on.
class SignalStack {
 public:
  SignalStack() : bytes_(size_t{1} << 16) {
    const stack_t stack{.ss_sp = bytes_.data(), .ss_flags = 0, .ss_size = bytes_.size()};
    sigaltstack(&stack, &before_);
  }
  ~SignalStack() { sigaltstack(&before_, nullptr); }
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;

 private:
  std::vector<char> bytes_;
  stack_t before_{};
};

const char* crash_rule(int signal, const void* address) {
  if (signal == SIGABRT)
    return "it aborted: it called abort(), failed an assert, or threw where nothing can catch";
  if (signal == SIGFPE) return "it divided by zero";
  if (signal == SIGSEGV && reinterpret_cast<uintptr_t>(address) < 4096) {
    return "it used a null pointer; setup.device is null without .uses_device = true, and so is an empty "
           "vector's data";
  }
  return "it crashed, perhaps on a bad pointer or index, or by endless recursion; build it with -g and run "
         "hmreplay under valgrind";
}

}  // namespace

PolicyScope::PolicyScope(const std::string& name, const void* machine, uint64_t (*reference)(const void*))
    : name_(name), machine_(machine), reference_(reference), outer_(std::exchange(present_scope, this)) {
  if (catches_crashes) {
    thread_local const SignalStack stack;
  }
}

PolicyScope::~PolicyScope() { present_scope = outer_; }

void PolicyScope::rethrow_named() const {
  try {
    throw;
  } catch (const Unsuited& error) {
    throw Unsuited(name_ + ": " + error.what());
  } catch (const UsageError& error) {
    throw UsageError(name_ + ": " + error.what());
  } catch (const std::runtime_error& error) {
    throw DataError(name_ + ": " + error.what());
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    throw_mistake(error.what());
  } catch (...) {
    throw_mistake("it threw something that is not a std::exception");
  }
}

void PolicyScope::throw_mistake(const char* what) const {
  const uint64_t reference = reference_(machine_);
  throw DataError(
      fmt::format("{}: mistake {}: {}", name_,
                  reference == 0 ? "before reference 1" : fmt::format("at reference {}", reference), what));
}

// It allocates nothing, since the heap may be what was damaged.
void PolicyScope::report_crash(int signal, const void* address) {
  if (present_scope == nullptr) return;
  const uint64_t reference = present_scope->reference_(present_scope->machine_);
  char text[1024];
  const auto written = fmt::format_to_n(
      text, sizeof text, "hmreplay: error: {}: mistake {} reference {}: {}\n", present_scope->name_,
      reference == 0 ? "before" : "at", reference == 0 ? 1 : reference, crash_rule(signal, address));
  [[maybe_unused]] const ssize_t sent = write(STDERR_FILENO, text, static_cast<size_t>(written.out - text));
  _exit(1);
}

void PolicyScope::catch_crashes() {
  catches_crashes = true;
  struct sigaction action {};
  // Outside a policy the signal comes again, with its usual effect.
  action.sa_sigaction = [](int signal, siginfo_t* info, void*) {
    report_crash(signal, info->si_addr);
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  };
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP})
    sigaction(signal, &action, nullptr);
}

}  // namespace hm
