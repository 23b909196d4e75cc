// The elastic term's nodal blocks at the centroid, without the parts that are in proportion to the stress.
// They take under half the arithmetic, are never indefinite, and smooth as well.
#pragma once

#include "kernels/cell/elastic.hpp"

namespace bain {

/// Adds the packed blocks of the displacement, and of so many variants with these `transformations`.
template <int N, class Real, class Add>
BAIN_FUNCTION void add_stressless_blocks(const Stressless<Real>& point, const Shape<Real>& shape,
                                         const Symmetric<Real>* transformations, const Add& add_to) {
  constexpr Lane<Real> share = 0.25;  // Nₐ
  BAIN_DEVICE_UNROLL
  for (int a = 0; a < 4; ++a) {
    const Vector<Real, 3> gradient = apply(transposed(point.right), shape.gradient[a]);
    Symmetric<Real> strains[3];
    BAIN_UNROLL
    for (int i = 0; i < 3; ++i) {
      Matrix<Real> outer;
      BAIN_UNROLL
      for (int k = 0; k < 9; ++k) outer[k] = point.left(i, k / 3) * gradient[k % 3];
      const Symmetric<Real> stress = stress_of(point.stiffness, strains[i] = engineering(outer));
      BAIN_UNROLL
      for (int j = 0; j <= i; ++j) add_to(a, packed(i, j), dot(stress, strains[j]));
      BAIN_UNROLL
      for (int j = 0; j < N; ++j) add_to(a, packed(eta_slot(j), i), -share * dot(stress, transformations[j]));
    }
  }
  BAIN_DEVICE_UNROLL
  for (int i = 0; i < N; ++i) {
    const Symmetric<Real> stress = scaled(share * share, stress_of(point.stiffness, transformations[i]));
    for (int j = 0; j <= i; ++j) {
      const Real entry = dot(stress, transformations[j]);
      BAIN_UNROLL
      for (int a = 0; a < 4; ++a) add_to(a, packed(eta_slot(i), eta_slot(j)), entry);
    }
  }
}

/// The same for a mixture. Its rule must be the centroid.
template <class Real, int N, bool extended, class State, class Add>
BAIN_FUNCTION void add_stressless_blocks(const ElasticTerm<Lane<Real>, N, extended>& term,
                                         const Shape<Real>& shape, const State& state, const Add& add_to) {
  const ElasticPoint<Real, N, extended> point(term.law, displacement_gradient(shape, state),
                                              interpolate_eta<Real, N>(term.rule, 0, state), shape.volume);
  const Stressless<Real> part = point.stressless();
  add_stressless_blocks<N>(part, shape, point.transformations(part).entry, add_to);
}

}  // namespace bain
