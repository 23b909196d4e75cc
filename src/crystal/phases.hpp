// The phases of a material in the specimen's axes, in nm, GPa and s.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "case/material.hpp"

namespace bain {

struct Case;

struct PhaseData {
  Eigen::Matrix3d stretch;
  Voigt stiffness;
  double chemical_energy;
  double mobility;
};

struct Phases {
  std::vector<PhaseData> phase;      ///< Austenite first.
  Eigen::MatrixXd interface_energy;  ///< γ for each pair, zero on the diagonal.
  Eigen::MatrixXd interface_length;  ///< ℓ for each pair.

  int variants() const { return static_cast<int>(phase.size()) - 1; }
};

Phases make_phases(const Case& c);

/// Its rows are the specimen's axes in the cubic ones.
Eigen::Matrix3d orientation(const Crystal& crystal);

/// The stiffness of a crystal that `rotation` has turned.
Voigt rotated(const Voigt& stiffness, const Eigen::Matrix3d& rotation);

/// Those that the material has chosen, in its order.
std::vector<Variant> make_variants(const Material& material);

}  // namespace bain
