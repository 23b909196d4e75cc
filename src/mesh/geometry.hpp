// Distances between points and cells.
#pragma once

#include <Eigen/Geometry>

#include "mesh/coarse_mesh.hpp"

namespace bain {

using Corners = Eigen::Matrix<double, 3, 4>;

Corners corners_of(const CoarseMesh& mesh, int cell);
Eigen::AlignedBox3d box_around(const Corners& cell);
Point outward_normal(const CoarseMesh& mesh, const CellFace& face);

/// The edge of a cube that five such cells would fill.
double spacing_of(const CoarseMesh& mesh, int cell);

bool holds(const Corners& cell, const Point& point);
double distance_to(const Corners& cell, const Point& point);

/// The widest gap that a plane of their faces or edges leaves between two cells: at most their distance, and
/// negative if they overlap.
double separation(const Corners& a, const Corners& b);

}  // namespace bain
