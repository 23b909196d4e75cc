// The constants of the discrete problem, and their form for the kernels.
#pragma once

#include <algorithm>
#include <span>

#include "base/petsc.hpp"
#include "case/case.hpp"
#include "crystal/phases.hpp"
#include "kernels/laws/hencky.hpp"
#include "kernels/loop/node_solves.hpp"
#include "kernels/loop/terms.hpp"
#include "kernels/tips/indenter.hpp"
#include "kernels/tuned.hpp"

namespace bain {

struct Model {
  explicit Model(const Case& c);

  /// The tip at a depth.
  Indenter indenter(double depth) const;

  NodalStiffness nodal_stiffness(double step) const;

  /// The likely one, as the two matrices of `bend_step`.
  std::array<Eigen::MatrixXd, 2> path_stiffness(double step) const;

  /// Austenite's short cuts end at this η, while a node is still held and a change of rule does next to
  /// nothing.
  double nearly_free() const {
    return (friction() - tuned::nearly_free * std::abs(threshold.minCoeff())) / restraint.penalty;
  }

  /// The threshold between austenite and martensite.
  double friction() const { return restraint.austenite_limit + restraint.variant_limit; }

  /// The step that the V-cycle takes its viscosity from.
  double smoother_step(double step) const { return std::min(step, tuned::smoother_steps * convex_step); }

  /// The same for the nodal blocks.
  double blocks_step(double step) const { return std::min(step, tuned::blocks_steps * convex_step); }

  std::vector<TermInput> terms;
  double terms_stiffness = 0;  ///< Of those that are on. It is infinite if austenite may not skip one.
  Phases phases;
  StrainMeasure<double> measure;
  bool full_quadrature;
  Restraint restraint;
  double entropy;             ///< In GPa/K.
  std::vector<Solid> solids;  ///< The austenite, and then the inert ones.
  StressNorm stress_norm;     ///< With the austenite's mean Poisson's ratio.
  Indenter touching;          ///< At zero depth.

  // Of the rule in kernels/mixing.
  std::vector<Eigen::Matrix3d> mixed_stretches;  ///< Aᵢ of each variant.
  int mixing_terms = 1;

  // The quadratic form of kernels/point/phase_field.hpp.
  Eigen::VectorXd threshold;
  Eigen::MatrixXd barrier, gradient, viscosity;
  Eigen::MatrixXd elastic_stiffness;  ///< (Uᵢ − I) · L (Uⱼ − I), with L halfway to the mean martensite's.
  double elastic_curvature = 0;       ///< The largest (Uᵢ − I) · L (Uᵢ − I).
  bool stiffness_varies = false;
  bool alike;     ///< The three matrices above treat all variants alike.
  bool extended;  ///< The cells need more than the paper's model.

  /// In a longer step the barrier can outweigh the dissipation, and the potential need not be convex in η.
  double convex_step;
};

/// It refuses a material that this program has no kernels for.
NodeLayout node_layout(const Case& c);

/// What a time step adds to the model.
struct Step {
  double duration;
  double depth;
  std::span<const Vec> own{};    ///< The state of each listed term, or null.
  Vec anchors = nullptr;         ///< Of the thresholds, if there are any.
  double warming = 0;            ///< In K, since the run began.
  Means strain = Means::Zero();  ///< Of a periodic specimen.
  double most_pressure = 1e100;  ///< In GPa. The tangent takes a higher one under the tip as this.
  bool unloaded = false;  ///< Only the residual stress is left, which the rough tangents then leave out.
};

/// A state with the mean strain of a periodic specimen.
inline Field<const double> with_strain(Field<const double> state, const Means& strain) {
  state.strain = converted<Symmetric<double>>(strain.data());
  return state;
}

/// Row by row. It is not inline, since GCC 12 at -O3 vectorises that loop wrongly.
std::vector<double> lower_triangle(const Eigen::MatrixXd& matrix);

/// Padded with zeros.
template <class Scalar, int n>
Packed<Scalar, n> to_packed(const Eigen::MatrixXd& matrix) {
  Packed<Scalar, n> result{};
  for (int k = 0; const double entry : lower_triangle(matrix)) result[k++] = static_cast<Scalar>(entry);
  return result;
}

template <class Scalar, int N, class List>
CellModel<Scalar, N, List> cell_model(const Model& model, double step, bool full_quadrature) {
  CellModel<Scalar, N, List> cell{};
  const PhaseData& austenite = model.phases.phase[0];
  Elasticity<Scalar, N>& law = cell.elastic.law;
  law.austenite = {in_precision<Scalar>(model.measure), to_packed<Scalar, 6>(austenite.stiffness)};
  for (int i = 0; i < model.phases.variants(); ++i) {
    const PhaseData& variant = model.phases.phase[1 + i];
    for (int k = 0; k < 6; ++k)
      law.stretch[i][k] = static_cast<Scalar>(model.mixed_stretches[i](voigt_row(k), voigt_column(k)));
    law.stiffness[i] = to_packed<Scalar, 6>(variant.stiffness - austenite.stiffness);
    cell.phase_field.threshold[i] = static_cast<Scalar>(model.threshold[i]);
  }
  law.stiffness_varies = model.stiffness_varies;
  law.mixing_terms = model.mixing_terms;
  cell.listed = {TermChain<Scalar, N, List>::from(model.terms.data())};
  cell.elastic.rule = full_quadrature ? four_point_rule<Scalar>() : centroid_rule<Scalar>();
  cell.phase_field.alike = model.alike && model.phases.variants() == N;
  cell.phase_field.barrier = to_packed<Scalar, N>(model.barrier);
  cell.phase_field.gradient = to_packed<Scalar, N>(model.gradient);
  cell.phase_field.viscosity = to_packed<Scalar, N>(model.viscosity / step);
  return cell;
}

/// The same constants, or an inert solid's in the place of its austenite.
template <class Scalar, int N, class List>
CellModel<Scalar, N, List> in_solid(const Model& model, int solid, CellModel<Scalar, N, List> cell) {
  if (solid == 0) return cell;
  Elasticity<Scalar, N>& law = cell.elastic.law;
  law.austenite.stiffness = to_packed<Scalar, 6>(model.solids[solid].stiffness);
  for (int k = 0; k < 3; ++k) law.misfit[k] = static_cast<Scalar>(model.solids[solid].misfit[k] - 1);
  law.mixing_terms = 1;
  return cell;
}

/// Makes a model at the centroid into the V-cycle's. The strain takes the first Padé approximant and the
/// exponential half its terms, which costs no iterations, and η gets back about the stiffness that the other
/// points would give it.
template <class Scalar, int N, class List>
void cheapen(const Model& model, CellModel<Scalar, N, List>& cell) {
  cell.elastic.law.mixing_terms = (model.mixing_terms + 1) / 2;
  if (model.measure.poles > 1) cell.elastic.law.austenite.measure = in_precision<Scalar>(hencky(1));
  if (model.full_quadrature) cell.phase_field.unresolved = to_packed<Scalar, N>(model.elastic_stiffness);
}

}  // namespace bain
