// Whether the supports hold a mesh still.
#include <fmt/core.h>

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <algorithm>
#include <map>

#include "mesh/import.hpp"

namespace bain {
namespace {

struct Part {
  Eigen::AlignedBox3d box;
  Eigen::Matrix<double, 6, 6> restraint =
      Eigen::Matrix<double, 6, 6>::Zero();  // Against 3 shifts and 3 turns.

  void hold(const Point& point, int axis) {
    Eigen::Vector<double, 6> motion;
    motion << Point::Unit(axis), (point - box.center()).cross(Point::Unit(axis)) / box.sizes().norm();
    restraint += motion * motion.transpose();
  }

  std::optional<std::string> freedom() const {
    for (int axis = 0; axis < 3; ++axis) {
      if (restraint(axis, axis) == 0) return fmt::format("move along {}", "xyz"[axis]);
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, 6, 6>> solver(restraint);
    if (solver.eigenvalues()[0] > 1e-12 * solver.eigenvalues()[5]) return {};
    int axis = 0;
    solver.eigenvectors().col(0).tail<3>().cwiseAbs().maxCoeff(&axis);
    return fmt::format("move by turning about {}", "xyz"[axis]);
  }
};

}  // namespace

std::optional<std::string> free_motion(const CoarseMesh& mesh) {
  const std::vector<CellFace> faces = faces_of(mesh);
  const std::vector<int> part_of = pieces_of(mesh, faces);
  std::map<int, Part> parts;
  for (std::size_t k = 0; k < 4 * mesh.cells.size(); ++k)
    parts[part_of[k / 4]].box.extend(mesh.points[mesh.cells[k / 4].at(k % 4)]);
  for (const BoundaryFace& face : mesh.faces) {
    Part& part =
        parts[part_of[std::ranges::lower_bound(faces, face.vertices, {}, &CellFace::vertices)->cell]];
    for (int k = 0; k < 9; ++k) {
      if ((face.fixed >> k % 3 & 1) != 0) part.hold(mesh.points[face.vertices.at(k / 3)], k % 3);
    }
  }
  for (const auto& [cell, part] : parts) {
    const std::optional<std::string> motion = part.freedom();
    if (!motion) continue;
    if (parts.size() == 1) return "the body free to " + *motion;
    const Point at = part.box.center();
    return fmt::format("one of {} unjoined bodies, around ({:g}, {:g}, {:g}) nm, free to {}", parts.size(),
                       at[0], at[1], at[2], *motion);
  }
  return {};
}

}  // namespace bain
