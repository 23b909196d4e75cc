// Martensite that ages. Point defects take up the symmetry of the phase around them, which then costs less
// than any other. A twin boundary that has rested is pinned, and springs back when it is moved, as rubber
// does.
//
// The defects' order aᵢ is a state of the term's own. It follows ηᵢ by τ ȧᵢ = ηᵢ − aᵢ, and the energy is
// −G Σ aᵢ ηᵢ over all phases. A specimen starts fully aged.
#pragma once

#include <cmath>

#include "kernels/terms/term.hpp"

namespace bain {

template <class Scalar, int N>
struct Ageing {
  static constexpr bool at_nodes = true;
  double gain, time;  ///< G and τ

  static TermFacts facts() {
    return {.keys = {{"ageing.gain_MPa", "G, by which an aged phase is favoured", 0, 1e3, {0.01, 1, 50}},
                     {"ageing.time_s", "τ, in which the defects follow", 1e-6, 1e12, {1e-3, 100, 1e9}, 100}},
            .state = "order"};
  }

  static Ageing from(const TermInput& in) {
    return {1e-3 * in.number("ageing.gain_MPa"), in.number("ageing.time_s")};
  }

  Curvature curvature() const { return {}; }

  BAIN_FUNCTION double energy(int phase, double eta, double order) const {
    return force(phase, eta, order) * eta;
  }
  BAIN_FUNCTION double force(int /*phase*/, double /*eta*/, double order) const { return -gain * order; }
  BAIN_FUNCTION double tangent(int /*phase*/, double /*eta*/, double /*order*/) const { return 0; }

  BAIN_FUNCTION double start(int /*phase*/, double eta) const { return eta; }

  BAIN_FUNCTION double after_step(int /*phase*/, double eta, double order, double duration) const {
    return eta + (order - eta) * exp(-duration / time);
  }
};

}  // namespace bain
