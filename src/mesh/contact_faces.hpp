// The triangles that a tip can touch, on each level of a V-cycle.
#pragma once

#include "base/threads.hpp"
#include "mesh/tree.hpp"

namespace bain {

struct ContactFace {
  int cell;                        ///< The coarse one.
  std::array<Weights, 3> corners;  ///< At the topology's finest level.
  Patch leaf;                      ///< One that it lies on.
};

/// Where a face lies in the face that holds it on the next coarser level.
struct FaceInParent {
  int parent;
  Matrix<float> shares;  ///< Entry (a, b) is the shape function of the parent's vertex b at its own vertex a.
};

/// Those of the cells of these leaves.
List<ContactFace> contact_faces(const Topology& topology, std::span<const Patch> leaves);

/// The faces that hold the `fine` ones after so many coarsenings, and where each of those lies in them.
std::vector<ContactFace> parent_faces(const Tree& tree, const std::vector<ContactFace>& fine, int times,
                                      std::vector<FaceInParent>& places);

}  // namespace bain
