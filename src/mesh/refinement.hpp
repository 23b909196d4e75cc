// Regular refinement, in integers. After l refinements a node of a coarse cell has barycentric coordinates
// that are multiples of 2⁻ˡ; its four numerators are its Weights.
//
// The rule is DMPlex's, so the mesh is the one that DMPlex would make, without building its edges and faces.
#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "kernels/cell/patch.hpp"

namespace bain {

using Weights = Eigen::Array4i;
using Tetrahedron = std::array<Weights, 4>;

/// A coarse cell, by Weights that sum to 2^`scale`.
Tetrahedron whole_cell(int scale);

/// Each corner of each of a cell's eight children lies midway between two of its own, for `end` = 0 and 1.
int parent_corner(int child, int corner, int end);
Tetrahedron child_of(const Tetrahedron& cell, int child);

/// The cells that `depth` refinements make of a coarse cell, in DMPlex's order. Their Weights sum to
/// 2^`level`, which is at least 2^`depth`.
std::vector<Tetrahedron> refined_cells(int depth, int level);

/// The nodes and cells inside a patch.
struct PatchTopology {
  PatchLayout layout;
  std::vector<Weights> nodes;                   ///< By the patch's corners.
  std::vector<std::array<int, 2>> outer_edges;  ///< Those of its cells that lie in its faces.

  /// The nodes of the patch with these corners.
  std::array<Weights, PatchLayout::max_nodes> nodes_in(const Tetrahedron& corners) const {
    std::array<Weights, 3> steps;
    for (int a = 0; a < 3; ++a) steps[a] = (corners[1 + a] - corners[0]) / layout.divisions;
    std::array<Weights, PatchLayout::max_nodes> all;
    for (std::size_t n = 0; n < nodes.size(); ++n)
      all[n] = corners[0] + nodes[n][1] * steps[0] + nodes[n][2] * steps[1] + nodes[n][3] * steps[2];
    return all;
  }
};

const PatchTopology& patch_topology(int depth);

}  // namespace bain
