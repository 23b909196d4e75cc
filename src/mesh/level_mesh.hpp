// One rank's part of one mesh, as flat arrays.
#pragma once

#include "mesh/contact_faces.hpp"
#include "mesh/directory.hpp"

namespace bain {

/// A rank's nodes: the free ones that it owns, then those of other ranks, which are its ghosts, and then the
/// hanging ones. The owned ones come as its patches first meet them, so that neighbours are near in memory.
struct Nodes {
  int owned = 0;
  int free = 0;
  std::vector<NodeKey> key;
  std::vector<std::int64_t> index;  ///< As in NodeEntry. On the finest level it does not depend on the ranks.
  std::vector<Point> position;
  std::vector<std::uint8_t>
      finest;  ///< The finest level of any rank's patches there, if this rank has one too.
  std::vector<std::array<int, 2>> parents;  ///< Of each hanging one.

  int count() const { return static_cast<int>(key.size()); }
  std::span<const NodeKey> owned_keys() const { return std::span(key).first(owned); }
};

struct LevelMesh {
  Directory directory;
  std::vector<Patch> patches;
  std::vector<int> patch_nodes;  ///< Those of each patch in turn.
  std::vector<Frame<double>> frames;
  std::vector<ContactFace> faces;
  std::vector<std::array<int, 3>> face_nodes{};
  std::vector<Matrix<double>> axes{};  ///< As in Patches.
  Nodes nodes{};
  std::vector<std::uint8_t> fixed{};  ///< As in BoundaryFace.
  std::vector<std::array<NodeKey, 2>>
      between{};  ///< For each owned node, the two of the level before that it lies between.
};

/// Calls `visit(a, b, key)` for the ends and the middle of each of the patches' edges on which a node may
/// hang. Finer patches then have both ends. `finest` is as in Nodes.
void each_halved_edge(const Topology& topology, std::span<const Patch> patches,
                      std::span<const int> patch_nodes, std::span<const std::uint8_t> finest,
                      const std::function<void(int, int, NodeKey)>& visit);

/// Pairs of a key and an item, as the kernels loop over them.
struct Grouped {
  explicit Grouped(std::vector<std::array<int, 2>> pairs) {
    std::ranges::sort(pairs);
    for (const auto [key, item] : pairs) {
      if (keys.empty() || keys.back() != key) {
        keys.push_back(key);
        first.push_back(first.back());
      }
      items.push_back(item);
      ++first.back();
    }
  }

  std::vector<int> keys;      ///< Each once, in ascending order,
  std::vector<int> first{0};  ///< where the items of each begin,
  std::vector<int> items;     ///< and those.
};

/// Collective.
LevelMesh make_level_mesh(MPI_Comm comm, const Topology& topology, std::vector<Patch> patches,
                          std::vector<ContactFace> faces);

}  // namespace bain
