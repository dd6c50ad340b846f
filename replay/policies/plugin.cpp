#include "replay/policies/plugin.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <string_view>

#include "replay/policies/plugin_mark.h"
#include "replay/policies/registry.h"
#include "replay/policies/scope.h"
#include "replay/support/error.h"

namespace hm {
namespace {

constexpr std::streamsize largest_plugin = std::streamsize{256} << 20;

// Loading runs the plugin's code, so its version is read from the file first. Returns whether it has checks.
bool check_interface(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw DataError(fmt::format("cannot open the plugin {}: {}", path, std::strerror(errno)));
  std::string bytes;
  for (char piece[1 << 16];
       std::ssize(bytes) < largest_plugin && file.read(piece, sizeof piece).gcount() > 0;) {
    bytes.append(piece, static_cast<size_t>(file.gcount()));
    if (!bytes.starts_with("\177ELF")) break;
  }
  const std::string_view prefix = HM_PLUGIN_MARK_PREFIX;
  const size_t mark = bytes.starts_with("\177ELF") ? bytes.find(prefix) : std::string::npos;
  if (mark == std::string::npos) {
    throw DataError(path +
                    " is not a plugin: a shared library built from a file that includes <hmreplay/policy.h>");
  }
  const std::string marked = bytes.substr(mark + prefix.size(), 32).c_str();
  const std::string version = marked.substr(0, marked.find(' '));
  if (version != HM_PLUGIN_INTERFACE) {
    throw DataError(
        fmt::format("{} was built for plugin interface version {}, and this hmreplay has version {}; "
                    "compile it again",
                    path, version, HM_PLUGIN_INTERFACE));
  }
  return !marked.ends_with(HM_PLUGIN_UNCHECKED);
}

}  // namespace

void load_plugin(const std::string& path) {
  check_later_policies(check_interface(path));
  PolicyScope::catch_crashes();
  // Without a slash, dlopen would search the system's folders.
  const std::string file = path.find('/') == std::string::npos ? "./" + path : path;
  if (dlopen(file.c_str(), RTLD_NOW | RTLD_NOLOAD) != nullptr) return;
  const size_t before = all_policies().size();
  // Loading runs the constructors of the plugin's globals.
  const Machine* const no_machine = nullptr;
  const PolicyScope scope(path, no_machine);
  if (dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL) == nullptr) {
    throw DataError(fmt::format("cannot load the plugin: {}", dlerror()));
  }
  if (const auto refused = take_refusals(); !refused.empty()) throw DataError(path + ": " + refused.front());
  if (all_policies().size() == before)
    throw DataError(path +
                    " registers no policy; it needs a RegisterFlat, RegisterCache or RegisterLlc object");
}

}  // namespace hm
