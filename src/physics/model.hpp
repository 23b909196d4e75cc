// The constants of the discrete problem, and their form for the kernels.
#pragma once

#include <algorithm>

#include "base/error.hpp"
#include "crystal/phases.hpp"
#include "kernels/loop/penalty.hpp"
#include "kernels/loop/terms.hpp"
#include "kernels/tips/indenter.hpp"

namespace bain {

struct Model {
  explicit Model(const Case& c);

  /// The tip at a depth.
  Indenter indenter(double depth) const;

  /// Beyond this stiffness of the penalty, what else acts on η may be left out of an approximate tangent.
  HoldingStiffness holding(double step) const;

  Phases phases;
  StrainMeasure<double> measure;
  bool full_quadrature;
  double penalty;
  Indenter touching;  ///< At zero depth.

  // The quadratic form of kernels/point/phase_field.hpp.
  Eigen::VectorXd threshold;
  Eigen::MatrixXd barrier, gradient, viscosity;
  double elastic_curvature = 0;  ///< The largest (Uᵢ − I) · L (Uᵢ − I).
};

/// The kernels are compiled for these variant counts. A material with another count takes the next larger
/// kernels, and leaves their last slots idle.
inline constexpr std::array kernel_counts{BAIN_KERNEL_COUNTS};

inline int kernel_count(int variants) {
  if (variants <= kernel_counts.back()) return *std::ranges::lower_bound(kernel_counts, variants);
  throw InputError("the material has " + std::to_string(variants) +
                   " variants, and this build has no kernels for so many; "
                   "add 12 to CMake's BAIN_VARIANTS");
}

/// Calls `generic.operator()<N>()` with the kernels' count for so many variants.
template <std::size_t index = 0, class Generic>
auto with_kernel_count(int variants, const Generic& generic) {
  if constexpr (index + 1 < kernel_counts.size()) {
    if (variants > kernel_counts[index]) return with_kernel_count<index + 1>(variants, generic);
  }
  return generic.template operator()<kernel_counts[index]>();
}

/// What a time step adds to the model.
struct Step {
  double duration;
  double depth;
};

/// Padded with zeros.
template <class Scalar, int n>
Packed<Scalar, n> to_packed(const Eigen::MatrixXd& matrix) {
  Packed<Scalar, n> result{};
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int j = 0; j <= i; ++j) result[packed(i, j)] = static_cast<Scalar>(matrix(i, j));
  }
  return result;
}

template <class Scalar, int N>
CellModel<Scalar, N> cell_model(const Model& model, double step, bool full_quadrature) {
  CellModel<Scalar, N> cell{};
  const PhaseData& austenite = model.phases.phase[0];
  Elasticity<Scalar, N>& law = cell.elastic.law;
  law.austenite = {in_precision<Scalar>(model.measure), to_packed<Scalar, 6>(austenite.stiffness)};
  for (int i = 0; i < model.phases.variants(); ++i) {
    const PhaseData& variant = model.phases.phase[1 + i];
    const Eigen::Matrix3d stretch = variant.stretch - austenite.stretch;
    for (int k = 0; k < 6; ++k)
      law.stretch[i][k] = static_cast<Scalar>(stretch(voigt_row(k), voigt_column(k)));
    law.stiffness[i] = to_packed<Scalar, 6>(variant.stiffness - austenite.stiffness);
    cell.phase_field.threshold[i] = static_cast<Scalar>(model.threshold[i]);
  }
  cell.elastic.rule = full_quadrature ? four_point_rule<Scalar>() : centroid_rule<Scalar>();
  cell.phase_field.barrier = to_packed<Scalar, N>(model.barrier);
  cell.phase_field.gradient = to_packed<Scalar, N>(model.gradient);
  cell.phase_field.viscosity = to_packed<Scalar, N>(model.viscosity / step);
  return cell;
}

}  // namespace bain
