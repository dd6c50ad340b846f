// What must be known of a trace before its replay: the footprint, and the future for policies that see it.
#pragma once

#include <vector>

#include "replay/engine/reference_stream.h"
#include "replay/policies/declaration.h"

namespace hm {

// Reads the stream to its end. `kept`, if given, receives its blocks.
Future first_pass(ReferenceStream& stream, Foresight foresight, std::vector<ReferenceBlock>* kept);

// Counts the references, if a warm-up that was given as a share or the intervals need that.
void settle_length(Input& input);

void note_memory_for_references(const char* what, uint64_t refs, uint64_t bytes_each);
// From the sample's reads and writes of each page. Empty if it can be trusted.
std::string doubt_about_sample(const Future& sample, uint64_t footprint, const WholeTrace& whole);

}  // namespace hm
