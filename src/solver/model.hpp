// The constants of the discrete problem, and their form for the kernels.
#pragma once

#include "base/error.hpp"
#include "crystal/phases.hpp"
#include "kernels/loop/penalty.hpp"
#include "kernels/loop/terms.hpp"
#include "kernels/point/indenter.hpp"

namespace bain {

struct Model {
  explicit Model(const Case& c);

  /// The tip at a depth.
  Indenter indenter(double depth) const;

  /// Beyond this stiffness of the penalty, what else acts on η may be left out of an approximate tangent.
  HoldingStiffness holding(double step) const;

  Phases phases;
  int pade_order;
  bool full_quadrature;
  double penalty;
  Indenter touching;  ///< At zero depth.

  // The quadratic form of kernels/point/phase_field.hpp.
  Eigen::VectorXd threshold;
  Eigen::MatrixXd barrier, gradient, viscosity;
  double elastic_curvature = 0;  ///< The largest (Uᵢ − I) · L (Uᵢ − I).
};

/// Calls `generic.operator()<N>()` for the model's variant count, which must be one that src/solver/instances
/// has.
template <class Generic>
auto with_variant_count(const Model& model, const Generic& generic) {
  if (model.phases.variants() == 6) return generic.template operator()<6>();
  throw InputError("no kernels are built for " + std::to_string(model.phases.variants()) + " variants");
}

/// What a time step adds to the model.
struct Step {
  double duration;
  double depth;
};

template <class Scalar, int n>
Packed<Scalar, n> to_packed(const Eigen::MatrixXd& matrix) {
  Packed<Scalar, n> result{};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) result[packed(i, j)] = static_cast<Scalar>(matrix(i, j));
  }
  return result;
}

template <class Scalar, int N>
CellModel<Scalar, N> cell_model(const Model& model, double step, bool full_quadrature) {
  CellModel<Scalar, N> cell{};
  const PhaseData& austenite = model.phases.phase[0];
  Elasticity<Scalar, N>& law = cell.elastic.law;
  law.austenite = {pade<Scalar>(model.pade_order), to_packed<Scalar, 6>(austenite.stiffness)};
  for (int i = 0; i < N; ++i) {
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
