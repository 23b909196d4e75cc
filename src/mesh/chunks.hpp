// Shares patches among threads, so that each has as much work and none adds to another's nodes.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/loop/chunks.hpp"

namespace bain {

/// Cuts patches [first, end), which ascend in spatial order, into one chunk a thread. Each gets an equal run
/// of each kind, which is an equal load whatever the kinds cost in a kernel, and wherever the martensite
/// lies.
void make_chunks(int first, int end, std::span<const std::uint8_t> kinds, std::span<const int> patch_nodes,
                 int threads, Chunks& chunks);

}  // namespace bain
