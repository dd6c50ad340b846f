// Device profiles from TOML files.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hmtrace/model/geometry.h"
#include "replay/cost/device.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"
#include "replay/trace/io/text_file.h"
#include "replay/trace/io/toml_file.h"

namespace hm {
namespace {

using DeviceFields = std::map<std::string, double*>;

const Device* find_builtin(const std::string& name) {
  for (const Device& device : builtin_devices()) {
    if (device.name == lowercase(name)) return &device;
  }
  return nullptr;
}

std::string device_suggestion(const std::string& given) {
  std::vector<std::string> names;
  for (const Device& device : builtin_devices()) names.push_back(device.name);
  return suggestion(given, names);
}

// In any case of letters.
const toml::node* find_key(const toml::table& table, std::string_view wanted) {
  for (const auto& [key, node] : table) {
    if (lowercase(key.str()) == wanted) return &node;
  }
  return nullptr;
}

DeviceFields fields_of(Technology& tier) {
  return {{"read_ns", &tier.read_ns},
          {"write_ns", &tier.write_ns},
          {"read_nj_per_bit", &tier.read_nj_per_bit},
          {"write_nj_per_bit", &tier.write_nj_per_bit},
          {"static_w_per_gib", &tier.static_w_per_gib},
          {"gb_per_s", &tier.gb_per_s},
          {"write_gb_per_s", &tier.write_gb_per_s}};
}

std::map<std::string, DeviceFields> tables_of(Device& device) {
  return {{"dram", fields_of(device.dram)},
          {"pcm", fields_of(device.pcm)},
          {"core",
           {{"instruction_ns", &device.core.instruction_ns},
            {"window", &device.core.window},
            {"misses", &device.core.misses},
            {"prefetches", &device.core.prefetches},
            {"fences_wait", &device.core.fences_wait},
            {"mispredict_ns", &device.core.mispredict_ns},
            {"stores", &device.core.stores},
            {"l2_ns", &device.core.l2_ns},
            {"ll_ns", &device.core.ll_ns},
            {"walk_ns", &device.core.walk_ns},
            {"walkers", &device.core.walkers}}},
          {"software",
           {{"move_ns", &device.software.move_ns},
            {"hint_fault_ns", &device.software.hint_fault_ns},
            {"fault_ns", &device.software.fault_ns},
            {"sample_ns", &device.software.sample_ns},
            {"syscall_ns", &device.software.syscall_ns},
            {"io_ns", &device.software.io_ns},
            {"copy_gb_per_s", &device.software.copy_gb_per_s},
            {"batch_ns", &device.software.batch_ns},
            {"batch_pages", &device.software.batch_pages},
            {"shootdown_ns", &device.software.shootdown_ns},
            {"shootdown_thread_ns", &device.software.shootdown_thread_ns},
            {"daemon_cores", &device.software.daemon_cores},
            {"queue_pages", &device.software.queue_pages}}}};
}

// The least and the most that a key may be.
std::pair<const char*, const char*> range_of(const std::string& key) {
  if (key == "window" || key == "misses" || key == "stores" || key == "walkers") return {"1", "4096"};
  if (key == "daemon_cores") return {"1", "256"};
  if (key == "batch_pages" || key == "queue_pages") return {"1", "1048576"};
  if (key == "fences_wait") return {"0", "1"};
  if (key == "prefetches") return {"0", "1024"};
  const bool positive =
      key == "read_ns" || key == "write_ns" || key == "endurance" || key.ends_with("gb_per_s");
  return {positive ? "1e-6" : "0", "1e30"};
}

class DeviceReader {
 public:
  explicit DeviceReader(std::string file) : file_(std::move(file)) {}

  Device read(const toml::table& root) const {
    if (root.empty()) throw DataError(file_ + ": the device file is empty");
    Device device = base_of(root);
    device.name = file_;
    const DeviceFields numbers{{"endurance", &device.endurance},
                               {"storage_ns", &device.storage_ns},
                               {"instruction_ns", &device.run_ns_per_instruction}};
    const std::map<std::string, DeviceFields> tables = tables_of(device);
    for (const auto& [spelling, node] : root) {
      const std::string key = lowercase(spelling.str());
      if (key == "name") {
        device.name = text(key, node);
      } else if (key == "slow_tier") {
        device.slow_tier = text(key, node);
      } else if (tables.contains(key)) {
        read_table(key, node, tables.at(key));
      } else if (key == "caches") {
        read_caches(node, device.caches);
      } else if (key == "tier") {
        read_tiers(root, node, device);
      } else if (key != "base") {
        read_number(key, node, numbers,
                    {"name", "base", "dram", "pcm", "core", "caches", "software", "slow_tier", "tier"});
      }
    }
    warn_of_uneven_writes(device);
    return device;
  }

 private:
  // A tier without write_gb_per_s writes as fast as it reads.
  void warn_of_uneven_writes(const Device& device) const {
    const bool only_dram_has_it = device.dram.write_gb_per_s > 0 && device.pcm.write_gb_per_s == 0;
    if (only_dram_has_it && device.pcm.bandwidth(true) > device.dram.write_gb_per_s) {
      warn(file_ +
           ": only the fast tier has write_gb_per_s, so the slow tier writes faster and slowdowns are too "
           "low; give it for both, or calibrate again");
    }
  }

  [[noreturn]] void fail(const toml::node& node, const std::string& cause) const {
    throw DataError(fmt::format("{}:{}: {}", file_, node.source().begin.line, cause));
  }

  std::string text(const std::string& key, const toml::node& node) const {
    if (!node.is_string()) fail(node, key + " must be a quoted string");
    return node.as_string()->get();
  }

  Device base_of(const toml::table& root) const {
    const toml::node* node = find_key(root, "base");
    if (node == nullptr) return builtin_devices().front();
    const std::string name = text("base", *node);
    if (const Device* base = find_builtin(name)) return *base;
    fail(*node, "unknown base '" + name + "'" + device_suggestion(name));
  }

  // Returns the keys that were given. The caller reads those that are in `other_keys`.
  std::set<std::string> read_table(const std::string& name, const toml::node& node,
                                   const DeviceFields& fields,
                                   const std::vector<std::string>& other_keys = {}) const {
    if (!node.is_table()) fail(node, fmt::format("{0} must be a table, as in [{0}]", name));
    std::set<std::string> given;
    for (const auto& [spelling, value] : *node.as_table()) {
      const std::string key = lowercase(spelling.str());
      given.insert(key);
      if (std::ranges::count(other_keys, key) == 0) read_number(key, value, fields, other_keys);
    }
    // Or the base's would outlive the bandwidth that it went with.
    if (given.contains("gb_per_s") && !given.contains("write_gb_per_s")) *fields.at("write_gb_per_s") = 0;
    return given;
  }

  void read_caches(const toml::node& node, Hierarchy& caches) const {
    if (!node.is_table()) fail(node, "caches must be a table, as in [caches]");
    const std::map<std::string, CacheGeometry*> levels{
        {"i1", &caches.i1}, {"d1", &caches.d1}, {"l2", &caches.l2}, {"ll", &caches.ll}};
    for (const auto& [spelling, value] : *node.as_table()) {
      const std::string key = lowercase(spelling.str());
      if (key != "tlb" && !levels.contains(key))
        fail(value, "unknown key '" + key + "'" + suggestion(key, {"i1", "d1", "l2", "ll", "tlb"}));
      const std::string given = text(key, value);
      if (key == "l2" && lowercase(given) == "none") {
        caches.l2 = {};
        continue;
      }
      const char* fault = key == "tlb" ? read_geometry(given.c_str(), caches.tlb)
                                       : read_geometry(given.c_str(), *levels.at(key));
      if (fault != nullptr) fail(value, key + ": " + fault);
    }
    if (const char* fault = hierarchy_fault(caches)) fail(node, fault);
  }

  void read_tiers(const toml::table& root, const toml::node& node, Device& device) const {
    if (!node.is_array_of_tables()) fail(node, "each tier must be a table that starts with [[tier]]");
    if (find_key(root, "dram") != nullptr || find_key(root, "pcm") != nullptr)
      fail(node, "give either [[tier]] tables or [dram] and [pcm], not both");
    const toml::array& tables = *node.as_array();
    if (tables.size() < 2 || tables.size() > most_tiers)
      fail(node,
           fmt::format("a device has from 2 to {} tiers, and this one has {}", most_tiers, tables.size()));

    std::vector<Technology> tiers;
    device.tier_names.clear();
    for (const toml::node& table : tables) {
      const bool is_last = tiers.size() + 1 == tables.size();
      const std::string name = tier_name(table, device.tier_names, is_last);
      device.tier_names.push_back(name);
      const bool is_like_slow_tier = is_last && name != "dram";
      Technology& tier = tiers.emplace_back(is_like_slow_tier ? device.pcm : device.dram);
      const std::set<std::string> given = read_table("tier", table, fields_of(tier), {"name"});
      if (!given.contains("read_ns") && !is_like_slow_tier && name != "dram")
        fail(table, fmt::format("the tier '{}' needs read_ns, since the base has none like it", name));
      if (given.contains("read_ns") && !given.contains("write_ns")) tier.write_ns = tier.read_ns;
    }
    device.dram = tiers.front();
    device.pcm = tiers.back();
    device.middle.assign(tiers.begin() + 1, tiers.end() - 1);
    const std::string& slowest = device.tier_names.back();
    if (find_key(root, "slow_tier") == nullptr && lowercase(device.slow_tier) != slowest)
      device.slow_tier = slowest;
  }

  // A name goes into the names of columns.
  std::string tier_name(const toml::node& table, const std::vector<std::string>& earlier,
                        bool is_last) const {
    const toml::node* node = find_key(*table.as_table(), "name");
    if (node == nullptr) fail(table, "a tier needs a name, as in name = \"cxl\"");
    std::string name = lowercase(text("name", *node));
    if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos)
      fail(*node, fmt::format("the tier's name '{}' must be made of letters, digits and _", name));
    if (std::ranges::count(earlier, name) != 0) fail(*node, fmt::format("two tiers are named '{}'", name));
    if (name == "pcm" && !is_last)
      fail(*node,
           "only the last tier can be named 'pcm', since the pcm_ columns count the slowest tier's wear");
    return name;
  }

  void read_number(const std::string& key, const toml::node& node, const DeviceFields& fields,
                   std::vector<std::string> other_keys) const {
    const auto field = fields.find(key);
    if (field == fields.end()) {
      for (const auto& known : fields) other_keys.push_back(known.first);
      fail(node, "unknown key '" + key + "'" + suggestion(key, other_keys));
    }
    const auto [least, most] = range_of(key);
    const double value =
        node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.value_or(-1.0);
    if (!node.is_number() || !(value >= std::stod(least) && value <= std::stod(most))) {
      fail(node, fmt::format("{} must be a number from {} to {}", key, least, most));
    }
    *field->second = value;
  }

  std::string file_;
};

}  // namespace

Device parse_device(const std::string& toml, const std::string& name) {
  return DeviceReader(name).read(parse_toml(toml, name));
}

Device load_device(const std::string& name_or_path) {
  if (const Device* device = find_builtin(name_or_path)) return *device;
  if (name_or_path.find_first_of("./") == std::string::npos && access(name_or_path.c_str(), F_OK) != 0) {
    throw UsageError("unknown device '" + name_or_path + "'" + device_suggestion(name_or_path));
  }
  return parse_device(read_text_file(name_or_path), name_or_path);
}

}  // namespace hm
