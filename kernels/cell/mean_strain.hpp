// In a periodic specimen u = E X + ũ, and the nodes hold ũ. The loops add E X to a patch's nodes as they
// gather them, so no cell knows of it. The force that does work on E is ∫ P dV, which is Σ f ⊗ X over the
// nodal forces of each patch. Both count X from the patch's first corner, since a node on the box's face has
// two places.
#pragma once

#include "kernels/cell/patch.hpp"

namespace bain {

/// The places of a patch's nodes, in the specimen's axes.
template <class Real>
class PatchPlaces {
 public:
  /// `axes` are as in Patches, if the patch is `turned`.
  BAIN_FUNCTION PatchPlaces(const Frame<Real>& frame, bool turned, const Matrix<Real>& axes) {
    const Matrix<Real> gradients = turned ? product(frame.gradients, axes) : frame.gradients;
    const Real scale = Lane<Real>(1) / determinant(gradients);
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) {
      const auto entry = [&](int i, int j) { return gradients((k + i) % 3, (k / 3 + j) % 3); };
      steps_[k] = scale * (entry(1, 1) * entry(2, 2) - entry(1, 2) * entry(2, 1));
    }
  }

  BAIN_FUNCTION Vector<Real, 3> of(const PatchLayout& layout, int node) const {
    Vector<Real, 3> lattice;
    BAIN_UNROLL
    for (int i = 0; i < 3; ++i) lattice[i] = static_cast<Lane<Real>>(layout.lattice[node][i]);
    return apply(steps_, lattice);
  }

 private:
  Matrix<Real> steps_;  // Along the three lattice coordinates, as columns.
};

/// Adds E X to the first three `values`.
template <class Real>
BAIN_FUNCTION void add_mean_strain(const Symmetric<double>& strain, const Vector<Real, 3>& place,
                                   Real* values) {
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k) values[k / 3] += static_cast<Lane<Real>>(strain(k / 3, k % 3)) * place[k % 3];
}

/// The work of the forces `force(node, axis)` on each of E's components. A shear has two places in E.
template <class Real, class Force>
BAIN_FUNCTION Symmetric<Real> moment_of(const PatchLayout& layout, const PatchPlaces<Real>& places,
                                        const Force& force) {
  Matrix<Real> sum{};
  BAIN_ROLLED
  for (int n = 1; n < layout.nodes; ++n) {
    const Vector<Real, 3> place = places.of(layout, n);
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) sum[k] += force(n, k / 3) * place[k % 3];
  }
  return engineering(sum);
}

}  // namespace bain
