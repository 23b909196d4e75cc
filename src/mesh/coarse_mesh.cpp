#include "mesh/coarse_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

namespace bain {
namespace {

/// The central tetrahedron joins the corners whose i + j + k is even; each other corner caps one of its
/// faces.
void add_brick(CoarseMesh& mesh, const Eigen::Array3i& origin, const Eigen::Array3i& strides) {
  const auto vertex = [&](int corner) {
    return ((origin + Eigen::Array3i(corner >> 2, corner >> 1 & 1, corner & 1)) * strides).sum();
  };
  const auto is_even = [&](unsigned corner) { return (origin.sum() + std::popcount(corner)) % 2 == 0; };
  const auto add_cell = [&](std::array<int, 4> cell) {
    if (mesh.volume(cell) > 0) std::swap(cell[0], cell[1]);
    mesh.cells.push_back(cell);
  };
  std::array<int, 4> cell{};
  for (int corner = 0, n = 0; corner < 8; ++corner) {
    if (is_even(corner)) cell.at(n++) = vertex(corner);
  }
  add_cell(cell);
  for (int tip = 0; tip < 8; ++tip) {
    if (is_even(tip)) continue;
    cell[0] = vertex(tip);
    for (int corner = 0, n = 1; corner < 8; ++corner) {
      if (std::has_single_bit(static_cast<unsigned>(corner ^ tip))) cell.at(n++) = vertex(corner);
    }
    add_cell(cell);
  }
}

void sort_along_longest_axis(const std::vector<Point>& centroids, std::span<int> cells) {
  Eigen::AlignedBox3d box;
  for (const int cell : cells) box.extend(centroids[cell]);
  int axis = 0;
  box.sizes().maxCoeff(&axis);
  std::ranges::sort(cells, {}, [&](int cell) { return std::pair(centroids[cell][axis], cell); });
}

}  // namespace

double CoarseMesh::volume(const std::array<int, 4>& cell) const {
  const auto edge = [&](int a) -> Point { return points[cell.at(a)] - points[cell[0]]; };
  return edge(1).cross(edge(2)).dot(edge(3)) / 6;
}

double CoarseMesh::volume() const {
  double sum = 0;
  for (const auto& cell : cells) sum += std::abs(volume(cell));
  return sum;
}

Point CoarseMesh::wrapped(const Point& place) const {
  if (!periodic()) return place;
  return place.array() - period.array() * ((place - points[0]).array() / period.array() + 1e-5).floor();
}

Point CoarseMesh::nearest_image(const Point& place, const Point& target) const {
  if (!periodic()) return place;
  return place.array() + period.array() * ((target - place).array() / period.array()).round();
}

Point CoarseMesh::centroid(const std::array<int, 4>& cell) const {
  return (points[cell[0]] + points[cell[1]] + points[cell[2]] + points[cell[3]]) / 4;
}

CoarseMesh make_box(const Point& size, const std::array<int, 3>& bricks) {
  const auto each_index = [](const Eigen::Array3i& end, const auto& visit) {
    for (int i = 0; i < end[0]; ++i) {
      for (int j = 0; j < end[1]; ++j) {
        for (int k = 0; k < end[2]; ++k) visit(Eigen::Array3i(i, j, k));
      }
    }
  };
  const Eigen::Array3i count(bricks.data());
  const Eigen::Array3d spacing = size.array() / count.cast<double>();
  const Eigen::Array3i strides((count[1] + 1) * (count[2] + 1), count[2] + 1, 1);
  CoarseMesh mesh;
  each_index(count + 1,
             [&](const Eigen::Array3i& index) { mesh.points.emplace_back(index.cast<double>() * spacing); });
  each_index(count, [&](const Eigen::Array3i& origin) { add_brick(mesh, origin, strides); });
  return mesh;
}

void grade_box(CoarseMesh& box, const Point& focus, double ratio) {
  if (ratio == 1) return;
  const Point size = box.points.back();
  for (int axis = 0; axis < 3; ++axis) {
    // The points are evenly spaced in ξ = ±log(1 + growth |x − centre|).
    const double centre = std::clamp(focus[axis], 0.0, size[axis]);
    const double growth = (ratio - 1) / std::max(centre, size[axis] - centre);
    const double low = -std::log1p(growth * centre);
    const double high = std::log1p(growth * (size[axis] - centre));
    for (Point& point : box.points) {
      if (point[axis] == 0 || point[axis] == size[axis]) continue;
      const double xi = std::lerp(low, high, point[axis] / size[axis]);
      point[axis] = centre + std::copysign(std::expm1(std::abs(xi)), xi) / growth;
    }
  }
}

std::vector<CellFace> faces_of(const CoarseMesh& mesh) {
  std::vector<CellFace> faces;
  for (int k = 0; k < std::ssize(mesh.cells); ++k) {
    std::array<int, 4> cell = mesh.cells[k];
    std::ranges::sort(cell);
    const auto [a, b, c, d] = cell;
    faces.insert(faces.end(), {{{a, b, c}, k, d}, {{a, b, d}, k, c}, {{a, c, d}, k, b}, {{b, c, d}, k, a}});
  }
  std::ranges::sort(faces, {}, &CellFace::vertices);
  return faces;
}

std::vector<CellFace> outer_faces(const std::vector<CellFace>& faces) {
  std::vector<CellFace> outer;
  for (std::size_t k = 0; k < faces.size(); ++k) {
    const auto same_as = [&](std::size_t other) {
      return other < faces.size() && faces[other].vertices == faces[k].vertices;
    };
    if (!same_as(k - 1) && !same_as(k + 1)) outer.push_back(faces[k]);
  }
  return outer;
}

std::vector<int> pieces_of(const CoarseMesh& mesh, const std::vector<CellFace>& faces) {
  std::vector<int> leader(mesh.cells.size());
  std::iota(leader.begin(), leader.end(), 0);
  const auto root = [&](int cell) {
    while (leader[cell] != cell) cell = leader[cell] = leader[leader[cell]];
    return cell;
  };
  for (std::size_t k = 1; k < faces.size(); ++k) {
    if (faces[k].vertices != faces[k - 1].vertices) continue;
    const int other = root(faces[k - 1].cell);
    leader[root(faces[k].cell)] = other;
  }
  for (int cell = 0; cell < std::ssize(leader); ++cell) leader[cell] = root(cell);
  return leader;
}

Entity entity_of(const CoarseMesh& mesh, std::span<const int> vertices, unsigned corners) {
  std::array<CoarseMesh::Tie, 4> ties{};
  for (std::size_t a = 0; a < ties.size(); ++a)
    ties[a] = (corners >> a & 1U) != 0 ? mesh.tie(vertices[a])
                                       : CoarseMesh::Tie{std::numeric_limits<int>::max(), 0};
  std::ranges::sort(ties);
  Entity entity{std::popcount(corners)};
  for (int a = 0; a < entity[0]; ++a) {
    entity[1 + a] = ties[a].image;
    entity.back() = 512 * entity.back() + ties[a].shift - ties[0].shift;
  }
  return entity;
}

std::vector<Entity> entities_of(const CoarseMesh& mesh) {
  std::vector<Entity> all;
  for (const auto& cell : mesh.cells) {
    for (unsigned corners = 1; corners < 16; ++corners) all.push_back(entity_of(mesh, cell, corners));
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

MeshCounts counts_of(const CoarseMesh& mesh) {
  MeshCounts counts{};
  for (const Entity& entity : entities_of(mesh)) ++counts.entities.at(entity[0] - 1);
  return counts;
}

double MeshCounts::nodes(int refinements) const {
  const double n = std::ldexp(1.0, refinements) - 1;
  return entities[0] + entities[1] * n + entities[2] * n * (n - 1) / 2 +
         entities[3] * n * (n - 1) * (n - 2) / 6;
}

double MeshCounts::cells(int refinements) const { return std::ldexp(entities[3], 3 * refinements); }

MeshCounts box_counts(const std::array<int, 3>& bricks, bool periodic) {
  const double x = bricks[0];
  const double y = bricks[1];
  const double z = bricks[2];
  if (periodic) return {{x * y * z, 6 * x * y * z, 10 * x * y * z, 5 * x * y * z}};
  const double vertices = (x + 1) * (y + 1) * (z + 1);
  const double squares = 3 * x * y * z + x * y + y * z + z * x;
  const double faces = 2 * squares + 4 * x * y * z;
  const double cells = 5 * x * y * z;
  return {{vertices, vertices + faces - cells - 1, faces, cells}};
}

std::vector<int> cells_along_curve(const CoarseMesh& mesh) {
  std::vector<Point> centroids;
  for (const auto& cell : mesh.cells) centroids.push_back(mesh.centroid(cell));
  std::vector<int> order(mesh.cells.size());
  std::iota(order.begin(), order.end(), 0);
  for (std::vector<std::span<int>> pieces{order}; !pieces.empty();) {
    const std::span<int> piece = pieces.back();
    pieces.pop_back();
    if (piece.size() < 2) continue;
    sort_along_longest_axis(centroids, piece);
    pieces.insert(pieces.end(), {piece.first(piece.size() / 2), piece.subspan(piece.size() / 2)});
  }
  return order;
}

}  // namespace bain
