#include "replay/memory/imd/array.h"

namespace hm {

ImdArray::ImdArray(PageSpace& pages, const ImdConfig& config, uint32_t lines_per_page, Explain explain)
    : config_(config),
      explain_(std::move(explain)),
      pram_(pages),
      frames_(pages),
      is_released_(pages),
      flash_(pages, config.flash_blocks, config.pages_per_flash_block),
      accesses_(pages),
      wear_(config.pram_pages, lines_per_page),
      spilled_(config.pages_per_flash_block) {}

void ImdArray::reset_counters() {
  counters_ = {};
  flash_.reset_counters();
  wear_.clear();
}

void ImdArray::write(Page page, std::optional<uint32_t> line) {
  place_if_new(page);
  if (is_released_[page] && config_.pram_pages == 0) {
    flash_.write(page);
    return flash_.invalidate(page);
  }
  // A released page's last writes go to the frame that it had.
  if (in_pram(page) || is_released_[page]) {
    if (in_pram(page)) pram_.move_to_back(page);
    if (!line) return write_frame(page);
    ++counters_.line_writes;
    return wear_.write_line(frames_[page], *line);
  }
  if (line) flash_.read();  // the rest of the page
  if (config_.promote_on_write) return promote(page, "from flash to PRAM, to write it");
  flash_.write(page);
  if (config_.idle_period != 0) accesses_.add(page);
}

void ImdArray::idle() {
  for (const Page page : accesses_.take_outliers(flash_.valid_pages(), config_.sigmas)) {
    flash_.read();
    promote(page, "from flash to PRAM, while idle");
  }
}

void ImdArray::release(Page page) {
  is_released_[page] = true;
  if (in_pram(page)) {
    pram_.remove(page);
    free_frames_.push_back(frames_[page]);
  } else if (flash_.holds(page)) {
    flash_.invalidate(page);
    accesses_.clear(page);
  }
}

void ImdArray::place(Page page) {
  if (config_.first_touch == ImdConfig::FirstTouch::found_in_flash) return flash_.adopt(page);
  take_frame(page);
  if (config_.first_touch == ImdConfig::FirstTouch::written_to_pram) write_frame(page);
  explain("place", page, "in PRAM");
}

void ImdArray::take_frame(Page page) {
  if (pram_.size() == config_.pram_pages) spill();
  if (free_frames_.empty()) free_frames_.push_back(static_cast<uint32_t>(pram_.size()));
  frames_[page] = free_frames_.back();
  free_frames_.pop_back();
  pram_.push_back(page);
}

void ImdArray::write_frame(Page page) {
  ++counters_.page_writes;
  wear_.write_frame(frames_[page]);
}

void ImdArray::spill() {
  for (Page& page : spilled_) {
    page = pram_.pop_front();
    free_frames_.push_back(frames_[page]);
    explain("move", page, "from PRAM to flash");
  }
  counters_.page_reads += spilled_.size();
  counters_.to_flash += spilled_.size();
  flash_.write_block(spilled_);
}

void ImdArray::promote(Page page, const char* where) {
  flash_.invalidate(page);
  accesses_.clear(page);
  take_frame(page);
  write_frame(page);
  ++counters_.from_flash;
  explain("move", page, where);
}

}  // namespace hm
