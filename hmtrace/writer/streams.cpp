#include "hmtrace/writer/streams.h"

#include <algorithm>

#include "hmtrace/model/record.h"

namespace hm::writer {
namespace {

// A server makes new connections without end, so those that have long been idle are forgotten.
constexpr size_t most_streams = 1 << 16;

}  // namespace

void Streams::Progress::add(uint64_t total, Mark mark) {
  // An older call's mark has been used again. One entry without a mark stands for them all.
  if (calls_.size() == 2 * mark_count) {
    calls_.erase(calls_.begin(), calls_.begin() + mark_count - 1);
    calls_.front().mark = {};
  }
  if (!calls_.empty() && calls_.back().mark.number == mark.number) calls_.pop_back();
  calls_.push_back({total, mark});
}

std::optional<Mark> Streams::Progress::reaching(uint64_t total) const {
  const auto call = std::ranges::lower_bound(calls_, total, {}, &Call::total);
  return call != calls_.end() ? std::optional(call->mark) : std::nullopt;
}

void Streams::alias(uint64_t name, uint64_t stream) {
  const uint64_t further = streams_[stream].alias;
  streams_[name].alias = further != 0 ? further : stream;
  stream_of(name);
}

void Streams::begin_send(uint64_t name, Mark sender, bool closes) {
  Stream& stream = stream_of(name);
  if (closes) {
    stream.closer = sender;
    return;
  }
  std::erase_if(stream.senders, [&](const Mark& other) { return other.thread == sender.thread; });
  stream.senders.push_back(sender);
}

Mark Streams::end_send(uint64_t name, uint32_t thread, uint64_t amount, uint64_t capacity) {
  Stream& stream = stream_of(name);
  const auto sender = std::ranges::find(stream.senders, thread, &Mark::thread);
  if (sender == stream.senders.end()) return {};
  stream.sent += amount;
  stream.sends.add(stream.sent, *sender);
  stream.senders.erase(sender);
  stream.limited = capacity != 0;
  if (!stream.limited || stream.sent <= capacity) return {};
  return stream.receives.reaching(stream.sent - capacity).value_or(Mark{});
}

std::optional<Mark> Streams::receive(uint64_t name, uint64_t amount) {
  Stream& stream = stream_of(name);
  if (amount == 0) return stream.closer.thread != 0 ? std::optional(stream.closer) : std::nullopt;
  stream.received += amount;
  if (const std::optional<Mark> sender = stream.sends.reaching(stream.received)) return sender;
  // It may be a part of a long write that is still under way.
  if (!stream.senders.empty()) return stream.senders.back();
  stream.received = stream.sent;
  return std::nullopt;
}

void Streams::made_room(uint64_t name, Mark receiver) {
  Stream& stream = stream_of(name);
  stream.receives.add(stream.received, receiver);
}

// A poll returns for the first thing that is unread. Where nothing is ever read, as of an eventfd that only
// wakes an event loop, it returns for the first that is new.
Mark Streams::see(uint64_t name) {
  Stream& stream = stream_of(name);
  const uint64_t known = stream.received != 0 ? stream.received : stream.seen;
  stream.seen = stream.sent;
  if (known < stream.sent) return stream.sends.reaching(known + 1).value_or(Mark{});
  return stream.senders.empty() ? stream.closer : stream.senders.back();
}

Streams::Stream& Streams::stream_of(uint64_t name) {
  if (streams_.size() >= most_streams)
    std::erase_if(streams_,
                  [&](const auto& entry) { return entry.second.used_at + most_streams / 4 < uses_; });
  Stream* stream = &streams_[name];
  stream->used_at = ++uses_;
  if (stream->alias != 0) stream = &streams_[stream->alias];
  stream->used_at = uses_;
  return *stream;
}

}  // namespace hm::writer
