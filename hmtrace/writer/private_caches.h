// What a core has to itself: with an L2, that and I1 and D1; with detail, a TLB.
#pragma once

#include <optional>

#include "hmtrace/model/first_level.h"
#include "hmtrace/model/last_level.h"
#include "hmtrace/writer/tlb.h"

namespace hm::writer {

struct PrivateCaches {
  // `in_ll` is there if the caches have a TLB.
  PrivateCaches(const Hierarchy& caches, size_t l1_ways, std::optional<TableLines>& in_ll) {
    if (caches.has_l2()) {
      l1.emplace(l1_ways);
      l2.emplace(caches.l2);
    }
    if (!in_ll) return;
    if (caches.has_l2()) {
      tlb.emplace(caches.tlb, in_l2.emplace(caches.l2), &*in_ll);
    } else {
      tlb.emplace(caches.tlb, *in_ll, nullptr);
    }
  }

  std::optional<FirstLevel::Contents> l1;
  std::optional<LastLevel> l2;
  std::optional<TableLines> in_l2;
  std::optional<Tlb> tlb;
};

}  // namespace hm::writer
