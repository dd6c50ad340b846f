// How many frames of a tier are taken in each epoch of a run, for a placement that is planned ahead.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace hm {

// A segment tree, so both operations take the logarithm of the number of epochs.
class Occupancy {
 public:
  struct Span {
    size_t first;
    size_t end;
  };

  explicit Occupancy(size_t epochs) : all_{0, epochs}, nodes_(4 * epochs) {}

  void add(Span span, int64_t frames) { add(root, all_, span, frames); }
  uint64_t most(Span span) const { return static_cast<uint64_t>(most(root, all_, span)); }

 private:
  static constexpr size_t root = 1;
  struct Node {
    int64_t added = 0;  // to all its epochs
    int64_t most = 0;   // of them, without what was added above it
  };

  static Span left(Span span) { return {span.first, (span.first + span.end) / 2}; }
  static Span right(Span span) { return {(span.first + span.end) / 2, span.end}; }
  static bool covers(Span span, Span part) { return span.first <= part.first && part.end <= span.end; }
  static bool meets(Span one, Span other) { return one.first < other.end && other.first < one.end; }

  void add(size_t index, Span own, Span span, int64_t frames) {
    if (!meets(own, span)) return;
    Node& node = nodes_[index];
    if (covers(span, own)) {
      node.added += frames;
      node.most += frames;
      return;
    }
    add(2 * index, left(own), span, frames);
    add(2 * index + 1, right(own), span, frames);
    node.most = node.added + std::max(nodes_[2 * index].most, nodes_[2 * index + 1].most);
  }

  int64_t most(size_t index, Span own, Span span) const {
    if (!meets(own, span)) return 0;
    if (covers(span, own)) return nodes_[index].most;
    return nodes_[index].added +
           std::max(most(2 * index, left(own), span), most(2 * index + 1, right(own), span));
  }

  Span all_;
  std::vector<Node> nodes_;
};

}  // namespace hm
