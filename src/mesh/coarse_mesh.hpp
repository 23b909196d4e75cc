// The coarsest level. It is small, and every rank holds all of it.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <vector>

namespace bain {

using Point = Eigen::Vector3d;

struct BoundaryFace {
  std::array<int, 3> vertices;
  std::uint8_t fixed;  ///< Bit i holds displacement component i.
  bool contact;
};

struct CoarseMesh {
  std::vector<Point> points;
  std::vector<std::array<int, 4>> cells;  ///< The order of a cell's vertices decides how it is refined.
  std::vector<BoundaryFace> faces;        ///< Those with a support or in reach of the tip.
};

/// A box of five tetrahedra to a brick, with rollers on its sides and bottom and contact on its top.
CoarseMesh make_box(const std::array<double, 3>& size, const std::array<int, 3>& bricks);

/// The faces that belong to one cell only.
std::vector<std::array<int, 3>> boundary_of(const CoarseMesh& mesh);

/// How many vertices, edges, faces and cells a mesh has. They are reals, so that absurd sizes do not
/// overflow.
struct MeshCounts {
  std::array<double, 4> entities;

  double nodes(int refinements) const;
  double cells(int refinements) const;
};

MeshCounts box_counts(const std::array<int, 3>& bricks);

/// The rank of each cell, and an order of the cells in which each rank's are together and neighbours are
/// near.
struct Partition {
  std::vector<int> order;
  std::vector<int> rank;
};

/// Recursive bisection of the centroids. Ranks differ by one cell at most, which graph partitioners do not
/// promise when each has only a few.
Partition partition(const CoarseMesh& mesh, int ranks);

}  // namespace bain
