// What kinds, levels and caches mean and are called.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "hmtrace/model/record.h"

namespace hm {

inline constexpr std::array<std::string_view, 4> kind_names{"fetch", "load", "store", "writeback"};
inline constexpr std::array<std::string_view, 3> level_names{"llc", "l1", "all"};

inline std::string_view kind_name(Kind kind) { return kind_names[static_cast<size_t>(kind)]; }
inline std::string_view level_name(Level level) { return level_names[static_cast<size_t>(level)]; }

// Behind a cache a store is a miss, which reads. With no cache it writes.
inline bool is_write(Kind kind, Level level) {
  return kind >= (level == Level::all ? Kind::store : Kind::writeback);
}

inline std::string geometry_text(const TlbGeometry& tlb) {
  return std::to_string(tlb.entries) + "," + std::to_string(tlb.ways);
}

inline std::string geometry_text(const CacheGeometry& cache) {
  return std::to_string(cache.size) + "," + std::to_string(cache.ways) + "," + std::to_string(cache.line);
}

}  // namespace hm
