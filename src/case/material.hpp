// An alloy as a case gives it. docs/materials.md describes each key.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <vector>

namespace bain {

inline constexpr int max_variants = 12;

/// A stiffness in GPa, in the order 11, 22, 33, 23, 13, 12.
using Voigt = Eigen::Matrix<double, 6, 6>;

/// In the cubic axes.
struct Variant {
  Eigen::Matrix3d stretch;
  Eigen::Matrix3d axes;  ///< Those of its stiffness, as columns.
};

enum class Transformation : std::uint8_t { tetragonal, trigonal, orthorhombic, monoclinic, given };

/// The martensite's cell against the cubic one.
struct Distortion {
  Eigen::Vector3d stretches;  ///< Of the edges a, b and c. For a trigonal cell, c is the threefold axis.
  double beta_deg = 90;       ///< Between a and c.

  /// Which of a, b and c comes from a cube edge, while the others come from face diagonals. If none is named,
  /// all come from cube edges.
  std::optional<int> cube_edge{};
};

/// The cubic directions along the specimen's axes, of length 1.
struct Crystal {
  Eigen::Vector3d x, z;
};

/// One that does not transform, in its crystal's axes.
struct Solid {
  Voigt stiffness;
  Eigen::Vector3d misfit = Eigen::Vector3d::Ones();  ///< Its stretches when it is free of stress.

  bool operator==(const Solid&) const = default;
};

/// Of a cubic crystal, by Hill's average.
struct IsotropicModuli {
  explicit IsotropicModuli(const Voigt& stiffness);

  /// E/(1 − ν²)
  double indentation() const { return 4 * shear * (3 * bulk + shear) / (3 * bulk + 4 * shear); }
  double poisson() const { return (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear); }

  double bulk, shear;
};

struct Material {
  Transformation transformation;
  Distortion distortion;
  std::vector<Variant> given_variants;
  std::vector<int> chosen;  ///< The variants that take part, counted from 0.
  Voigt austenite_stiffness;
  std::optional<Voigt> martensite_stiffness;  ///< Without one, the martensite has the austenite's.

  // For each phase or pair of phases, austenite first.
  Eigen::VectorXd chemical_energy_MPa, mobility_per_MPa_s;
  Eigen::MatrixXd gamma_J_m2, ell_nm;

  std::optional<double> temperature_K;  ///< At first. The chemical energies are for that.
  double equilibrium_temperature_K;
  double entropy_MPa_K;  ///< Zero without a temperature.
  double threshold_am_MPa, threshold_mm_MPa;

  int variants() const { return static_cast<int>(chosen.size()); }
};

}  // namespace bain
