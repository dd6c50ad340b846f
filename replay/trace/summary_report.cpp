// A summary's facts, listed once for both the text and the JSON.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "hmtrace/model/ending.h"
#include "replay/support/messages.h"
#include "replay/support/quantity.h"
#include "replay/trace/summary.h"
#include "replay/trace/vocabulary.h"

namespace hm {
namespace {

using Facts = nlohmann::ordered_json;

Facts facts_of(const TraceSummary& summary) {
  const TraceInfo& info = summary.info;
  const auto count = [&](Kind kind) { return summary.of_kind[static_cast<size_t>(kind)]; };
  const Hierarchy caches = info.geometry.value_or(Hierarchy{});
  const uint64_t instructions = info.instructions.value_or(0);
  const uint64_t reads = summary.records - summary.writes;

  Facts facts;
  const auto add = [&](const char* key, const Facts& value, bool known = true) {
    facts[key] = known ? value : Facts();
  };
  add("trace", info.name);
  add("format", info.format);
  add("command", info.command, !info.command.empty());
  add("level", level_name(info.level));
  add("I1", geometry_text(caches.i1), info.geometry.has_value());
  add("D1", geometry_text(caches.d1), info.geometry.has_value());
  add("L2", geometry_text(caches.l2), caches.has_l2());
  add("LL", geometry_text(caches.ll), info.geometry.has_value());
  add("TLB", geometry_text(caches.tlb), caches.has_tlb());
  add("complete", info.complete);
  add("detail", info.has_detail, info.format == "hmt");
  for (const std::string_view key : ending::keys) {
    const std::vector<std::string> values = ending::values(info.ending, key);
    add(std::string(key).c_str(), ending::listed(values), !values.empty());
  }
  add("records", summary.records);
  add("reads", reads);
  add("writes", summary.writes, info.has_writes);
  const bool accesses = info.level == Level::all;
  add(accesses ? "fetches" : "fetch_misses", count(Kind::fetch), info.has_miss_kinds);
  add(accesses ? "loads" : "load_misses", count(Kind::load), info.has_miss_kinds);
  add(accesses ? "stores" : "store_misses", count(Kind::store), info.has_miss_kinds);
  add("instructions", instructions, info.instructions.has_value());
  add("misses_per_1000_instructions",
      1000 * static_cast<double>(reads) / static_cast<double>(std::max<uint64_t>(instructions, 1)),
      instructions > 0 && !accesses);
  add("threads", summary.threads, summary.threads > 0);
  add("line_size", info.line_size, !accesses && info.has_addresses);
  add("page_size", summary.page_size);
  add("pages", summary.pages);
  add("written_pages", summary.written_pages, info.has_writes);
  add("footprint_bytes", summary.pages * summary.page_size);
  add("peak_live_bytes", info.peak_live_4k.value_or(0) * 4096, info.has_detail && info.peak_live_4k);
  return facts;
}

std::string fact_text(const Facts& value) {
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number_float()) return fmt::format("{:.3f}", value.get<double>());
  return value.is_string() ? value.get<std::string>() : std::to_string(value.get<uint64_t>());
}

}  // namespace

std::string in_mib(uint64_t bytes) {
  return fmt::format("{:.2f}MiB", static_cast<double>(bytes) / (1 << 20));
}

std::string summary_text(const TraceSummary& summary) {
  Facts facts = facts_of(summary);
  facts.erase("footprint_bytes");
  facts["footprint"] = in_mib(summary.pages * summary.page_size);
  if (const Facts peak = facts["peak_live_bytes"]; !peak.is_null())
    facts["peak_live"] = in_mib(peak.get<uint64_t>());
  facts.erase("peak_live_bytes");
  facts["page_size"] = format_bytes(summary.page_size);
  std::string text;
  for (const auto& [key, value] : facts.items()) {
    std::string label = key;
    std::replace(label.begin(), label.end(), '_', ' ');
    if (!value.is_null()) text += fmt::format("{:<30}{}\n", label, fact_text(value));
  }
  if (summary.info.level != Level::all && summary.info.has_miss_kinds) {
    text += "\nEvery miss, even a store's, reads memory. The writes are the write-backs.\n";
  }
  return text;
}

std::string summary_json(const TraceSummary& summary) {
  return facts_of(summary).dump(2, ' ', false, Facts::error_handler_t::replace) + "\n";
}

}  // namespace hm
