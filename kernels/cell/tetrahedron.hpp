// The linear tetrahedron: its shape functions and quadrature rules.
//
// Cell functions read a nodal field as `field(vertex, slot)` and hand results to `add(vertex, slot, value)`.
// The loops decide what stands behind those calls. Slots 0 to 2 are the displacement; the variants follow.
#pragma once

#include <cstdint>

#include "kernels/point/tensor.hpp"

namespace bain {

BAIN_FUNCTION constexpr int eta_slot(int variant) { return 3 + variant; }

template <int N>
inline constexpr unsigned all_variants = (1U << N) - 1;

/// Bit k stands for slot k of a node.
using SlotMask = std::uint16_t;

/// The slots of a node. A material takes the next larger kernels than its count, and leaves their last idle.
struct NodeLayout {
  int variants;
  int capacity = variants;
  bool frozen = false;  ///< η stays as it starts.

  int slots() const { return eta_slot(capacity); }
  int used() const { return eta_slot(variants); }
  int every_variant() const { return (1 << capacity) - 1; }
  static SlotMask slots_of(int variant_bits) { return variant_bits << eta_slot(0); }
  SlotMask idle() const { return slots_of(every_variant() & (frozen ? -1 : -(1 << variants))); }
};

template <class Real>
struct Shape {
  Vector<Real, 3> gradient[4];
  Real volume;
  Packed<Real, 4> laplacian;  ///< ∫ ∇Nₐ·∇N_b
};

/// From the gradients of the shape functions of vertices 1 to 3, as rows.
template <class Real>
BAIN_FUNCTION Shape<Real> make_shape(const Matrix<Real>& gradients, const Real& volume) {
  Shape<Real> shape;
  shape.volume = volume;
  BAIN_UNROLL
  for (int j = 0; j < 3; ++j) {
    shape.gradient[0][j] = -(gradients(0, j) + gradients(1, j) + gradients(2, j));
    BAIN_UNROLL
    for (int a = 0; a < 3; ++a) shape.gradient[1 + a][j] = gradients(a, j);
  }
  BAIN_UNROLL
  for (int a = 0; a < 4; ++a) {
    BAIN_UNROLL
    for (int b = 0; b < 4; ++b) {
      if (b <= a) shape.laplacian[packed(a, b)] = volume * dot(shape.gradient[a], shape.gradient[b]);
    }
  }
  return shape;
}

template <class Real, class Field>
BAIN_FUNCTION Matrix<Real> displacement_gradient(const Shape<Real>& shape, const Field& field) {
  Matrix<Real> gradient;
  BAIN_UNROLL
  for (int i = 0; i < 3; ++i) {
    const Real origin = field(0, i);
    const Vector<Real, 3> rise{{field(1, i) - origin, field(2, i) - origin, field(3, i) - origin}};
    BAIN_UNROLL
    for (int j = 0; j < 3; ++j) {
      gradient(i, j) =
          rise[0] * shape.gradient[1][j] + rise[1] * shape.gradient[2][j] + rise[2] * shape.gradient[3][j];
    }
  }
  return gradient;
}

/// The gradient of a unit displacement along `axis` of the vertex whose shape function has `gradient`.
template <class Real>
BAIN_FUNCTION Matrix<Real> unit_displacement(const Vector<Real, 3>& gradient, int axis) {
  Matrix<Real> outer;
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k) outer[k] = Lane<Real>(k / 3 == axis ? 1 : 0) * gradient[k % 3];
  return outer;
}

/// Adds the nodal forces P ∇Nₐ of a stress that is already integrated over the cell.
template <class Real, class Add>
BAIN_FUNCTION void add_nodal_forces(const Shape<Real>& shape, const Matrix<Real>& piola, const Add& add) {
  BAIN_UNROLL
  for (int i = 0; i < 3; ++i) {
    const Vector<Real, 3> row{{piola(i, 0), piola(i, 1), piola(i, 2)}};
    Real rest{};
    BAIN_UNROLL
    for (int a = 1; a < 4; ++a) {
      const Real force = dot(row, shape.gradient[a]);
      add(a, i, force);
      rest = a == 1 ? -force : rest - force;
    }
    // A GPU thread has no register for that sum.
    add(0, i, std::is_floating_point_v<Real> ? dot(row, shape.gradient[0]) : rest);
  }
}

/// The centroid, or the four-point rule of degree 2. At point q, Nₐ = `far`, plus `extra` if a = q.
template <class Scalar>
struct Rule {
  int points;
  Scalar weight;
  Scalar far;
  Scalar extra;

  BAIN_FUNCTION Scalar shape_value(int vertex, int point) const {
    return vertex == point ? far + extra : far;
  }
};

template <class Scalar>
Rule<Scalar> centroid_rule() {
  return {1, Scalar(1), Scalar(0.25), Scalar(0)};
}

template <class Scalar>
Rule<Scalar> four_point_rule() {
  const double extra = 1 / std::sqrt(5.0);
  return {4, Scalar(0.25), Scalar((1 - extra) / 4), Scalar(extra)};
}

/// Among a node's `values(slot)`, from the `first` on.
template <int N, class Values>
BAIN_FUNCTION auto eta_among(const Values& values, int first = 0) {
  Vector<std::decay_t<decltype(values(0))>, N> eta;
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) eta[i] = values(first + eta_slot(i));
  return eta;
}

template <class Real, int N, class Field>
BAIN_FUNCTION Vector<Real, N> at_centroid(const Field& field) {
  Vector<Real, N> eta;
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    const int slot = eta_slot(i);
    eta[i] = Lane<Real>(0.25) * ((field(0, slot) + field(1, slot)) + (field(2, slot) + field(3, slot)));
  }
  return eta;
}

/// η at point `q` of a rule.
template <class Real, int N, class Field>
BAIN_FUNCTION Vector<Real, N> interpolate_eta(const Rule<Lane<Real>>& rule, int q, const Field& field) {
  Vector<Real, N> eta;
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    const int slot = eta_slot(i);
    eta[i] = rule.far * ((field(0, slot) + field(1, slot)) + (field(2, slot) + field(3, slot))) +
             rule.extra * field(q, slot);
  }
  return eta;
}

}  // namespace bain
