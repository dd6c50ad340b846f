#include "hmtrace/writer/summary.h"

#include <fmt/core.h>

#include "hmtrace/model/ending.h"

namespace hm::writer {
namespace {

std::string grouped(uint64_t number) {
  std::string digits = std::to_string(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

std::string row(std::string_view label, uint64_t number, const std::string& remark = "") {
  return fmt::format("{:<16}{:>18}{}\n", label, grouped(number), remark.empty() ? "" : "  (" + remark + ")");
}

std::string data_row(std::string_view label, uint64_t loads, uint64_t stores) {
  return row(label, loads + stores, fmt::format("{} rd + {} wr", grouped(loads), grouped(stores)));
}

}  // namespace

std::string summary(const protocol::Setup& setup, const Simulation& simulation, const TraceFile& file,
                    std::string_view ending) {
  const Counts counts = simulation.counts();
  const auto [l1_fetches, l1_loads, l1_stores, l1_writebacks] = counts.left_l1;
  const auto [ll_fetches, ll_loads, ll_stores, ll_writebacks] = counts.left_ll;
  std::string text = row("I   refs:", counts.instructions);
  text += row("I1  misses:", l1_fetches);
  text += row("LLi misses:", ll_fetches);
  text += data_row("D   refs:", counts.loads, counts.stores);
  text += data_row("D1  misses:", l1_loads, l1_stores);
  if (setup.caches.has_l2()) {
    const auto [l2_fetches, l2_loads, l2_stores, l2_writebacks] = counts.left_l2;
    text += data_row("L2d misses:", l2_loads, l2_stores);
  }
  text += data_row("LLd misses:", ll_loads, ll_stores);
  text += row("D1  write-backs:", l1_writebacks) + "\n";
  text +=
      row("Memory reads:", ll_fetches + ll_loads + ll_stores, "all LL misses: a store miss reads its line");
  text += row("Memory writes:", ll_writebacks,
              counts.flushed + counts.streamed == 0
                  ? "write-backs"
                  : fmt::format("{} write-backs + {} flushed + {} non-temporal",
                                grouped(ll_writebacks - counts.flushed - counts.streamed),
                                grouped(counts.flushed), grouped(counts.streamed)));
  text += row("Still dirty:", simulation.dirty_lines(), "lines, not recorded") + "\n";
  text += row("Records:", counts.records, simulation.at_limit() ? "--limit reached" : "");
  text += fmt::format("Trace: {} ({} bytes)\n", file.path(), grouped(file.size()));
  if (const auto wrappers = ending::values(ending, ending::wrapper); !wrappers.empty()) {
    text += fmt::format("It holds {}, and not what started it: {}", setup.destination.program,
                        ending::listed(wrappers));
    const auto helpers = ending::values(ending, ending::helper);
    text += helpers.empty() ? ".\n" : ", which also ran " + ending::listed(helpers) + ".\n";
  }
  if (const std::string warning = ending::warning(ending); !warning.empty())
    text += "Warning: " + warning + "\n";
  if (counts.records > 0) return text;
  return text + (setup.skip > 0 ? "The trace is empty: nothing was recorded after --skip.\n"
                                : "The trace is empty: HMTRACE_START was not reached.\n");
}

}  // namespace hm::writer
