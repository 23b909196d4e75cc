// The elastic term's tangent at the centroid, without the parts that are in proportion to the stress. It
// takes about half the arithmetic, and is never indefinite. For a strain measure with one pole, whose
// resolvent is R:
//
//   d²W = (det Ft) dH · L dH        dH = sym((Fe R)ᵀ dF Ft⁻¹ R − dFt Ft⁻¹)
//
// With the pole's node x, R Ft⁻¹ = Ft (x FᵀF + (1 − x) Ft²)⁻¹, so neither inverse waits for the other.
#pragma once

#include "kernels/cell/elastic.hpp"

namespace bain {

/// The stiffness against a displacement whose shape function has that `gradient`: Lᵢₖⱼₗ gₖ gₗ.
template <class Modulus, class Real>
BAIN_FUNCTION Symmetric<Real> acoustic_tensor(const Stiffness<Modulus>& stiffness,
                                              const Vector<Real, 3>& gradient) {
  Symmetric<Real> tensor;
  BAIN_UNROLL
  for (int j = 0; j < 3; ++j) {
    Symmetric<Real> stress;
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) {
      stress[k] = stiffness(k, voigt(j, 0)) * gradient[0] + stiffness(k, voigt(j, 1)) * gradient[1] +
                  stiffness(k, voigt(j, 2)) * gradient[2];
    }
    const Vector<Real, 3> force = apply(stress, gradient);
    BAIN_UNROLL
    for (int i = 0; i <= j; ++i) tensor[voigt(i, j)] = force[i];
  }
  return tensor;
}

/// Adds the displacement's part of each vertex's packed block. `turn` takes it from the lattice's axes to the
/// displacement's.
template <class Modulus, class Real, class Turn, class Add>
BAIN_FUNCTION void add_displacement_blocks(const Stiffness<Modulus>& stiffness, const Shape<Real>& shape,
                                           const Turn& turn, const Add& add_to) {
  BAIN_DEVICE_UNROLL
  for (int a = 0; a < 4; ++a) {
    const Symmetric<Real> block = turn(acoustic_tensor(stiffness, shape.gradient[a]));
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) add_to(a, packed(voigt_row(k), voigt_column(k)), shape.volume * block[k]);
  }
}

/// (x FᵀF + (1 − x) `stretch_squared`)⁻¹
template <class Real>
BAIN_FUNCTION Symmetric<Real> blend_inverse(const StrainMeasure<Lane<Real>>& measure,
                                            const Matrix<Real>& deformation,
                                            const Symmetric<Real>& stretch_squared) {
  Symmetric<Real> blend = scaled(1 - measure.node[0], stretch_squared);
  add_scaled(blend, measure.node[0], symmetric_product(transposed(deformation), deformation));
  return invert(blend).tensor;
}

/// The part of dH that a displacement gives, and its transpose.
template <class Real>
class Straining {
 public:
  /// `map` is R Ft⁻¹, and `swelling` is det Ft.
  BAIN_FUNCTION Straining(const Shape<Real>& shape, const Matrix<Real>& deformation, const Matrix<Real>& map,
                          const Real& swelling)
      : left_(product(deformation, transposed(map))), shape_(shape) {
    shape_.volume = shape.volume * swelling;
    BAIN_UNROLL
    for (int a = 0; a < 4; ++a) shape_.gradient[a] = apply(map, shape.gradient[a]);
  }

  BAIN_FUNCTION const Real& volume() const { return shape_.volume; }

  template <class Direction>
  BAIN_FUNCTION Matrix<Real> along(const Direction& direction) const {
    return product(transposed(left_), displacement_gradient(shape_, direction));
  }

  template <class Add>
  BAIN_FUNCTION void add_forces(const Symmetric<Real>& stress, const Add& add_to) const {
    add_nodal_forces(shape_, product(left_, stress), add_to);
  }

  template <class Modulus, class Add>
  BAIN_FUNCTION void add_blocks(const Stiffness<Modulus>& stiffness, const Add& add_to) const {
    const auto turn = [this](const Symmetric<Real>& block) {
      return symmetric_product(product(left_, block), transposed(left_));
    };
    add_displacement_blocks(stiffness, shape_, turn, add_to);
  }

 private:
  Matrix<Real> left_;  // Fe R
  Shape<Real> shape_;  // With the gradients R Ft⁻¹ ∇Nₐ.
};

/// A cell in which the penalty holds η at zero.
template <class Real>
class StresslessAustenite {
 public:
  BAIN_FUNCTION StresslessAustenite(const Austenite<Lane<Real>>& law, const Shape<Real>& shape,
                                    const Matrix<Real>& displacement_gradient)
      : law_(law), straining_(straining_of(shape, plus_identity(displacement_gradient))) {}

  template <class Direction, class Add>
  BAIN_FUNCTION void tangent(const Direction& direction, const Add& add_to) const {
    straining_.add_forces(
        scaled(straining_.volume(), stress_of(law_.stiffness, engineering(straining_.along(direction)))),
        add_to);
  }

  template <class Add>
  BAIN_FUNCTION void blocks(const Add& add_to) const {
    straining_.add_blocks(law_.stiffness, add_to);
  }

 private:
  BAIN_FUNCTION Straining<Real> straining_of(const Shape<Real>& shape,
                                             const Matrix<Real>& deformation) const {
    const Symmetric<Real> identity = plus_identity(Symmetric<Real>{});
    return {shape, deformation, full(blend_inverse(law_.measure, deformation, identity)), identity[0]};
  }

  const Austenite<Lane<Real>>& law_;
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
        stretch_(plus_identity(mixing_.stretch(law_.stretch_sum_with_misfit(eta_)))),
        inverse_(invert(stretch_)),
        straining_(straining_of(shape, plus_identity(displacement_gradient(shape, state)))) {}

  template <class Direction, class Add>
  BAIN_FUNCTION void tangent(const Direction& direction, const Add& add_to) const {
    const Symmetric<Real> d_stretch = mixing_.derivative(law_.stretch_sum(at_centroid<Real, N>(direction)));
    const Symmetric<Real> d_strain =
        engineering(minus_product(straining_.along(direction), d_stretch, inverse_.tensor));
    const Symmetric<Real> stress = scaled(straining_.volume(), law_.mixed_stress(eta_, d_strain));
    straining_.add_forces(stress, add_to);
    const Symmetric<Real> drive =
        scaled(Lane<Real>(-0.25), mixing_.pull_back(product(stress, inverse_.tensor)));
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) {
      const Real force = dot(drive, law_.stretch[i]);
      BAIN_UNROLL
      for (int a = 0; a < 4; ++a) add_to(a, eta_slot(i), force);
    }
  }

  /// The entries between two variants are the same for all vertices, and go to `between(i, j, value)`.
  template <class Add, class Between>
  BAIN_FUNCTION void blocks(const Add& add_to, const Between& between) const {
    const Stiffness<Real> stiffness = law_.mixed_stiffness(eta_);
    straining_.add_blocks(stiffness, add_to);
    Symmetric<Real> strains[N];  // The dH of a vertex's variants, whose Nₐ is a quarter.
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) {
      const Symmetric<Real> d_stretch = mixing_.derivative(converted<Symmetric<Real>>(law_.stretch[i]));
      strains[i] = scaled(Lane<Real>(-0.25), engineering(product(d_stretch, inverse_.tensor)));
      const Symmetric<Real> stress = scaled(straining_.volume(), stress_of(stiffness, strains[i]));
      straining_.add_forces(
          stress, [&](int a, int k, const Real& force) { add_to(a, packed_size(eta_slot(i)) + k, force); });
      for (int j = 0; j <= i; ++j) between(i, j, dot(stress, strains[j]));
    }
  }

 private:
  BAIN_FUNCTION Straining<Real> straining_of(const Shape<Real>& shape,
                                             const Matrix<Real>& deformation) const {
    const Symmetric<Real> squared = symmetric_product(stretch_, stretch_);
    return {shape, deformation,
            product(stretch_, blend_inverse(law_.austenite.measure, deformation, squared)),
            inverse_.determinant};
  }

  const Elasticity<Lane<Real>, N>& law_;
  Vector<Real, N> eta_;
  Mixing<Real, extended> mixing_;
  Symmetric<Real> stretch_;  // Ft
  Inverse<Real> inverse_;
  Straining<Real> straining_;
};

}  // namespace bain
