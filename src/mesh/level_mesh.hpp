// One rank's part of one level, as flat arrays.
#pragma once

#include "mesh/topology.hpp"

namespace bain {

struct ContactFace {
  std::array<int, 3> nodes;
  std::array<Point, 3> corners;
};

struct LevelMesh {
  PatchLayout layout;
  int owned_nodes = 0;  ///< They come first; the rest are ghosts.
  std::int64_t global_nodes = 0;
  std::vector<std::int64_t> node_id;
  std::vector<std::uint8_t> fixed;  ///< As in BoundaryFace.
  Point drive;
  std::vector<double> volume;  ///< A quarter of this rank's cells around each node.
  std::vector<int> patch_nodes;
  std::vector<Frame<double>> frames;
  std::vector<ContactFace> faces;  ///< Face f splits into 4f to 4f + 3 on the next level.

  std::vector<std::array<int, 2>> parents;  ///< For each owned node, two nodes of the level before.
  std::vector<int> same_node;               ///< For each node of the level before, the one here in its place.

  int nodes() const { return static_cast<int>(node_id.size()); }
};

/// Levels 0 to `refinements` of the coarse cells of `rank`.
std::vector<LevelMesh> refine_locally(const Topology& topology, int rank, int refinements);

/// The node ids of the cells that a coarse cell holds on `level`, each with a positive volume. Cell k of them
/// has the id `coarse_cell` × 8^`level` + k.
std::vector<std::array<std::int64_t, 4>> cells_within(const Topology& topology, int coarse_cell, int level);

/// The positions of a rank's owned nodes, in their order.
std::vector<Point> owned_positions(const Topology& topology, int rank, int level);

}  // namespace bain
