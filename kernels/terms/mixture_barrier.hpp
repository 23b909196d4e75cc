// The mixture barrier: K Σ ηᵢ ηⱼ ηₖ over all triples i < j < k of variants. A twin has two variants and pays
// nothing, while a blend of three or more does.
//
// With e₁, e₂ and e₃ the elementary symmetric polynomials of η₁ … η_N, the energy is K e₃, the force on ηᵢ is
// K (e₂ − ηᵢ (e₁ − ηᵢ)), and the tangent between two different variants is K (e₁ − ηᵢ − ηⱼ).
#pragma once

#include "kernels/terms/term.hpp"

namespace bain {

template <class Scalar, int N>
struct MixtureBarrier {
  Scalar height;  ///< K

  static TermFacts facts() {
    return {
        .keys = {{"model.mixture_barrier_MPa",
                  "K, which keeps three or more variants from blending",
                  0,
                  1e6,
                  {5, 500, 5e3}}},
        .parts_blends = "From about 1000, model.mixture_barrier_MPa parts blends of three or more variants"};
  }

  static MixtureBarrier from(const TermInput& in) {
    return {Scalar(1e-3 * in.number("model.mixture_barrier_MPa"))};
  }

  Curvature curvature() const { return {.least = -height, .greatest = height, .exchanges_only = true}; }

  template <class Real>
  BAIN_FUNCTION Real energy(const Vector<Real, N>& eta) const {
    return height * polynomials(eta)[2];
  }

  template <class Real>
  BAIN_FUNCTION Vector<Real, N> force(Vector<Real, N> eta) const {
    const Vector<Real, 3> e = polynomials(eta);
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) eta[i] = height * (e[1] - eta[i] * (e[0] - eta[i]));
    return eta;
  }

  template <class Real>
  BAIN_FUNCTION Vector<Real, N> tangent(const Vector<Real, N>& eta, Vector<Real, N> d_eta) const {
    const Real e1 = polynomials(eta)[0];
    const Real d_e1 = polynomials(d_eta)[0];
    const Real d_e2 = e1 * d_e1 - dot(eta, d_eta);
    BAIN_UNROLL
    for (int i = 0; i < N; ++i)
      d_eta[i] = height * (d_e2 - d_eta[i] * (e1 - eta[i]) - eta[i] * (d_e1 - d_eta[i]));
    return d_eta;
  }

  template <class Real>
  BAIN_FUNCTION static Vector<Real, 3> polynomials(const Vector<Real, N>& eta) {
    Vector<Real, 3> e{};
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) e = {{e[0] + eta[i], e[1] + e[0] * eta[i], e[2] + e[1] * eta[i]}};
    return e;
  }
};

}  // namespace bain
