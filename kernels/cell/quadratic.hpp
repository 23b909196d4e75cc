// The chemical, interface and dissipation terms on one tetrahedron, integrated exactly. Each is the cell's
// mass or Laplace matrix times a constant N×N matrix. The callers apply those at the nodes, which cells
// share.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// ∫ Nₐ N_b.
template <class Real>
BAIN_FUNCTION Real mass(const Shape<Real>& shape, int a, int b) {
  return Lane<Real>(a == b ? 0.1 : 0.05) * shape.volume;
}

/// Adds Σ_b ∫ Nₐ N_b local(b, i) + ∇Nₐ·∇N_b graded(b, i) to each vertex a, and any `even`(i).
template <int N, class Real, class Local, class Graded, class Add, class... Even>
BAIN_FUNCTION void add_quadratic_forces(const Shape<Real>& shape, const Local& local, const Graded& graded,
                                        const Add& add_to, const Even&... even) {
  const Real twentieth = mass(shape, 0, 1);
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    const Vector<Real, 4> value{{local(0, i), local(1, i), local(2, i), local(3, i)}};
    const Real shared = ((twentieth * ((value[0] + value[1]) + (value[2] + value[3]))) + ... + even(i));
    const Real origin = graded(0, i);
    const Vector<Real, 3> rise{{graded(1, i) - origin, graded(2, i) - origin, graded(3, i) - origin}};
    BAIN_UNROLL
    for (int a = 0; a < 4; ++a) {
      add_to(a, eta_slot(i),
             shared + twentieth * value[a] + shape.laplacian(a, 1) * rise[0] +
                 shape.laplacian(a, 2) * rise[1] + shape.laplacian(a, 3) * rise[2]);
    }
  }
}

/// Calls `add_entry(a, row, b, column, value)` for the tangent's entries between two vertices, `row` ≥
/// `column`.
template <class Scalar, int N, class Real, class AddEntry>
BAIN_FUNCTION void add_quadratic_entries(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape, int a,
                                         int b, const AddEntry& add_entry) {
  const Real overlap = mass(shape, a, b);
  const Real unresolved = overlap - Scalar(1.0 / 16) * shape.volume;
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j <= i; ++j) {
      add_entry(a, eta_slot(i), b, eta_slot(j),
                (terms.barrier(i, j) + terms.viscosity(i, j)) * overlap +
                    terms.unresolved(i, j) * unresolved + terms.gradient(i, j) * shape.laplacian(a, b));
    }
  }
}

template <class Scalar, int N, class Real, class State, class Old>
BAIN_FUNCTION Real quadratic_energy(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape,
                                    const State& state, const Old& old) {
  Real energy{};
  BAIN_DEVICE_UNROLL
  for (int b = 0; b < 4; ++b) {
    const auto eta = [&](int j) { return state(b, eta_slot(j)); };
    const auto step = [&](int j) { return state(b, eta_slot(j)) - old(b, eta_slot(j)); };
    for (int i = 0; i < N; ++i) {
      energy += Scalar(0.25) * terms.threshold[i] * shape.volume * eta(i);
      const Real barrier = row_times(terms.barrier, i, eta);
      const Real gradient = row_times(terms.gradient, i, eta);
      const Real drag = row_times(terms.viscosity, i, step);
      BAIN_DEVICE_UNROLL
      for (int a = 0; a < 4; ++a) {
        const Real now = state(a, eta_slot(i));
        energy += Scalar(0.5) * (mass(shape, a, b) * (now * barrier + (now - old(a, eta_slot(i))) * drag) +
                                 shape.laplacian(a, b) * now * gradient);
      }
    }
  }
  return energy;
}

}  // namespace bain
