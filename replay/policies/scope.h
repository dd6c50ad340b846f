// Whatever goes wrong inside a policy is reported with its name and the reference.
#pragma once

#include <cstdint>
#include <string>

namespace hm {

// While one lives, its thread is running that policy.
class PolicyScope {
 public:
  // `machine` may be null until the policy has been made.
  template <class Holder>
  PolicyScope(const std::string& name, const Holder& machine)
      : PolicyScope(name, &machine, [](const void* held) -> uint64_t {
          const Holder& holder = *static_cast<const Holder*>(held);
          return holder ? holder->reference() : 0;
        }) {}
  ~PolicyScope();
  PolicyScope(const PolicyScope&) = delete;
  PolicyScope& operator=(const PolicyScope&) = delete;

  template <class Action>
  void run(Action action) const {
    try {
      action();
    } catch (...) {
      rethrow_named();
    }
  }

  // From now on a crash inside a scope ends the program with an error and status 1.
  static void catch_crashes();

 private:
  PolicyScope(const std::string& name, const void* machine, uint64_t (*reference)(const void*));
  [[noreturn]] void rethrow_named() const;
  [[noreturn]] void throw_mistake(const char* what) const;
  static void report_crash(int signal, const void* address);

  const std::string& name_;
  const void* machine_;
  uint64_t (*reference_)(const void*);
  const PolicyScope* outer_;
};

}  // namespace hm
