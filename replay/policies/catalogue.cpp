#include "replay/policies/catalogue.h"

#include <fmt/core.h>

#include <optional>

#include "replay/policies/registry.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

const char* family_heading(Family family) {
  constexpr const char* headings[] = {"DRAM beside PCM",
                                      "DRAM beside a slow tier, as systems manage it today",
                                      "PCM with no DRAM",
                                      "DRAM as a cache before PCM",
                                      "DRAM before PCM storage",
                                      "buffers before an array of PRAM and flash",
                                      "the last-level cache; give these to --llc-policy"};
  return headings[static_cast<size_t>(family)];
}

struct BasisText {
  const char* word;
  const char* meaning;
};

BasisText basis_text(PolicyBasis basis) {
  constexpr BasisText texts[] = {{"", ""},
                                 {"code", "read from its authors' code"},
                                 {"paper", "read from its paper"},
                                 {"description", "read from an abstract or someone else's account"},
                                 {"ours", "our own design"}};
  return texts[static_cast<size_t>(basis)];
}

std::string basis_legend() {
  std::string text = "The second column says how far a policy can be trusted to be the system of its name:\n";
  for (const PolicyBasis basis :
       {PolicyBasis::code, PolicyBasis::paper, PolicyBasis::description, PolicyBasis::ours})
    text += fmt::format("  {:<12} {}\n", basis_text(basis).word, basis_text(basis).meaning);
  return text;
}

std::string default_of(const Parameter& parameter) { return parameter.name + "=" + parameter.preset; }

std::string description(const PolicyInfo& info) {
  std::string text = fmt::format("{} ({}: {})\n  {}\n", info.name, family_name(info.family),
                                 family_heading(info.family), info.summary);
  if (!info.other_name.empty()) text += "  It is also called " + info.other_name + ".\n";
  if (!info.source.empty()) text += "  Source: " + info.source + "\n";
  if (info.basis != PolicyBasis::unstated)
    text += fmt::format("  Basis: {}\n", basis_text(info.basis).meaning);
  if (!info.reading.empty()) text += "  Our reading: " + info.reading + "\n";
  if (info.foresight != Foresight::none) text += "  It knows the whole trace beforehand.\n";
  if (info.uses_device) text += "  It decides by the costs of --device.\n";
  if (info.needs_two_tiers || info.keeps_copies) text += "  It works only on two tiers.\n";
  if (!info.parameters.empty()) {
    text += fmt::format("  Parameters, as in {}:{}\n", info.name, default_of(info.parameters.front()));
  }
  for (const Parameter& parameter : info.parameters) {
    text += fmt::format("    {:<18} {} ({}{})\n", default_of(parameter), parameter.help, parameter.range(),
                        parameter.our_choice ? "; the default is our choice" : "");
  }
  return text;
}

std::string table_cell(const std::string& text) { return join(split(text, '|'), "\\|"); }

}  // namespace

std::string list_policies() {
  std::string text;
  std::optional<Family> family;
  for (const PolicyInfo* info : all_policies()) {
    if (family != info->family) {
      text += fmt::format("{}{}: {}\n", family ? "\n" : "", family_name(info->family),
                          family_heading(info->family));
      family = info->family;
    }
    text += fmt::format("  {:<16} {:<12} {}\n", info->name, basis_text(info->basis).word, info->summary);
  }
  return text + "\n" + basis_legend() +
         "\n`hmreplay policies NAME` gives a policy's source and parameters.\n";
}

std::string describe_policy(const std::string& name) {
  std::vector<std::string> found;
  std::vector<std::string> names;
  for (const PolicyInfo* info : all_policies()) {
    names.push_back(info->name);
    const std::string asked = lowercase(split(name, ':').front());
    if (lowercase(info->name) == asked || (!asked.empty() && info->other_name == asked))
      found.push_back(description(*info));
  }
  if (found.empty()) throw UsageError("unknown policy '" + name + "'" + suggestion(name, names));
  return join(found, "\n");
}

std::string policies_as_markdown() {
  std::string text =
      "| policy | family | rule | source | basis | parameters | our reading "
      "|\n|---|---|---|---|---|---|---|\n";
  for (const PolicyInfo* info : all_policies()) {
    std::vector<std::string> defaults;
    defaults.reserve(info->parameters.size());
    for (const Parameter& parameter : info->parameters) {
      defaults.push_back("`" + default_of(parameter) + (parameter.our_choice ? "`†" : "`"));
    }
    text += fmt::format("| `{}` | {} | {} | {} | {} | {} | {} |\n", info->name, family_name(info->family),
                        table_cell(info->summary), table_cell(info->source), basis_text(info->basis).word,
                        join(defaults, " "), table_cell(info->reading));
  }
  return text;
}

}  // namespace hm
