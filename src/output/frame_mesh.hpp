// An adapted mesh as a viewer needs it: with no node hanging, so that every face of a cell meets a whole
// face.
#pragma once

#include "mesh/hierarchy.hpp"

namespace bain {

/// One rank's part. Its points are its free nodes, and then further ones: its hanging nodes, and the middle
/// of each cell that has one on an edge. Such a cell is cut into several around that middle, which changes no
/// field.
struct FrameMesh {
  /// Collective.
  FrameMesh(const Topology& topology, const LevelMesh& mesh);

  std::vector<std::int64_t> ids;            ///< Of all its points.
  std::vector<std::array<int, 4>> further;  ///< Each is the mean of four of the rank's nodes.
  std::int64_t all_points;
  std::vector<std::int64_t> cells;  ///< Four ids each, with a positive volume.
  std::vector<std::int32_t> levels;
  std::vector<std::int32_t> grains;  ///< The physical volume of each cell, if there are grains.
  Range cell_range;
};

}  // namespace bain
