// The elastic term's tangent at the centroid, without the parts that are in proportion to the stress. It
// takes about half the arithmetic, and is never indefinite. For a strain measure with one pole, whose
// resolvent is R:
//
//   d²W = (det Ft) dH · L dH        dH = sym((Fe R)ᵀ dF Ft⁻¹ R − dFt Ft⁻¹)
#pragma once

#include "kernels/cell/elastic.hpp"

namespace bain {

/// The cell whose shape functions have the gradients `map` ∇Nₐ.
template <class Real>
BAIN_FUNCTION Shape<Real> mapped(const Symmetric<Real>& map, Shape<Real> shape) {
  BAIN_UNROLL
  for (int a = 0; a < 4; ++a) shape.gradient[a] = apply(map, shape.gradient[a]);
  return shape;
}

/// The part of dH that a displacement gives, and its transpose.
template <class Real>
class Straining {
 public:
  /// `shape` has the gradients Ft⁻¹ ∇Nₐ.
  BAIN_FUNCTION Straining(const StrainMeasure<Lane<Real>>& measure, const Shape<Real>& shape,
                          const Matrix<Real>& elastic) {
    Symmetric<Real> blend = scaled(measure.node[0], symmetric_product(transposed(elastic), elastic));
    BAIN_UNROLL
    for (int k = 0; k < 3; ++k) blend[k] += 1 - measure.node[0];
    const Symmetric<Real> resolvent = invert(blend).tensor;
    left_ = product(elastic, resolvent);
    shape_ = mapped(resolvent, shape);
  }

  template <class Direction>
  BAIN_FUNCTION Matrix<Real> along(const Direction& direction) const {
    return product(transposed(left_), displacement_gradient(shape_, direction));
  }

  /// For a unit displacement of one vertex, as an engineering strain.
  BAIN_FUNCTION Symmetric<Real> of_unit(int vertex, int axis) const {
    Matrix<Real> outer;
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) outer[k] = left_(axis, k / 3) * shape_.gradient[vertex][k % 3];
    return engineering(outer);
  }

  template <class Add>
  BAIN_FUNCTION void add_forces(const Symmetric<Real>& stress, const Add& add_to) const {
    add_nodal_forces(shape_, product(left_, stress), add_to);
  }

 private:
  Matrix<Real> left_;  // Fe R
  Shape<Real> shape_;  // With the gradients R Ft⁻¹ ∇Nₐ.
};

/// Adds the packed blocks of the displacement, and of so many variants, whose −dH are the `transformations`.
template <int N, class Real, class Stress, class Add>
BAIN_FUNCTION void add_stressless_blocks(const Straining<Real>& straining, const Stress& stress_for,
                                         const Symmetric<Real>* transformations, const Add& add_to) {
  constexpr Lane<Real> share = 0.25;  // Nₐ
  BAIN_DEVICE_UNROLL
  for (int a = 0; a < 4; ++a) {
    Symmetric<Real> strains[3];
    BAIN_UNROLL
    for (int i = 0; i < 3; ++i) {
      const Symmetric<Real> stress = stress_for(strains[i] = straining.of_unit(a, i));
      BAIN_UNROLL
      for (int j = 0; j <= i; ++j) add_to(a, packed(i, j), dot(stress, strains[j]));
      BAIN_UNROLL
      for (int j = 0; j < N; ++j) add_to(a, packed(eta_slot(j), i), -share * dot(stress, transformations[j]));
    }
  }
  BAIN_DEVICE_UNROLL
  for (int i = 0; i < N; ++i) {
    const Symmetric<Real> stress = scaled(share * share, stress_for(transformations[i]));
    for (int j = 0; j <= i; ++j) {
      const Real entry = dot(stress, transformations[j]);
      BAIN_UNROLL
      for (int a = 0; a < 4; ++a) add_to(a, packed(eta_slot(i), eta_slot(j)), entry);
    }
  }
}

/// A cell in which the penalty holds η at zero.
template <class Real>
class StresslessAustenite {
 public:
  BAIN_FUNCTION StresslessAustenite(const Austenite<Lane<Real>>& law, const Shape<Real>& shape,
                                    const Matrix<Real>& displacement_gradient)
      : law_(law),
        volume_(shape.volume),
        straining_(law.measure, shape, plus_identity(displacement_gradient)) {}

  template <class Direction, class Add>
  BAIN_FUNCTION void tangent(const Direction& direction, const Add& add_to) const {
    straining_.add_forces(stress_for(engineering(straining_.along(direction))), add_to);
  }

  template <class Add>
  BAIN_FUNCTION void blocks(const Add& add_to) const {
    add_stressless_blocks<0, Real>(
        straining_, [this](const Symmetric<Real>& strain) { return stress_for(strain); }, nullptr, add_to);
  }

 private:
  BAIN_FUNCTION Symmetric<Real> stress_for(const Symmetric<Real>& strain) const {
    return scaled(volume_, stress_of(law_.stiffness, strain));
  }

  const Austenite<Lane<Real>>& law_;
  Real volume_;
  Straining<Real> straining_;
};

template <class Real, int N, bool extended>
class StresslessMixture {
 public:
  template <class State>
  BAIN_FUNCTION StresslessMixture(const ElasticTerm<Lane<Real>, N, extended>& term, const Shape<Real>& shape,
                                  const State& state)
      : law_(term.law),
        eta_(at_centroid<Real, N>(state)),
        mixing_(law_.mixing_terms),
        inverse_(invert(plus_identity(mixing_.stretch(law_.stretch_sum_with_misfit(eta_))))),
        volume_(shape.volume * inverse_.determinant),
        straining_(straining_of(mapped(inverse_.tensor, shape), state)) {}

  /// Adds the forces on the displacement, and returns that on the η of each vertex.
  template <class Direction, class Add>
  BAIN_FUNCTION Vector<Real, N> tangent(const Direction& direction, const Add& add_to) const {
    const Symmetric<Real> d_stretch = mixing_.derivative(law_.stretch_sum(at_centroid<Real, N>(direction)));
    const Symmetric<Real> d_strain =
        engineering(minus_product(straining_.along(direction), d_stretch, inverse_.tensor));
    const Symmetric<Real> stress = scaled(volume_, law_.mixed_stress(eta_, d_strain));
    straining_.add_forces(stress, add_to);
    const Symmetric<Real> drive =
        scaled(Lane<Real>(-0.25), mixing_.pull_back(product(stress, inverse_.tensor)));
    Vector<Real, N> force;
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) force[i] = dot(drive, law_.stretch[i]);
    return force;
  }

  template <class Add>
  BAIN_FUNCTION void blocks(const Add& add_to) const {
    Symmetric<Real> transformations[N];
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) {
      transformations[i] = engineering(
          product(mixing_.derivative(converted<Symmetric<Real>>(law_.stretch[i])), inverse_.tensor));
    }
    const Stiffness<Real> stiffness = scaled(volume_, law_.mixed_stiffness(eta_));
    add_stressless_blocks<N>(
        straining_, [&](const Symmetric<Real>& strain) { return stress_of(stiffness, strain); },
        transformations, add_to);
  }

 private:
  template <class State>
  BAIN_FUNCTION Straining<Real> straining_of(const Shape<Real>& shape, const State& state) const {
    Matrix<Real> elastic = displacement_gradient(shape, state);
    add(elastic, full(inverse_.tensor));
    return {law_.austenite.measure, shape, elastic};
  }

  const Elasticity<Lane<Real>, N>& law_;
  Vector<Real, N> eta_;
  Mixing<Real, extended> mixing_;
  Inverse<Real> inverse_;  // Of Ft.
  Real volume_;
  Straining<Real> straining_;
};

}  // namespace bain
