// Turns the records that leave a pipeline into blocks of references with dense page ids.
#pragma once

#include <optional>

#include "replay/cost/costs.h"
#include "replay/memory/address_space.h"
#include "replay/stages/pipeline.h"
#include "replay/time/steps.h"

namespace hm {

class ReferenceStream {
 public:
  // A block should be long enough to repay bringing a machine's state back into the host's cache.
  static constexpr size_t usual_block = size_t{1} << 18;

  // It reads no records yet.
  explicit ReferenceStream(const Input& input, const Consumers& consumers = {},
                           size_t block_size = usual_block);

  // False at the end. No block spans the end of the warm-up or of an interval.
  bool next(ReferenceBlock& block);

  const TraceInfo& info() const { return pipeline_.end().info(); }
  uint64_t refs() const { return refs_; }
  // The ids given out so far.
  uint32_t pages() const { return numbering_.size(); }
  // The most pages that have been resident at once so far. With nothing ever released, that is all of them.
  uint64_t footprint() const { return address_space_ ? address_space_->peak() : pages(); }
  // Of a trace with detail: the highest number of a thread so far.
  uint32_t threads() const { return threads_; }
  bool releases_pages() const { return address_space_ && !input_.keeps_freed; }
  // no_page until a block has touched it.
  Page page_of(uint64_t address) const { return numbering_.find(address / input_.open.page_size); }
  // In pages, where the trace's footer settles it.
  std::optional<uint64_t> stated_footprint() const;

  // These are for after the end. The whole trace's instructions, the warm-up included, if it counts them.
  std::optional<uint64_t> instructions() const;
  // With a sample, the trace that it stands for. It leaves out the warm-up.
  WholeTrace whole() const;
  Sampling sampling() const;
  // Without --intervals, the whole run is interval 0.
  void report(Row& row, uint64_t interval) const;

 private:
  uint64_t warmup() const;
  // How many references come before the next interval.
  uint64_t end_of_interval(uint64_t interval) const;
  std::optional<Thp> choose_thp() const;
  // Takes as much of the batch as fits in `room`, and returns how many references that is.
  size_t convert(ReferenceBlock& block, size_t filled, size_t room);
  void check_end() const;

  const Input& input_;
  Pipeline pipeline_;
  size_t block_size_;
  bool keeps_records_;
  std::optional<StepMaker> step_maker_;
  PageNumbering numbering_;
  std::optional<Thp> thp_;
  std::optional<AddressSpace> address_space_;  // where the trace has allocations
  RecordBatch batch_;
  size_t next_record_ = 0;
  size_t next_hint_ = 0;
  bool batch_used_ = true;
  bool ended_ = false;
  uint32_t threads_ = 1;
  uint64_t refs_ = 0;
  std::vector<uint64_t> writes_{0};  // of each interval so far
  uint64_t instructions_ = 0;        // so far, if a warm-up or an interval needs them
};

}  // namespace hm
