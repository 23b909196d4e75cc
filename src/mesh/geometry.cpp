// Distances between points and cells.
#include <algorithm>
#include <limits>

#include "mesh/coarse_mesh.hpp"

namespace bain {
namespace {

constexpr std::array<std::array<int, 2>, 6> corner_pairs{{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}};

Point edge_along(const Corners& cell, const std::array<int, 2>& ends) {
  return cell.col(ends[1]) - cell.col(ends[0]);
}

/// Of either sign and any length.
Point normal_opposite(const Corners& cell, int corner) {
  const int first = (corner + 1) % 4;
  return edge_along(cell, {first, (corner + 2) % 4}).cross(edge_along(cell, {first, (corner + 3) % 4}));
}

}  // namespace

Corners corners_of(const CoarseMesh& mesh, int cell) {
  Corners corners;
  for (int a = 0; a < 4; ++a) corners.col(a) = mesh.points[mesh.cells[cell].at(a)];
  return corners;
}

Eigen::AlignedBox3d box_around(const Corners& cell) {
  return {cell.rowwise().minCoeff(), cell.rowwise().maxCoeff()};
}

Point outward_normal(const CoarseMesh& mesh, const CellFace& face) {
  const auto from_first = [&](int vertex) -> Point {
    return mesh.points[vertex] - mesh.points[face.vertices[0]];
  };
  const Point normal = from_first(face.vertices[1]).cross(from_first(face.vertices[2])).normalized();
  return normal.dot(from_first(face.opposite)) < 0 ? normal : -normal;
}

double spacing_of(const CoarseMesh& mesh, int cell) {
  return std::cbrt(5 * std::abs(mesh.volume(mesh.cells[cell])));
}

bool holds(const Corners& cell, const Point& point) {
  const Eigen::Matrix3d edges = cell.rightCols<3>().colwise() - cell.col(0);
  const Point along = edges.inverse() * (point - cell.col(0));
  return std::min(along.minCoeff(), 1 - along.sum()) > -1e-9;
}

// The nearest point is the point itself, its shadow on a face, or on an edge.
double distance_to(const Corners& cell, const Point& point) {
  if (holds(cell, point)) return 0;
  double least = std::numeric_limits<double>::infinity();
  for (int corner = 0; corner < 4; ++corner) {
    const Point normal = normal_opposite(cell, corner).normalized();
    const double height = normal.dot(point - cell.col((corner + 1) % 4));
    if (holds(cell, point - height * normal)) least = std::min(least, std::abs(height));
  }
  for (const auto& ends : corner_pairs) {
    const Point edge = edge_along(cell, ends);
    const Point offset = point - cell.col(ends[0]);
    least =
        std::min(least, (offset - std::clamp(offset.dot(edge) / edge.squaredNorm(), 0.0, 1.0) * edge).norm());
  }
  return least;
}

double separation(const Corners& a, const Corners& b) {
  double widest = -std::numeric_limits<double>::infinity();
  const auto try_plane = [&](const Point& normal) {
    if (normal.isZero(0)) return;
    const Eigen::RowVector4d first = normal.normalized().transpose() * a;
    const Eigen::RowVector4d second = normal.normalized().transpose() * b;
    widest = std::max({widest, second.minCoeff() - first.maxCoeff(), first.minCoeff() - second.maxCoeff()});
  };
  for (int corner = 0; corner < 4; ++corner) {
    try_plane(normal_opposite(a, corner));
    try_plane(normal_opposite(b, corner));
  }
  for (const auto& of_a : corner_pairs) {
    for (const auto& of_b : corner_pairs) try_plane(edge_along(a, of_a).cross(edge_along(b, of_b)));
  }
  return widest;
}

}  // namespace bain
