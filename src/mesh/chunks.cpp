#include "mesh/chunks.hpp"

#include <algorithm>

namespace bain {
namespace {

/// Each cut costs waiting patches and half-empty packs. So only a large level gets several runs a thread,
/// which even out the cost of transformed patches.
std::size_t run_count(std::size_t patches, std::size_t threads) {
  constexpr std::size_t smallest_run = 16;
  constexpr std::size_t large_run = 1000;
  if (threads == 1) return 1;
  const std::size_t each = std::clamp<std::size_t>(patches / (threads * large_run), 1, 4);
  return std::clamp<std::size_t>(patches / smallest_run, 1, each * threads);
}

}  // namespace

Rounds make_rounds(std::vector<int> patches, std::span<const int> patch_nodes, int nodes_per_patch,
                   int threads) {
  Rounds rounds;
  if (patches.empty()) return rounds;
  std::vector<int> claimed_by(*std::ranges::max_element(patch_nodes) + 1);
  const auto claim = [&](int patch, int run) {
    const auto nodes =
        patch_nodes.subspan(static_cast<std::size_t>(patch) * nodes_per_patch, nodes_per_patch);
    const auto taken = [&](int node) { return claimed_by[node] >= 0 && claimed_by[node] != run; };
    if (std::ranges::any_of(nodes, taken)) return false;
    for (const int node : nodes) claimed_by[node] = run;
    return true;
  };
  while (!patches.empty()) {
    const std::size_t runs = run_count(patches.size(), threads);
    std::vector<Chunk>& chunks = rounds.emplace_back(runs);
    std::vector<int> waiting;
    std::ranges::fill(claimed_by, -1);
    // The runs claim in turn, and neighbours start from opposite ends, so each wins about half of a border.
    for (std::size_t turn = 0; turn * runs < patches.size(); ++turn) {
      for (std::size_t run = 0; run < runs; ++run) {
        const std::size_t first = run * patches.size() / runs;
        const std::size_t end = (run + 1) * patches.size() / runs;
        if (first + turn >= end) continue;
        const int patch = patches[run % 2 == 0 ? first + turn : end - 1 - turn];
        (claim(patch, static_cast<int>(run)) ? chunks[run] : waiting).push_back(patch);
      }
    }
    for (Chunk& chunk : chunks) std::ranges::sort(chunk);
    std::ranges::sort(waiting);
    patches = std::move(waiting);
  }
  return rounds;
}

}  // namespace bain
