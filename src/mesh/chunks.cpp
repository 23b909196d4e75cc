// Shares patches among threads, so that each has as much work and none adds to another's nodes.
#include <algorithm>
#include <array>

#include "kernels/loop/patches.hpp"
#include "mesh/grid.hpp"

namespace bain {

void make_chunks(int first, int end, std::span<const std::uint8_t> kinds, std::span<const int> patch_nodes,
                 int threads, Chunks& chunks) {
  chunks.patches.assign(threads, {});
  chunks.copies.clear();
  std::array<std::int64_t, any_kind + 1> count{};
  std::array<std::int64_t, any_kind + 1> seen{};
  for (int patch = first; patch < end; ++patch) ++count.at(kinds[patch]);
  for (int patch = first; patch < end; ++patch)
    chunks.patches[seen.at(kinds[patch])++ * threads / count.at(kinds[patch])].push_back(patch);
  if (threads == 1 || first == end) return;

  struct Claim {
    int chunk = -1;  // The last to meet the node.
    int target = 0;
  };
  std::vector<Claim> claims(*std::ranges::max_element(patch_nodes) + 1);
  const std::size_t nodes = patch_nodes.size() / kinds.size();
  chunks.targets.resize(patch_nodes.size());
  for (int chunk = 0; chunk < threads; ++chunk) {
    for (const int patch : chunks.patches[chunk]) {
      for (std::size_t k = patch * nodes; k < (patch + 1) * nodes; ++k) {
        const int node = patch_nodes[k];
        Claim& claim = claims[node];
        if (claim.chunk < 0) {
          claim = {chunk, node};
        } else if (claim.chunk != chunk) {
          const int index = static_cast<int>(chunks.copies.size());
          chunks.copies.push_back({node, index});
          claim = {chunk, ~index};
        }
        chunks.targets[k] = claim.target;
      }
    }
  }
  std::ranges::stable_sort(chunks.copies, {}, &Chunks::Copy::node);
}

}  // namespace bain
