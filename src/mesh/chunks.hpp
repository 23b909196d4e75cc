// Orders patches so that threads never add to the same node.
#pragma once

#include <span>
#include <vector>

namespace bain {

/// A chunk is a list of patches for one thread. The chunks of a round share no node.
using Chunk = std::vector<int>;
using Rounds = std::vector<std::vector<Chunk>>;

/// Cuts `patches`, which ascend in spatial order, into runs. A patch that touches what another run has
/// claimed waits for the next round. Chunks thus stay large and compact, and one thread gets everything as
/// one chunk.
Rounds make_rounds(std::vector<int> patches, std::span<const int> patch_nodes, int nodes_per_patch,
                   int threads);

}  // namespace bain
