#include "replay/engine/first_pass.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "replay/memory/lives.h"
#include "replay/support/error.h"
#include "replay/support/messages.h"

namespace hm {
namespace {

// Gathers a Future from the blocks of a trace.
class Lookahead {
 public:
  Lookahead(Foresight foresight, uint64_t references) : links_uses_(foresight == Foresight::next_use) {
    if (links_uses_ && references < Future::never) next_use_.reserve(references);
  }

  void take(const ReferenceBlock& block) {
    if (links_uses_) make_room_for_uses(block);
    const uint64_t weight = block.warmup ? 0 : 1;
    const auto on_reference = [&, weight ](size_t index, uint32_t number) __attribute__((always_inline)) {
      const Reference reference = block.refs[index];
      // Without a branch, since reads and writes come in no order.
      Future::Life& life = lives_.lives[number];
      const uint64_t writes = weight & reference.write;
      life.writes += writes;
      life.reads += weight - writes;
      if (links_uses_) link_use(reference.page, static_cast<uint32_t>(block.first + index));
    };
    // What is released is not used again, whatever comes to the same address later.
    const auto on_release = [&](Page page) {
      if (links_uses_) last_use_[page] = Future::never;
    };
    lives_.follow(block, on_reference, on_release);
  }
  Future future() && { return {std::move(next_use_), std::move(lives_.lives)}; }

 private:
  void make_room_for_uses(const ReferenceBlock& block) {
    if (block.first + block.refs.size() >= Future::never) {
      throw DataError(
          "next uses can be worked out for at most 4,294,967,294 references; cut a window with convert");
    }
    last_use_.resize(block.pages, Future::never);
    next_use_.resize(block.first + block.refs.size(), Future::never);
  }
  void link_use(Page page, uint32_t index) {
    const uint32_t last = std::exchange(last_use_[page], index);
    if (last != Future::never) next_use_[last] = index;
  }

  bool links_uses_;
  LifeNumbering lives_;
  std::vector<uint32_t> last_use_;
  std::vector<uint32_t> next_use_;
};

uint64_t count_references(const Input& input, const char* asker, const char* remedy) {
  const Feedback feedback = Feedback::of(input);
  if (!input.can_reopen() || feedback.device || feedback.tiers) {
    throw UsageError(fmt::format("{} needs the number of references, and {}; {}", asker,
                                 input.can_reopen()
                                     ? "behind " + feedback.asker + " that depends on the memory"
                                     : input.name + " can be read only once",
                                 remedy));
  }
  Input whole = input;
  whole.sample = 1;
  whole.warmup = whole.intervals = 0;
  ReferenceStream stream(whole);
  // A footer that knows the pages has counted these very records.
  if (stream.info().pages_4k && stream.info().records) return stream.info().records.value_or(0);
  first_pass(stream, Foresight::none, nullptr);
  return stream.refs();
}

}  // namespace

Future first_pass(ReferenceStream& stream, Foresight foresight, std::vector<ReferenceBlock>* kept) {
  Lookahead lookahead(foresight, stream.info().records.value_or(0));
  for (ReferenceBlock block; stream.next(block);) {
    if (foresight != Foresight::none) lookahead.take(block);
    if (kept != nullptr) kept->push_back(block);
  }
  if (foresight == Foresight::next_use)
    note_memory_for_references("knowing next uses", stream.refs(), sizeof(uint32_t));
  return std::move(lookahead).future();
}

void settle_length(Input& input) {
  if (const double share = std::exchange(input.warmup_share, 0); share != 0) {
    input.length = count_references(input, "--warmup: a percentage", "give a count");
    input.warmup = static_cast<uint64_t>(std::llround(share * static_cast<double>(input.length)));
  }
  if (input.intervals == 0) return;
  if (input.sample < 1 || !input.llc_policy.empty())
    throw UsageError(
        "--intervals does not go with --sample or --llc-policy, whose counts are of the whole run");
  if (input.length == 0) input.length = count_references(input, "--intervals", "save it to a file");
  const uint64_t counted = input.length - std::min(input.length, input.warmup);
  if (counted < input.intervals) {
    throw UsageError(fmt::format("--intervals: {} has {} references to count, too few for {} intervals",
                                 input.name, counted, input.intervals));
  }
}

void note_memory_for_references(const char* what, uint64_t refs, uint64_t bytes_each) {
  note(fmt::format("{} takes {} bytes of memory for each reference: {:.1f} MiB here", what, bytes_each,
                   static_cast<double>(refs * bytes_each) / 0x1p20));
}

std::string doubt_about_sample(const Future& sample, uint64_t footprint, const WholeTrace& whole) {
  double sum = 0;
  double squares = 0;
  for (const Future::Life& life : sample.lives) {
    const auto refs = static_cast<double>(life.reads + life.writes);
    sum += refs;
    squares += refs * refs;
  }
  // Pages that weigh unequally are worth only so many equal ones, and an error goes by the root of that.
  const double worth = sum * sum / squares;
  const double share_of_refs = sum / static_cast<double>(whole.reads + whole.writes);
  const double share_of_pages = static_cast<double>(footprint) / static_cast<double>(whole.pages);
  if (worth >= 500 && std::abs(share_of_refs / share_of_pages - 1) < 0.1) return "";
  return fmt::format(
      "this sample is too small to trust: its {} pages are {:.1f}% of all and take {:.1f}% of the "
      "references, and weigh like {:.0f} equal ones; use a larger --sample, or none",
      footprint, 100 * share_of_pages, 100 * share_of_refs, worth);
}

}  // namespace hm
