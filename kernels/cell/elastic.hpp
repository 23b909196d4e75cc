// The elastic term on one tetrahedron: its energy, residual, tangent action and tangent entries.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/point/austenite.hpp"

namespace bain {

/// A GPU thread has registers for 127 doubles, and a point needs nearly all. So it carries nothing from one
/// point to the next, and goes to scratch memory instead.
template <class Real>
inline constexpr bool short_of_registers = std::is_same_v<Real, double>;

/// Calls `visit(b, i, piola)` with the change of stress that `displace` gives for a unit displacement of
/// vertex b along axis i. A translation has none, which gives the last vertex for free.
template <class Real, class Displace, class Visit>
BAIN_FUNCTION void each_displacement(const Shape<Real>& shape, const Displace& displace, const Visit& visit) {
  BAIN_ROLLED
  for (int i = 0; i < 3; ++i) {
    Matrix<Real> rest{};
    BAIN_DEVICE_UNROLL
    for (int b = 0; b < 3; ++b) {
      const Matrix<Real> piola = displace(unit_displacement(shape.gradient[b], i));
      visit(b, i, piola);
      add_scaled(rest, Lane<Real>(-1), piola);
    }
    visit(3, i, rest);
  }
}

template <class Scalar, int N, bool extended = true>
struct ElasticTerm {
  Elasticity<Scalar, N> law;
  Rule<Scalar> rule;

  /// Calls `visit(q, point)` at each quadrature point.
  template <class Real, class State, class Visit>
  BAIN_FUNCTION void each_point(const Shape<Real>& shape, const State& state, const Visit& visit) const {
    Matrix<Real> gradient = displacement_gradient(shape, state);
    BAIN_ROLLED
    for (int q = 0; q < rule.points; ++q) {
      if constexpr (short_of_registers<Real>) gradient = displacement_gradient(shape, state);
      const Real weight = rule.weight * shape.volume;
      visit(q,
            ElasticPoint<Real, N, extended>(law, gradient, interpolate_eta<Real, N>(rule, q, state), weight));
    }
  }

  /// Adds the nodal forces of the responses that `respond(q, point)` gives.
  template <class Real, class State, class Respond, class Add>
  BAIN_FUNCTION void integrate(const Shape<Real>& shape, const State& state, const Respond& respond,
                               const Add& add_to) const {
    Response<Real, N> sum{};
    const auto hand_over = [&] {
      add_nodal_forces(shape, sum.piola, add_to);
      BAIN_UNROLL
      for (int a = 0; a < 4; ++a) {
        BAIN_UNROLL
        for (int i = 0; i < N; ++i) add_to(a, eta_slot(i), sum.force[i]);
      }
      sum = {};
    };
    each_point(shape, state, [&](int q, const ElasticPoint<Real, N, extended>& point) {
      const Response<Real, N> response = respond(q, point);
      add(sum.piola, response.piola);
      add_scaled(sum.force, rule.far, response.force);
      if constexpr (short_of_registers<Real>) hand_over();
      if (rule.points == 1) return;
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) add_to(q, eta_slot(i), rule.extra * response.force[i]);
    });
    if constexpr (!short_of_registers<Real>) hand_over();
  }

  /// Adds the residual and returns the energy. Where F or Ft is inverted the energy is NaN: the strain
  /// does not see a reflection, so nothing else would tell.
  template <class Real, class State, class Add>
  BAIN_FUNCTION Real residual(const Shape<Real>& shape, const State& state, const Add& add_to) const {
    Real energy = nan_if_negative(determinant(plus_identity(displacement_gradient(shape, state))));
    const auto respond = [&](int, const ElasticPoint<Real, N, extended>& point) {
      energy += point.energy() + nan_if_negative(point.volume());
      return point.response();
    };
    integrate(shape, state, respond, add_to);
    return energy;
  }

  template <class Real, class State, class Direction, class Add>
  BAIN_FUNCTION void tangent(const Shape<Real>& shape, const State& state, const Direction& direction,
                             const Add& add_to) const {
    const auto respond = [&](int q, const ElasticPoint<Real, N, extended>& point) {
      return point.change(displacement_gradient(shape, direction),
                          interpolate_eta<Real, N>(rule, q, direction));
    };
    integrate(shape, state, respond, add_to);
  }

  /// Calls `add_entry(a, row, b, column, value)` for the tangent's entries with `row` ≥ `column` if either is
  /// an η, and for all between displacements. `diagonal` keeps to a = b, and `variants` to the rows of those
  /// whose bits are set.
  template <bool diagonal, class Real, class State, class AddEntry>
  BAIN_FUNCTION void entries(const Shape<Real>& shape, const State& state, unsigned variants,
                             const AddEntry& add_entry) const {
    each_point(shape, state, [&](int q, const ElasticPoint<Real, N, extended>& point) {
      const auto displace = [&](const Matrix<Real>& d_gradient) { return point.piola_change(d_gradient); };
      each_displacement(shape, displace, [&](int b, int column, const Matrix<Real>& piola) {
        each_partner<diagonal>(b, [&](int a) {
          const Vector<Real, 3> force = apply(piola, shape.gradient[a]);
          BAIN_UNROLL
          for (int row = 0; row < 3; ++row) add_entry(a, row, b, column, force[row]);
        });
      });
      BAIN_ROLLED
      for (int j = 0; j < N; ++j) {
        if ((variants >> j & 1U) == 0) continue;
        const Response<Real, N> change = point.change_with(j);
        BAIN_UNROLL
        for (int b = 0; b < 4; ++b) {
          const Vector<Real, 3> force = apply(change.piola, shape.gradient[b]);
          each_partner<diagonal>(b, [&](int a) {
            const Scalar value = rule.shape_value(a, q);
            BAIN_UNROLL
            for (int column = 0; column < 3; ++column)
              add_entry(a, eta_slot(j), b, column, value * force[column]);
            BAIN_UNROLL
            for (int i = 0; i < N; ++i) {
              if (i <= j)
                add_entry(a, eta_slot(j), b, eta_slot(i), value * rule.shape_value(b, q) * change.force[i]);
            }
          });
        }
      }
    });
  }

  /// The Cauchy stress P Fᵀ / det F, integrated over the reference cell.
  template <class Real, class State>
  BAIN_FUNCTION Symmetric<Real> cauchy_stress(const Shape<Real>& shape, const State& state) const {
    Matrix<Real> piola{};
    each_point(shape, state, [&](int, const ElasticPoint<Real, N, extended>& point) {
      add(piola, point.response().piola);
    });
    const Matrix<Real> deformation = plus_identity(displacement_gradient(shape, state));
    return scaled(Scalar(1) / determinant(deformation), symmetric_product(piola, transposed(deformation)));
  }

 private:
  template <bool diagonal, class Visit>
  BAIN_FUNCTION static void each_partner(int b, const Visit& visit) {
    if constexpr (diagonal) {
      visit(b);
    } else {
      for (int a = 0; a < 4; ++a) visit(a);
    }
  }
};

/// Adds the tangent's action for a point that responds to displacements alone.
template <class Point, class Real, class Direction, class Add>
BAIN_FUNCTION void austenite_tangent(const Point& point, const Shape<Real>& shape, const Direction& direction,
                                     const Add& add_to) {
  add_nodal_forces(shape, point.change(displacement_gradient(shape, direction)), add_to);
}

}  // namespace bain
