#include "mesh/coarse_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>

namespace bain {
namespace {

/// Puts rollers on the faces in the sides and bottom of the bounding box, and contact on those in its top.
void mark_bounding_box(CoarseMesh& mesh) {
  Eigen::AlignedBox3d box;
  for (const Point& point : mesh.points) box.extend(point);
  for (const auto& vertices : boundary_of(mesh)) {
    const auto lies_in = [&](int axis, const Point& corner) {
      return std::ranges::all_of(vertices, [&](int v) {
        return std::abs(mesh.points[v][axis] - corner[axis]) <= 1e-9 * box.sizes()[axis];
      });
    };
    BoundaryFace face{vertices, 0, lies_in(2, box.max())};
    for (int axis = 0; axis < 3; ++axis) {
      if (lies_in(axis, box.min()) || (axis < 2 && lies_in(axis, box.max()))) face.fixed |= 1U << axis;
    }
    if (face.fixed != 0 || face.contact) mesh.faces.push_back(face);
  }
}

/// The central tetrahedron joins the corners whose i + j + k is even; each other corner caps one of its
/// faces.
void add_brick(CoarseMesh& mesh, const Eigen::Array3i& origin, const Eigen::Array3i& strides) {
  const auto vertex = [&](int corner) {
    return ((origin + Eigen::Array3i(corner >> 2, corner >> 1 & 1, corner & 1)) * strides).sum();
  };
  const auto is_even = [&](unsigned corner) { return (origin.sum() + std::popcount(corner)) % 2 == 0; };
  const auto add_cell = [&](std::array<int, 4> cell) {
    const auto edge = [&](int a) -> Point { return mesh.points[cell.at(a)] - mesh.points[cell[0]]; };
    if (edge(1).cross(edge(2)).dot(edge(3)) > 0) std::swap(cell[0], cell[1]);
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

CoarseMesh make_box(const std::array<double, 3>& size, const std::array<int, 3>& bricks) {
  const auto each_index = [](const Eigen::Array3i& end, const auto& visit) {
    for (int i = 0; i < end[0]; ++i) {
      for (int j = 0; j < end[1]; ++j) {
        for (int k = 0; k < end[2]; ++k) visit(Eigen::Array3i(i, j, k));
      }
    }
  };
  const Eigen::Array3i count(bricks.data());
  const Eigen::Array3d spacing = Eigen::Array3d(size.data()) / count.cast<double>();
  const Eigen::Array3i strides((count[1] + 1) * (count[2] + 1), count[2] + 1, 1);
  CoarseMesh mesh;
  each_index(count + 1,
             [&](const Eigen::Array3i& index) { mesh.points.emplace_back(index.cast<double>() * spacing); });
  each_index(count, [&](const Eigen::Array3i& origin) { add_brick(mesh, origin, strides); });
  mark_bounding_box(mesh);
  return mesh;
}

std::vector<std::array<int, 3>> boundary_of(const CoarseMesh& mesh) {
  std::vector<std::array<int, 3>> faces;
  for (auto cell : mesh.cells) {
    std::ranges::sort(cell);
    const auto [a, b, c, d] = cell;
    faces.insert(faces.end(), {{a, b, c}, {a, b, d}, {a, c, d}, {b, c, d}});
  }
  std::ranges::sort(faces);
  std::vector<std::array<int, 3>> boundary;
  for (std::size_t k = 0; k < faces.size(); ++k) {
    const bool shared =
        (k > 0 && faces[k - 1] == faces[k]) || (k + 1 < faces.size() && faces[k + 1] == faces[k]);
    if (!shared) boundary.push_back(faces[k]);
  }
  return boundary;
}

double MeshCounts::nodes(int refinements) const {
  const double n = std::ldexp(1.0, refinements) - 1;
  return entities[0] + entities[1] * n + entities[2] * n * (n - 1) / 2 +
         entities[3] * n * (n - 1) * (n - 2) / 6;
}

double MeshCounts::cells(int refinements) const { return std::ldexp(entities[3], 3 * refinements); }

MeshCounts box_counts(const std::array<int, 3>& bricks) {
  const double x = bricks[0];
  const double y = bricks[1];
  const double z = bricks[2];
  const double vertices = (x + 1) * (y + 1) * (z + 1);
  const double squares = 3 * x * y * z + x * y + y * z + z * x;
  const double faces = 2 * squares + 4 * x * y * z;
  const double cells = 5 * x * y * z;
  return {{vertices, vertices + faces - cells - 1, faces, cells}};
}

Partition partition(const CoarseMesh& mesh, int ranks) {
  const auto cells = static_cast<std::int64_t>(mesh.cells.size());
  std::vector<Point> centroids;
  for (const auto& [a, b, c, d] : mesh.cells) {
    centroids.emplace_back((mesh.points[a] + mesh.points[b] + mesh.points[c] + mesh.points[d]) / 4);
  }
  Partition result{std::vector<int>(cells), std::vector<int>(cells)};
  std::iota(result.order.begin(), result.order.end(), 0);

  // Once a piece has one rank, halving goes on only to order its cells.
  struct Piece {
    std::int64_t first, end;
    int first_rank, end_rank;
  };
  std::vector<Piece> pieces{{0, cells, 0, ranks}};
  while (!pieces.empty()) {
    const auto [first, end, first_rank, end_rank] = pieces.back();
    pieces.pop_back();
    const bool one_rank = end_rank - first_rank == 1;
    if (one_rank && end - first == 1) result.rank[result.order[first]] = first_rank;
    if (end == first || (one_rank && end - first == 1)) continue;
    sort_along_longest_axis(centroids, std::span(result.order).subspan(first, end - first));
    const int middle_rank = (first_rank + end_rank) / 2;
    const std::int64_t middle = one_rank ? (first + end) / 2 : (cells * middle_rank + ranks - 1) / ranks;
    pieces.push_back({first, middle, first_rank, one_rank ? end_rank : middle_rank});
    pieces.push_back({middle, end, middle_rank, end_rank});
  }
  return result;
}

}  // namespace bain
