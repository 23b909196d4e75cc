#include "crystal/phases.hpp"

#include <Eigen/Geometry>

#include "kernels/point/tensor.hpp"

namespace bain {
namespace {

/// c11, c22, c33; c44, c55, c66; c23, c13, c12.
Voigt orthorhombic(const Eigen::Vector3d& normal, const Eigen::Vector3d& shear,
                   const Eigen::Vector3d& cross) {
  Voigt stiffness = Voigt::Zero();
  stiffness.diagonal() << normal, shear;
  for (int k = 3; k < 6; ++k) {
    stiffness(voigt_row(k), voigt_column(k)) = stiffness(voigt_column(k), voigt_row(k)) = cross[k - 3];
  }
  return stiffness;
}

/// The axes a, b, c of each orthorhombic variant, as columns, in the paper's order. b is a cube edge.
std::vector<Eigen::Matrix3d> orthorhombic_frames() {
  std::vector<Eigen::Matrix3d> frames;
  for (const auto& [edge, p, q] : {std::array{1, 0, 2}, {2, 0, 1}, {0, 1, 2}}) {
    for (const double sign : {1.0, -1.0}) {
      const Eigen::Vector3d a = (Eigen::Vector3d::Unit(p) + sign * Eigen::Vector3d::Unit(q)).normalized();
      const Eigen::Vector3d b = Eigen::Vector3d::Unit(edge);
      frames.emplace_back() << a, b, a.cross(b);
    }
  }
  return frames;
}

}  // namespace

// CuAlNi, from section 4.1 and table 1 of doi 10.1016/j.cma.2021.113705.
Phases make_phases(const Case& c) {
  const Eigen::Vector3d stretches(1.0619, 0.9178, 1.0230);
  const Voigt austenite = orthorhombic({142, 142, 142}, {96, 96, 96}, {126, 126, 126});
  const Voigt martensite = orthorhombic({189, 141, 205}, {54.9, 19.7, 62.6}, {115, 45.5, 124});

  const Eigen::Matrix3d to_specimen = orientation(c.crystal);
  const double mobility = 1e3 * c.model.mobility_per_MPa_s;
  Phases phases;
  phases.phase.push_back({Eigen::Matrix3d::Identity(), rotated(austenite, to_specimen), 0, mobility});
  for (const Eigen::Matrix3d& frame : orthorhombic_frames()) {
    const Eigen::Matrix3d rotation = to_specimen * frame;
    phases.phase.push_back({rotation * stretches.asDiagonal() * rotation.transpose(),
                            rotated(martensite, rotation), 1e-3 * c.material.chemical_energy_MPa, mobility});
  }
  const auto count = std::ssize(phases.phase);
  phases.interface_length.setConstant(count, count, c.model.ell_nm);
  phases.interface_energy.setConstant(count, count, c.material.gamma_mm_J_m2);
  phases.interface_energy.row(0).setConstant(c.material.gamma_am_J_m2);
  phases.interface_energy.col(0).setConstant(c.material.gamma_am_J_m2);
  phases.interface_energy.diagonal().setZero();
  return phases;
}

Eigen::Matrix3d orientation(const Case::Crystal& crystal) {
  const auto unit = [](const std::array<double, 3>& axis) -> Eigen::Vector3d {
    const Eigen::Vector3d vector(axis.data());
    return (vector / vector.cwiseAbs().maxCoeff()).normalized();
  };
  // Directions typed with a few digits are not quite perpendicular; z, the loading axis, is kept.
  const Eigen::Vector3d z = unit(crystal.z);
  const Eigen::Vector3d y = z.cross(unit(crystal.x)).normalized();
  Eigen::Matrix3d axes;
  axes << y.cross(z), y, z;
  return axes.transpose();
}

Voigt rotated(const Voigt& stiffness, const Eigen::Matrix3d& rotation) {
  Voigt bond = Voigt::Zero();  // Turns a stress.
  for (int k = 0; k < 6; ++k) {
    for (int pair = 0; pair < 9; ++pair) {
      bond(k, voigt(pair / 3, pair % 3)) +=
          rotation(voigt_row(k), pair / 3) * rotation(voigt_column(k), pair % 3);
    }
  }
  return bond * stiffness * bond.transpose();
}

}  // namespace bain
