// The variants of martensite, from the symmetry that the cubic lattice loses. docs/materials.md numbers them.
#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <numbers>

#include "crystal/phases.hpp"

namespace bain {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;
using Frames = std::vector<Matrix3d>;

/// The right-handed frame with `edge` as its axis `place`, and `across` as the first of the other two.
Matrix3d frame_around(const Vector3d& edge, int place, const Vector3d& across) {
  const int first = place == 0 ? 1 : 0;
  const int last = 3 - place - first;
  Matrix3d frame;
  frame.col(place) = edge;
  frame.col(first) = across;
  frame.col(last) = frame.col((last + 1) % 3).cross(frame.col((last + 2) % 3));
  return frame;
}

/// A direction in the cube face of axes p and q.
Vector3d in_face(int p, int q, double sign, bool diagonal) {
  if (diagonal) return (Vector3d::Unit(p) + sign * Vector3d::Unit(q)).normalized();
  return Vector3d::Unit(sign > 0 ? p : q);
}

Frames tetragonal_frames(const Distortion& cell) {
  Frames frames;
  for (int i = 0; i < 3; ++i)
    frames.push_back(
        frame_around(Vector3d::Unit(i), 2, in_face((i + 1) % 3, (i + 2) % 3, 1, cell.cube_edge.has_value())));
  return frames;
}

/// Axis 1 is a twofold one. The others follow from the first by half turns about the cube edges.
Frames trigonal_frames() {
  Frames frames{frame_around(Vector3d::Ones().normalized(), 2, Vector3d(1, -1, 0).normalized())};
  for (int i = 0; i < 3; ++i)
    frames.emplace_back((2 * Vector3d::Unit(i) - Vector3d::Ones()).asDiagonal() * frames[0]);
  return frames;
}

/// In the order of doi 10.1016/j.cma.2021.113705.
Frames orthorhombic_frames(const Distortion& cell) {
  Frames frames;
  for (const auto& [edge, p, q] : {std::array{1, 0, 2}, {2, 0, 1}, {0, 1, 2}}) {
    for (const double sign : {1.0, -1.0})
      frames.push_back(frame_around(Vector3d::Unit(edge), cell.cube_edge.value_or(1),
                                    in_face(p, q, sign, cell.cube_edge.has_value())));
  }
  return frames;
}

/// Each orthorhombic cell shears one way or the other.
Frames monoclinic_frames(const Distortion& cell) {
  Frames frames;
  for (const Matrix3d& frame : orthorhombic_frames(cell))
    frames.insert(frames.end(), {frame, frame * Vector3d(1, -1, -1).asDiagonal()});
  return frames;
}

std::vector<Variant> by_symmetry(Transformation kind, const Distortion& cell) {
  const double tilt = (cell.beta_deg - 90) * std::numbers::pi / 180;
  Matrix3d deformation = cell.stretches.asDiagonal();
  deformation.col(2) = cell.stretches[2] * Vector3d(-std::sin(tilt), 0, std::cos(tilt));
  const Matrix3d stretch =
      Eigen::SelfAdjointEigenSolver<Matrix3d>(deformation.transpose() * deformation).operatorSqrt();
  const Matrix3d turn_back =
      stretch * deformation.inverse();  // The cell's axes, once only the stretch is left.

  std::vector<Variant> variants;
  for (const Matrix3d& frame : kind == Transformation::tetragonal     ? tetragonal_frames(cell)
                               : kind == Transformation::trigonal     ? trigonal_frames()
                               : kind == Transformation::orthorhombic ? orthorhombic_frames(cell)
                                                                      : monoclinic_frames(cell)) {
    variants.push_back({frame * stretch * frame.transpose(), frame * turn_back});
  }
  return variants;
}

}  // namespace

std::vector<Variant> make_variants(const Material& material) {
  const std::vector<Variant> all = material.transformation == Transformation::given
                                       ? material.given_variants
                                       : by_symmetry(material.transformation, material.distortion);
  std::vector<Variant> variants;
  for (const int index : material.chosen) variants.push_back(all.at(index));
  return variants;
}

}  // namespace bain
