// The constants of the discrete problem, and their form for the kernels.
#pragma once

#include <algorithm>

#include "base/error.hpp"
#include "crystal/phases.hpp"
#include "kernels/laws/hencky.hpp"
#include "kernels/loop/penalty.hpp"
#include "kernels/loop/terms.hpp"
#include "kernels/tips/indenter.hpp"

namespace bain {

struct Model {
  explicit Model(const Case& c);

  /// The tip at a depth.
  Indenter indenter(double depth) const;

  NodalStiffness nodal_stiffness(double step) const;

  /// Austenite's short cuts end at this η, while a node is still held and a change of rule does next to
  /// nothing.
  double nearly_free() const { return -0.05 * std::abs(threshold.minCoeff()) / penalty; }

  /// The step that the V-cycle takes its viscosity from. The elastic energy keeps it convex to about there.
  double smoother_step(double step) const { return std::min(step, 2 * convex_step); }

  /// The same for the nodal blocks. In a moving front the elastic energy is concave in η, since the phases
  /// differ in stiffness. A block that is nearly singular there would make the smoother diverge.
  double blocks_step(double step) const { return std::min(step, convex_step / 6); }

  Phases phases;
  StrainMeasure<double> measure;
  bool full_quadrature;
  double penalty;
  double mixture_barrier;
  Indenter touching;  ///< At zero depth.

  // Of the rule in kernels/mixing.
  std::vector<Eigen::Matrix3d> mixed_stretches;  ///< Aᵢ of each variant.
  int mixing_terms = 1;

  // The quadratic form of kernels/point/phase_field.hpp.
  Eigen::VectorXd threshold;
  Eigen::MatrixXd barrier, gradient, viscosity;
  Eigen::MatrixXd elastic_stiffness;  ///< (Uᵢ − I) · L (Uⱼ − I), with L halfway to the mean martensite's.
  double elastic_curvature = 0;       ///< The largest (Uᵢ − I) · L (Uᵢ − I).
  bool stiffness_varies = false;

  /// In a longer step the barrier can outweigh the dissipation, and the potential need not be convex in η.
  double convex_step;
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
  double most_pressure = 1e100;  ///< In GPa. The tangent takes a higher one under the tip as this.
};

/// Row by row. It is not inline, since GCC 12 at -O3 vectorises that loop wrongly.
std::vector<double> lower_triangle(const Eigen::MatrixXd& matrix);

/// Padded with zeros.
template <class Scalar, int n>
Packed<Scalar, n> to_packed(const Eigen::MatrixXd& matrix) {
  Packed<Scalar, n> result{};
  for (int k = 0; const double entry : lower_triangle(matrix)) result[k++] = static_cast<Scalar>(entry);
  return result;
}

template <class Scalar, int N, bool extended = true>
CellModel<Scalar, N, extended> cell_model(const Model& model, double step, bool full_quadrature) {
  CellModel<Scalar, N, extended> cell{};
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
  cell.mixture.height = static_cast<Scalar>(model.mixture_barrier);
  cell.elastic.rule = full_quadrature ? four_point_rule<Scalar>() : centroid_rule<Scalar>();
  cell.phase_field.barrier = to_packed<Scalar, N>(model.barrier);
  cell.phase_field.gradient = to_packed<Scalar, N>(model.gradient);
  cell.phase_field.viscosity = to_packed<Scalar, N>(model.viscosity / step);
  return cell;
}

/// Makes a model at the centroid into the V-cycle's. The strain takes the first Padé approximant and the
/// exponential half its terms, which costs no iterations, and η gets back about the stiffness that the other
/// points would give it.
template <class Scalar, int N, bool extended>
void cheapen(const Model& model, CellModel<Scalar, N, extended>& cell) {
  cell.elastic.law.mixing_terms = (model.mixing_terms + 1) / 2;
  if (model.measure.poles > 1) cell.elastic.law.austenite.measure = in_precision<Scalar>(hencky(1));
  if (model.full_quadrature) cell.phase_field.unresolved = to_packed<Scalar, N>(model.elastic_stiffness);
}

}  // namespace bain
