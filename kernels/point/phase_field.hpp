// The terms that depend on η alone. With η₀ = 1 − Σ ηᵢ eliminated, the chemical energy, the double-obstacle
// interface energy and the dissipation of one step τ add up to a quadratic form in η = (η₁ … η_N):
//
//   c·η + ½ η·A η + ½ ∇η·B ∇η + ½ (η − ηₙ)·(D/τ)(η − ηₙ)
//
// The penalty and the thresholds are in restraint.hpp.
#pragma once

#include "kernels/point/tensor.hpp"

namespace bain {

template <class Scalar, int N>
struct PhaseField {
  Vector<Scalar, N> threshold;  ///< c
  Packed<Scalar, N> barrier;    ///< A
  Packed<Scalar, N> gradient;   ///< B
  Packed<Scalar, N> viscosity;  ///< D/τ

  /// The elastic stiffness against η's variation within a cell, which the centroid does not see. Only a
  /// preconditioner has it.
  Packed<Scalar, N> unresolved;

  bool alike;  ///< A, B and D treat all variants alike, so each is a I + b 1 1ᵀ.
};

/// Row `i` of `matrix` times the vector whose entries `x(j)` gives.
template <class Scalar, int N, class Entries>
BAIN_FUNCTION auto row_times(const Packed<Scalar, N>& matrix, int i, const Entries& x) {
  auto sum = matrix(i, 0) * x(0);
  BAIN_UNROLL
  for (int j = 1; j < N; ++j) sum += matrix(i, j) * x(j);
  return sum;
}

/// `matrix` times `x`. If it treats the variants `alike`, that takes 2 N operations and not N².
template <class Scalar, int N, class Real>
BAIN_FUNCTION Vector<Real, N> times(const Packed<Scalar, N>& matrix, bool alike, const Vector<Real, N>& x) {
  if (!alike) return times(matrix, x);
  Real sum = x[0];
  BAIN_UNROLL
  for (int i = 1; i < N; ++i) sum += x[i];
  Vector<Real, N> y;
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) y[i] = (matrix(0, 0) - matrix(1, 0)) * x[i] + matrix(1, 0) * sum;
  return y;
}

/// η₀ … η_N from η₁ … η_N.
template <int N, class Real>
BAIN_FUNCTION Vector<Real, N + 1> all_phases(const Real* eta) {
  Vector<Real, N + 1> phases;
  phases[0] = Lane<Real>(1);
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    phases[1 + i] = eta[i];
    phases[0] -= eta[i];
  }
  return phases;
}

template <class Real>
BAIN_FUNCTION Real negative_part(const Real& x) {
  return x < 0 ? x : Real(0);
}

/// The part of a fraction that is more than a `trace`.
BAIN_FUNCTION double beyond(double trace, double eta) { return eta > trace ? eta - trace : 0; }

/// The paper's index of constraint violation, Σ |⟨ηᵢ⟩₋|.
template <class Real, int phases>
BAIN_FUNCTION Real violation(const Vector<Real, phases>& eta) {
  Real sum(0);
  BAIN_UNROLL
  for (int i = 0; i < phases; ++i) sum -= negative_part(eta[i]);
  return sum;
}

/// The paper's index of diffuseness, 1 − Σ ηᵢ⁴.
template <class Real, int phases>
BAIN_FUNCTION Real diffuseness(const Vector<Real, phases>& eta) {
  Real sum(1);
  BAIN_UNROLL
  for (int i = 0; i < phases; ++i) sum -= eta[i] * eta[i] * eta[i] * eta[i];
  return sum;
}

/// Adds the penalty's tangent, diag(w₁ … w_N) + w₀ 1 1ᵀ, times `x`. `weight` is its stiffness against each
/// phase.
template <class Scalar, int phases, class Real>
BAIN_FUNCTION void add_penalty_tangent(const Vector<Scalar, phases>& weight, const Real* x, Real* y) {
  Real sum = x[0];
  BAIN_UNROLL
  for (int i = 2; i < phases; ++i) sum += x[i - 1];
  BAIN_UNROLL
  for (int i = 1; i < phases; ++i) y[i - 1] += weight[i] * x[i - 1] + weight[0] * sum;
}

}  // namespace bain
