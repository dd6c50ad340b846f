#include "replay/engine/sizes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "replay/support/error.h"
#include "replay/support/messages.h"
#include "replay/support/strings.h"

namespace hm {
namespace {

constexpr uint64_t most_size_combinations = 100'000;
constexpr uint64_t largest_tier_bytes = uint64_t{1} << 48;
constexpr uint64_t trusted_sampled_frames = 50;
constexpr Size all_pages{Size::Unit::share, Size::whole};

bool is_share(const std::optional<Size>& size) { return size && size->unit == Size::Unit::share; }

std::vector<std::optional<Size>> size_list(const std::string& text, const char* flag) {
  if (text.empty()) return {std::nullopt};
  const std::vector<Size> sizes = parse_sizes(text, flag);
  return {sizes.begin(), sizes.end()};
}

void check_combinations(uint64_t count) {
  if (count <= most_size_combinations) return;
  throw UsageError(
      fmt::format("the sizes make more than {} combinations, the limit", most_size_combinations));
}

uint64_t rest_of(uint64_t memory, uint64_t part, const char* flag) {
  if (part <= memory) return memory - part;
  throw UsageError(fmt::format("{} is {} pages, more than the {} of --memory; give --dram and --pcm instead",
                               flag, part, memory));
}

Frames split_memory(Family family, const SizeChoice& sizes, uint64_t page_size, uint64_t footprint) {
  const uint64_t memory = sizes.memory.value_or(all_pages).pages(page_size, footprint);
  const uint64_t dram = sizes.dram ? sizes.dram->pages(page_size, memory) : 0;
  const uint64_t pcm = sizes.pcm ? sizes.pcm->pages(page_size, memory) : 0;
  if (family == Family::pcm_alone) return {0, sizes.memory ? memory : dram + pcm};
  if (family == Family::pcm_storage) return {sizes.dram ? dram : rest_of(memory, pcm, "--pcm"), 0};
  if (sizes.dram && sizes.pcm) return {dram, pcm};
  return sizes.dram ? Frames{dram, rest_of(memory, dram, "--dram")}
                    : Frames{rest_of(memory, pcm, "--pcm"), pcm};
}

[[noreturn]] void ask_for_tiers(const Device& device, const std::string& problem) {
  std::string example;
  for (TierIndex tier = 0; tier < device.tiers(); ++tier) {
    const std::string size = tier == device.slowest() ? "rest" : "10%";
    example += fmt::format(" --tier {}={}", device.tier_names[tier], size);
  }
  throw UsageError(fmt::format("{}; size each tier of {}, as in{}", problem, device.name, example));
}

// The size that was given for each of the device's tiers, fastest first.
std::vector<const TierSize*> match_tiers(const std::vector<TierSize>& given, const Device& device) {
  std::vector<const TierSize*> matched(device.tiers());
  for (const TierSize& tier : given) {
    auto index =
        static_cast<size_t>(std::ranges::find(device.tier_names, tier.name) - device.tier_names.begin());
    // The built-in devices call their slow tier pcm, whatever it is made of.
    if (index == matched.size() && tier.name == lowercase(device.slow_tier)) index = device.slowest();
    if (index == matched.size())
      ask_for_tiers(device, fmt::format("--tier: there is no tier '{}'", tier.name));
    if (std::exchange(matched[index], &tier) != nullptr)
      throw UsageError(fmt::format("--tier: '{}' is given twice", tier.name));
  }
  for (size_t index = 0; index < matched.size(); ++index) {
    if (matched[index] == nullptr)
      ask_for_tiers(device, fmt::format("--tier: '{}' has no size", device.tier_names[index]));
  }
  return matched;
}

Frames split_among_tiers(const SizeChoice& sizes, const Device& device, uint64_t page_size,
                         uint64_t footprint) {
  const uint64_t memory = sizes.memory.value_or(all_pages).pages(page_size, footprint);
  const std::vector<const TierSize*> tiers = match_tiers(sizes.tiers, device);
  std::vector<uint64_t> frames;
  uint64_t shares = 0;
  for (const TierSize* tier : tiers) {
    frames.push_back(tier->size ? tier->size->pages(page_size, memory) : 0);
    if (frames.back() > largest_tier_bytes / page_size)
      throw UsageError(
          fmt::format("{} is larger than the limit of {}", tier->name, format_bytes(largest_tier_bytes)));
    if (tier->size && is_share(tier->size)) shares += tier->size->amount;
  }
  const uint64_t sized = std::accumulate(frames.begin(), frames.end(), uint64_t{0});
  const auto rest = std::ranges::find_if(tiers, [](const TierSize* tier) { return !tier->size; });
  if (rest != tiers.end()) {
    if (sized > memory) {
      throw UsageError(fmt::format(
          "--tier: the others take {} pages, more than the {} of --memory, which leaves no rest for '{}'",
          sized, memory, (*rest)->name));
    }
    frames[static_cast<size_t>(rest - tiers.begin())] = memory - sized;
  } else if (shares == Size::whole && sized < memory) {
    // Shares that make up all of memory must not lose a page to rounding, or the run would swap.
    frames.back() += memory - sized;
  }
  return {frames.front(),
          std::accumulate(frames.begin() + 1, frames.end(), uint64_t{0}),
          {frames.begin() + 1, frames.end() - 1}};
}

Frames split_sizes(Family family, const SizeChoice& sizes, const Device& device, uint64_t page_size,
                   uint64_t footprint) {
  if (sizes.tiers.empty()) {
    if (!has_plain_tiers(device))
      ask_for_tiers(device, "--dram and --pcm size a device of DRAM and one slower tier");
    return split_memory(family, sizes, page_size, footprint);
  }
  Frames frames = split_among_tiers(sizes, device, page_size, footprint);
  if (family == Family::pcm_alone) return {0, frames.dram + frames.pcm};
  if (family == Family::pcm_storage) return {frames.dram, 0};
  return frames;
}

// Each choice so far, with each size of one more --tier.
std::vector<SizeChoice> with_tier(const std::vector<SizeChoice>& choices, const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == std::string::npos || equals + 1 == text.size())
    throw UsageError(fmt::format("--tier: '{}' is not NAME=SIZE, such as hbm=5% or cxl=rest", text));
  const std::string name = lowercase(trim(text.substr(0, equals)));
  const std::string list = text.substr(equals + 1);
  const auto sizes = size_list(lowercase(trim(list)) == "rest" ? "" : list, "--tier");
  check_combinations(choices.size() * sizes.size());
  std::vector<SizeChoice> all;
  for (const SizeChoice& choice : choices) {
    if (!sizes[0] && std::ranges::any_of(choice.tiers, [](const TierSize& tier) { return !tier.size; }))
      throw UsageError("--tier: only one tier can have the rest");
    for (const auto& size : sizes) all.emplace_back(choice).tiers.push_back({name, size});
  }
  return all;
}

void check_tier(const PolicyInfo& policy, const char* tier, uint64_t frames, uint64_t least,
                uint64_t page_size) {
  if (frames > largest_tier_bytes / page_size) {
    throw UsageError(
        fmt::format("{} is larger than the limit of {}", tier, format_bytes(largest_tier_bytes)));
  }
  if (frames >= least) return;
  throw UsageError(fmt::format("{} needs at least {} page{} of {}, and these sizes give it {}", policy.name,
                               least, least == 1 ? "" : "s", tier, frames));
}

}  // namespace

bool has_plain_tiers(const Device& device) {
  return device.tiers() == 2 && device.tier_names.back() != "dram";
}

std::string SizeChoice::tiers_text() const {
  std::vector<std::string> texts;
  texts.reserve(tiers.size());
  for (const TierSize& tier : tiers)
    texts.push_back(tier.name + "=" + (tier.size ? tier.size->text() : "rest"));
  return join(texts, " ");
}

bool SizeChoice::needs_footprint() const {
  if (memory) return is_share(memory);
  const auto is_relative = [](const TierSize& tier) { return !tier.size || is_share(tier.size); };
  return is_share(dram) || is_share(pcm) || std::ranges::any_of(tiers, is_relative);
}

std::vector<SizeChoice> choose_sizes(const std::string& memory, const std::string& dram,
                                     const std::string& pcm, const std::vector<std::string>& tiers) {
  if (!tiers.empty()) {
    if (!dram.empty() || !pcm.empty())
      throw UsageError("give --tier in place of --dram and --pcm, not with them");
    std::vector<SizeChoice> choices;
    for (const auto& whole : size_list(memory, "--memory")) choices.push_back({whole, {}, {}});
    for (const std::string& tier : tiers) choices = with_tier(choices, tier);
    return choices;
  }
  if (!memory.empty() && !dram.empty() && !pcm.empty()) {
    throw UsageError("give two of --memory, --dram and --pcm, not all three");
  }
  const auto memories =
      size_list(memory.empty() && (dram.empty() || pcm.empty()) ? "100%" : memory, "--memory");
  const auto drams = size_list(dram.empty() && pcm.empty() ? "20%" : dram, "--dram");
  const auto pcms = size_list(pcm, "--pcm");
  check_combinations(memories.size() * drams.size() * pcms.size());
  std::vector<SizeChoice> choices;
  for (const auto& whole : memories) {
    for (const auto& fast : drams) {
      for (const auto& slow : pcms) choices.push_back({whole, fast, slow});
    }
  }
  return choices;
}

SizeChoice as_seen_by(Family family, SizeChoice sizes) {
  if (family == Family::imd) return {};
  if (!sizes.tiers.empty()) return sizes;
  if (family == Family::pcm_alone && sizes.memory) return {sizes.memory, {}, {}};
  if (family == Family::pcm_storage && sizes.dram) {
    return {is_share(sizes.dram) ? sizes.memory : std::nullopt, sizes.dram, {}};
  }
  return sizes;
}

Frames frames_for(const PolicyInfo& policy, const SizeChoice& sizes, const Device& device, uint64_t page_size,
                  uint64_t footprint) {
  if (policy.family == Family::imd) return {};
  Frames frames = split_sizes(policy.family, sizes, device, page_size, footprint);
  if (policy.family != Family::pcm_alone)
    check_tier(policy, "DRAM", frames.dram, policy.least_dram, page_size);
  if (policy.family != Family::pcm_storage)
    check_tier(policy, "PCM", frames.pcm, policy.least_pcm, page_size);
  check_tier(policy, "memory", frames.dram + frames.pcm, 1, page_size);
  return frames;
}

Frames frames_for(const PolicyInfo& policy, const SizeChoice& sizes, const Device& device, uint64_t page_size,
                  uint64_t footprint, uint64_t touched) {
  try {
    return frames_for(policy, sizes, device, page_size, footprint);
  } catch (const UsageError&) {
    if (touched <= footprint) throw;
    return frames_for(policy, sizes, device, page_size, touched);
  }
}

Frames sampled_frames(const PolicyInfo& policy, const Frames& whole, double share, uint64_t footprint,
                      uint64_t whole_footprint) {
  if (footprint != 0) share = static_cast<double>(footprint) / static_cast<double>(whole_footprint);
  const auto scaled = [&](uint64_t pages) {
    return static_cast<uint64_t>(std::llround(static_cast<double>(pages) * share));
  };
  const uint64_t total = scaled(whole.dram + whole.pcm);
  if (total < std::max<uint64_t>(1, policy.least_dram + policy.least_pcm)) {
    throw UsageError(
        fmt::format("--sample leaves {} with {} pages of memory; use a larger one", policy.name, total));
  }
  const uint64_t dram = std::clamp(scaled(whole.dram), policy.least_dram, total - policy.least_pcm);
  Frames frames{dram, total - dram};
  const auto tiny = [](uint64_t part, uint64_t all) { return all != 0 && part < trusted_sampled_frames; };
  if (tiny(frames.dram, whole.dram) || tiny(frames.pcm, whole.pcm)) {
    warn(fmt::format("--sample leaves a tier with fewer than {} pages, too few to trust",
                     trusted_sampled_frames));
  }
  return frames;
}

}  // namespace hm
