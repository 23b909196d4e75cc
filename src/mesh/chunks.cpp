#include "mesh/chunks.hpp"

#include <algorithm>

namespace bain {

Rounds make_rounds(std::vector<int> patches, std::span<const int> patch_nodes, int nodes_per_patch,
                   int threads) {
  // More chunks than threads even out the cost of transformed patches; tiny ones would leave packs half
  // empty.
  constexpr std::size_t chunks_per_thread = 3;
  constexpr std::size_t smallest_run = 48;
  Rounds rounds;
  if (patches.empty()) return rounds;
  std::vector<int> claimed_by(*std::ranges::max_element(patch_nodes) + 1);
  while (!patches.empty()) {
    const std::size_t runs =
        threads == 1 ? 1
                     : std::clamp<std::size_t>(patches.size() / smallest_run, 1, chunks_per_thread * threads);
    std::vector<Chunk>& chunks = rounds.emplace_back(runs);
    std::vector<int> waiting;
    std::ranges::fill(claimed_by, -1);
    for (std::size_t k = 0; k < patches.size(); ++k) {
      const auto run = static_cast<int>(k * runs / patches.size());
      const auto nodes =
          patch_nodes.subspan(static_cast<std::size_t>(patches[k]) * nodes_per_patch, nodes_per_patch);
      if (std::ranges::any_of(nodes,
                              [&](int node) { return claimed_by[node] >= 0 && claimed_by[node] != run; })) {
        waiting.push_back(patches[k]);
        continue;
      }
      for (const int node : nodes) claimed_by[node] = run;
      chunks[run].push_back(patches[k]);
    }
    patches = std::move(waiting);
  }
  return rounds;
}

}  // namespace bain
