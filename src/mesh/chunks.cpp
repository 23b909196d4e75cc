// Shares patches among threads, so that each has as much work and none adds to another's nodes.
#include <algorithm>
#include <array>

#include "kernels/loop/patches.hpp"
#include "mesh/grid.hpp"

namespace bain {
namespace {

void find_seams(std::span<const int> patch_nodes, std::size_t in_patch, int nodes, Chunks& chunks) {
  const auto count = static_cast<int>(chunks.patches.size());
  const auto each_node = [&](int chunk, const auto& visit) {
    for (const int patch : chunks.patches[chunk]) {
      for (std::size_t k = patch * in_patch; k < (patch + 1) * in_patch; ++k) visit(k, patch_nodes[k]);
    }
  };
  List<int> owner = filled(nodes, count);
  in_parts(
      "claim nodes", count,
      [&](int chunk, int) {
        each_node(chunk, [&](std::size_t, int node) { improve(owner[node], chunk, std::less()); });
      },
      1);
  chunks.targets.resize(patch_nodes.size());
  std::vector<std::vector<std::pair<int, std::size_t>>> lost(count);  // A node, and its place in the targets.
  in_parts(
      "find seams", count,
      [&](int chunk, int) {
        each_node(chunk, [&](std::size_t k, int node) {
          chunks.targets[k] = node;
          if (owner[node] != chunk) lost[chunk].emplace_back(node, k);
        });
        std::ranges::sort(lost[chunk]);
      },
      1);
  for (const auto& places : lost) {
    const auto before = std::ssize(chunks.copies);
    for (int last = -1; const auto& [node, k] : places) {
      if (std::exchange(last, node) != node)
        chunks.copies.push_back({node, static_cast<int>(chunks.copies.size())});
      chunks.targets[k] = ~chunks.copies.back().index;
    }
    std::ranges::inplace_merge(chunks.copies, chunks.copies.begin() + before, {}, &Chunks::Copy::node);
  }
}

}  // namespace

void make_chunks(int first, int end, std::span<const std::uint8_t> kinds, std::span<const int> patch_nodes,
                 int nodes, int threads, Chunks& chunks) {
  const std::span<const std::uint8_t> own = kinds.subspan(first, end - first);
  if (std::ssize(chunks.patches) == threads && (threads == 1 || std::ranges::equal(own, chunks.kinds)))
    return;
  chunks.kinds.assign(own.begin(), own.end());
  chunks.patches.assign(threads, {});
  chunks.copies.clear();
  std::array<std::int64_t, any_kind + 1> count{};
  std::array<std::int64_t, any_kind + 1> seen{};
  for (const std::uint8_t kind : own) ++count.at(kind);
  for (int patch = first; patch < end; ++patch)
    chunks.patches[seen.at(kinds[patch])++ * threads / count.at(kinds[patch])].push_back(patch);
  if (threads > 1 && first < end) find_seams(patch_nodes, patch_nodes.size() / kinds.size(), nodes, chunks);
}

}  // namespace bain
