// Where a mesh that looks whole is not joined.
#include <algorithm>
#include <numeric>
#include <unsupported/Eigen/BVH>

#include "mesh/import.hpp"

namespace bain {
namespace {

// Gaps that count as none. Pieces stand further apart than a share of a cell and of the whole mesh. A body's
// own slit or notch may be narrower.
constexpr double gap_of_cell = 0.05;
constexpr double gap_of_mesh = 0.01;
constexpr double slit_of_face = 0.01;

/// Finds the cells whose bounding boxes meet a box.
class CellTree {
 public:
  explicit CellTree(const CoarseMesh& mesh) {
    std::vector<int> cells(mesh.cells.size());
    std::iota(cells.begin(), cells.end(), 0);
    for (const int cell : cells) boxes_.push_back(box_around(corners_of(mesh, cell)));
    tree_.init(cells.begin(), cells.end(), boxes_.begin(), boxes_.end());
  }

  const Eigen::AlignedBox3d& box(int cell) const { return boxes_[cell]; }

  template <class Test>
  std::optional<int> find(const Eigen::AlignedBox3d& box, const Test& test) const {
    Search<Test> search{boxes_, box, test, {}};
    Eigen::BVIntersect(tree_, search);
    return search.found;
  }

 private:
  template <class Test>
  struct Search {
    const std::vector<Eigen::AlignedBox3d>& boxes;
    const Eigen::AlignedBox3d& box;
    const Test& test;
    std::optional<int> found;

    // NOLINTBEGIN(readability-identifier-naming): Eigen calls these.
    bool intersectVolume(const Eigen::AlignedBox3d& volume) const { return volume.intersects(box); }
    bool intersectObject(int cell) {
      if (boxes[cell].intersects(box) && test(cell)) found = cell;
      return found.has_value();
    }
    // NOLINTEND(readability-identifier-naming)
  };

  std::vector<Eigen::AlignedBox3d> boxes_;
  Eigen::KdBVH<double, 3, int> tree_;
};

}  // namespace

std::optional<Point> find_loose_joint(const CoarseMesh& mesh) {
  const std::vector<CellFace> faces = faces_of(mesh);
  const std::vector<int> piece = pieces_of(mesh, faces);
  const bool one_piece = std::ranges::count(piece, piece[0]) == std::ssize(piece);
  const CellTree tree(mesh);
  Eigen::AlignedBox3d whole;
  for (const Point& point : mesh.points) whole.extend(point);

  for (const CellFace& face : outer_faces(faces)) {
    const Corners own = corners_of(mesh, face.cell);
    const auto [a, b, c] = face.vertices;
    const Point middle = (mesh.points[a] + mesh.points[b] + mesh.points[c]) / 3;
    const double width =
        std::sqrt((mesh.points[b] - mesh.points[a]).cross(mesh.points[c] - mesh.points[a]).norm());

    // Just outside an outer face there is nothing.
    const Point probe = middle + slit_of_face * width * outward_normal(mesh, face);
    if (tree.find({probe, probe}, [&](int cell) { return holds(corners_of(mesh, cell), probe); }))
      return middle;
    if (one_piece) continue;

    const double gap = std::max(gap_of_cell * width, gap_of_mesh * whole.sizes().minCoeff());
    const Eigen::AlignedBox3d near(tree.box(face.cell).min().array() - gap,
                                   tree.box(face.cell).max().array() + gap);
    const std::optional<int> other = tree.find(near, [&](int cell) {
      return piece[cell] != piece[face.cell] && separation(own, corners_of(mesh, cell)) < gap;
    });
    if (other) return near.intersection(tree.box(*other)).center();
  }
  return {};
}

}  // namespace bain
