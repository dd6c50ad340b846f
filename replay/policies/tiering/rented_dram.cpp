#include "replay/policies/tiering/rented_dram.h"

#include <algorithm>
#include <utility>

namespace hm {
namespace {

double real(uint64_t count) { return static_cast<double>(count); }
// By value, unlike std::min, so that it compiles to one instruction and vectorizes.
double least(double one, double other) { return one < other ? one : other; }

}  // namespace

Routes::Routes(const Setup& setup, bool may_evict)
    : costs(*setup.device, setup.lines_per_page()),
      enter(costs.promote),
      leave(costs.demote),
      round_trip(enter + leave),
      retire(leave) {
  // A page that is released leaves for nothing.
  if (setup.releases_pages) retire = 0;
  if (!may_evict) return;
  const double storage = setup.device->storage_ns;
  enter = least(enter, storage + costs.fill_dram);
  leave = least(leave, storage + costs.fill_pcm);
  round_trip = least(round_trip, storage + costs.fill_dram);
  retire = 0;
}

RentLadder::RentLadder(const Routes& routes, uint64_t frames, uint32_t warm_pages)
    : routes_(routes), frames_(frames), pages_(warm_pages) {
  // A frame that is shared evenly earns the saving once in `frames` references, which sets the scale. With
  // no frames the rent must keep every page out.
  const MoveCosts& costs = routes.costs;
  const double saving = std::max({costs.saving[0], costs.saving[1], 0.0});
  double rent = frames == 0 ? saving + costs.fill_pcm : 2 * saving / real(frames);
  for (size_t rung = 1; rung < rungs; ++rung, rent /= 2) rents_[rung] = rent;
}

void RentLadder::replay(std::span<const Reference> refs) {
  const Routes routes = routes_;
  const Lanes rents = rents_;
  Lanes costs = costs_;
  for (const Reference reference : refs) {
    const double saving = routes.costs.saving[reference.write];
    if (reference.page == pages_.size()) {
      State& state = pages_.emplace_back();
      for (size_t i = 0; i < rungs; ++i)
        state.excess[i] = routes.costs.fill_dram - routes.costs.fill_pcm + rents[i] - saving;
      state.paid_until = ++now_;
      continue;
    }
    State& state = pages_[reference.page];
    const double gap = real(now_ - state.paid_until);
    for (size_t i = 0; i < rungs; ++i) {
      const double to_pcm = least(state.excess[i] + routes.leave, 0);
      const double to_dram = least(state.excess[i] + least(rents[i] * gap, routes.round_trip), routes.enter);
      costs[i] += to_pcm;
      state.excess[i] = to_dram - to_pcm + rents[i] - saving;
    }
    state.paid_until = ++now_;
  }
  costs_ = costs;
}

RentLadder::Rung RentLadder::best() const {
  Lanes costs = costs_;
  for (const State& state : pages_) {
    const double gap = real(now_ - state.paid_until);
    for (size_t i = 0; i < rungs; ++i)
      costs[i] += least(state.excess[i] + least(rents_[i] * gap, routes_.retire), 0);
  }
  for (size_t i = 0; i < rungs; ++i) costs[i] -= rents_[i] * real(frames_) * real(now_);
  const auto rung = static_cast<size_t>(std::ranges::max_element(costs) - costs.begin());
  return {rents_[rung], costs[rung]};
}

RentSchedule::RentSchedule(const Routes& routes, uint64_t frames, uint32_t warm_pages,
                           std::vector<double> rents, uint64_t period)
    : routes_(routes),
      frames_(frames),
      rents_(std::move(rents)),
      period_(period),
      pages_(warm_pages),
      frames_added_(rents_.size()),
      steps_missed_(rents_.size()) {}

void RentSchedule::replay(std::span<const Reference> refs) {
  while (!refs.empty()) {
    const size_t count = std::min<uint64_t>(refs.size(), period_ - now_ % period_);
    replay_at(rents_.at(now_ / period_), refs.first(count));
    refs = refs.subspan(count);
  }
}

void RentSchedule::replay_at(double rent, std::span<const Reference> refs) {
  const Routes routes = routes_;
  double cost = cost_;
  double rent_so_far = rent_so_far_;
  uint64_t now = now_;
  for (const Reference reference : refs) {
    double excess = routes.costs.fill_dram - routes.costs.fill_pcm;
    if (reference.page == pages_.size()) [[unlikely]] {
      pages_.push_back({.stay_from = now, .stay_until = now});
    } else {
      State& state = pages_[reference.page];
      const double staying = state.excess + (rent_so_far - state.rent_paid);
      const double to_pcm = least(state.excess + routes.leave, 0);
      const double to_dram = least(staying, least(state.excess + routes.round_trip, routes.enter));
      cost += to_pcm;
      excess = to_dram - to_pcm;
      state.stay_until = to_pcm < 0 ? state.paid_until : state.stay_until;
      if (to_dram < staying) {
        if (state.stay_until != state.stay_from) book_stay(state.stay_from, state.stay_until);
        state.stay_from = state.stay_until = now;
      }
    }
    State& state = pages_[reference.page];
    state.excess = excess + (rent - routes.costs.saving[reference.write]);
    state.rent_paid = rent_so_far += rent;
    state.paid_until = ++now;
  }
  cost_ = cost;
  rent_so_far_ = rent_so_far;
  now_ = now;
}

void RentSchedule::book_stay(uint64_t from, uint64_t until) {
  for (const auto& [step, frames] : {std::pair(from, 1.0), std::pair(until, -1.0)}) {
    if (step / period_ >= rents_.size()) continue;
    frames_added_[step / period_] += frames;
    steps_missed_[step / period_] += frames * real(step % period_);
  }
}

RentSchedule::Outcome RentSchedule::finish() {
  Outcome outcome{cost_ - rent_so_far_ * real(frames_), {}};
  for (const State& state : pages_) {
    const double rent = rent_so_far_ - state.rent_paid;
    const double to_dram = state.excess + least(rent, routes_.retire);
    outcome.cost += least(to_dram, 0);
    const uint64_t end = rent < routes_.retire ? now_ : state.paid_until;
    book_stay(state.stay_from, to_dram < 0 ? end : state.stay_until);
  }
  double frames = -real(frames_);
  for (size_t i = 0; i < rents_.size(); ++i) {
    frames += frames_added_[i];
    const uint64_t steps = std::min(period_, now_ - std::min(now_, i * period_));
    outcome.excess_demand.push_back(frames * real(steps) - steps_missed_[i]);
  }
  return outcome;
}

}  // namespace hm
