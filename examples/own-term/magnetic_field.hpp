// A magnetic field on the variants of Ni₂MnGa. Each is magnetised most easily along its short axis c, so a
// field favours the variant whose c lies along it, and can move twin boundaries.
//
// With B = μ₀H, the Gibbs energy of a variant is −M B along c, where its domain walls move freely. Across c
// the magnetisation turns against the anisotropy K, which gives −(M B)²/4K up to M B = 2K, and K − M B
// beyond. For any direction it is the least of K sin²θ − M B cos(θ − φ) over the magnetisation's angle θ to
// c. Austenite has no anisotropy, so it has −M B. The specimen's own stray field is left out.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/terms/term.hpp"

namespace bain {

template <class Scalar, int N>
struct MagneticField {
  Vector<Scalar, N> cost;  ///< Of each variant against austenite.

  static TermFacts facts() {
    return {.keys = {{.name = "magnet.field_T",
                      .meaning = "μ₀H in the specimen's axes",
                      .least = -100,
                      .most = 100,
                      .usual = {0, 0.5, 20},
                      .is_vector = true},
                     {"magnet.anisotropy_MPa", "K", 0, 100, {0.01, 0.17, 2}, 0.17},
                     {"magnet.saturation_MA_m", "M", 0, 10, {0.1, 0.5, 2}, 0.5}},
            .one_crystal = true};
  }

  static MagneticField from(const TermInput& in) {
    const Vector<double, 3> pull =
        scaled(in.number("magnet.saturation_MA_m"), in.vector("magnet.field_T"));  // MPa
    MagneticField term{};
    for (int i = 0; const Matrix<double>& stretch : in.stretches) {
      const double along = std::abs(dot(pull, short_axis(stretch)));
      const double across = std::sqrt(std::max(dot(pull, pull) - along * along, 0.0));
      const double energy = least_energy(in.number("magnet.anisotropy_MPa"), along, across);
      term.cost[i++] = Scalar(1e-3 * (energy + std::sqrt(dot(pull, pull))));
    }
    return term;
  }

  Curvature curvature() const { return {}; }

  template <class Real>
  BAIN_FUNCTION Real energy(const Vector<Real, N>& eta) const {
    return dot(eta, force(eta));
  }

  template <class Real>
  BAIN_FUNCTION Vector<Real, N> force(const Vector<Real, N>& /*eta*/) const {
    return converted<Vector<Real, N>>(cost);
  }

  template <class Real>
  BAIN_FUNCTION Vector<Real, N> tangent(const Vector<Real, N>& /*eta*/,
                                        const Vector<Real, N>& /*d_eta*/) const {
    return {};
  }

  /// A high power of U⁻¹ has only that direction left.
  static Vector<double, 3> short_axis(const Matrix<double>& stretch) {
    Symmetric<double> power = invert(scaled(0.5, plus_transpose(stretch))).tensor;
    for (int k = 0; k < 16; ++k)
      power = scaled(1 / dot(power, power), symmetric_product(full(power), full(power)));
    const int k = static_cast<int>(std::max_element(power.entry, power.entry + 3) - power.entry);
    const Vector<double, 3> axis{{power(k, 0), power(k, 1), power(k, 2)}};
    return scaled(1 / std::sqrt(dot(axis, axis)), axis);
  }

  /// The energy is convex in sin θ, so bisection finds where its slope vanishes.
  static double least_energy(double anisotropy, double along, double across) {
    double sine = 0;
    for (int k = 1; k < 45; ++k) {
      const double next = sine + std::ldexp(1, -k);
      if (2 * anisotropy * next + along * next / std::sqrt(1 - next * next) < across) sine = next;
    }
    return anisotropy * sine * sine - across * sine - along * std::sqrt(1 - sine * sine);
  }
};

}  // namespace bain
