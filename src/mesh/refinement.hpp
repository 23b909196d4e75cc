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

/// The cells that `depth` refinements make of a coarse cell, in DMPlex's order. Their Weights sum to
/// 2^`level`, which is at least 2^`depth`.
std::vector<Tetrahedron> refined_cells(int depth, int level);

/// The nodes and cells inside a patch.
struct PatchTopology {
  PatchLayout layout;
  std::vector<Weights> nodes;               ///< By the patch's corners.
  std::vector<std::array<int, 2>> parents;  ///< The two nodes of the level before that each lies between.
};

PatchTopology patch_topology(int depth);

}  // namespace bain
