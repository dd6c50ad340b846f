// A point that a thread has reached, for which another may have to wait later in the trace.
#pragma once

#include <cstdint>

namespace hm::writer {

struct Mark {
  uint64_t number = 0;  // from 1, in the order of posting; 0 for none
  uint32_t thread = 0;
};

}  // namespace hm::writer
