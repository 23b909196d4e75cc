// Where one node's phases go in a Newton step that takes some of them past a kink of their restraint.
//
// With the stiffness H of all else and W of the restraint, the step Δ answers the forces (H + W) Δ. Those are
// raised from zero, and at each kink W changes and the phases go on in a new direction. H is far softer
// against an exchange of variants that keeps their mean strain than against any other change, so where one
// variant stops, it tells which of the others make up for it.
#pragma once

#include "kernels/point/restraint.hpp"

namespace bain {

template <int N>
class NodePath {
  using Phases = Vector<double, N + 1>;

 public:
  /// It starts at the phases of `own`.
  BAIN_FUNCTION NodePath(const NodeProblem<N>& own, const Packed<double, N>& stiffness)
      : own_(own), stiffness_(stiffness), eta_(own.eta) {
    BAIN_UNROLL
    for (int i = 0; i <= N; ++i) {
      const double slip = eta_[i] - own.anchor[i];
      below_ |= eta_[i] <= 0 ? 1U << i : 0;
      stuck_ |= own.restraint.sticks(i, slip) ? 1U << i : 0;
      rising_ |= slip > 0 ? 1U << i : 0;
    }
  }

  /// For a step that would lead to these phases.
  BAIN_FUNCTION Phases follow(Phases direction) {
    add_scaled(direction, -1.0, eta_);
    Vector<double, N> forces;
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) {
      forces[i] = row_times(stiffness_, i, [&](int j) { return direction[1 + j]; }) +
                  weight(1 + i) * direction[1 + i] - weight(0) * direction[0];
    }

    double left = 1;
    BAIN_ROLLED
    for (int turn = 0; turn < 6 * (N + 1); ++turn) {
      Kink next{left};
      BAIN_UNROLL
      for (int i = 0; i <= N; ++i) meet(i, direction[i], next);
      add_scaled(eta_, next.distance, direction);
      left -= next.distance;
      if (next.phase < 0) break;
      const unsigned bit = 1U << next.phase;
      (next.at_zero ? below_ : stuck_) ^= bit;
      if (!next.at_zero) rising_ = direction[next.phase] > 0 ? rising_ | bit : rising_ & ~bit;
      direction = answer_to(forces);
    }
    return eta_;
  }

 private:
  struct Kink {
    double distance;
    int phase = -1;
    bool at_zero = false;
  };

  BAIN_FUNCTION static bool has(unsigned bits, int phase) { return (bits >> phase & 1U) != 0; }

  BAIN_FUNCTION double weight(int phase) const {
    return own_.restraint.penalty * ((has(below_, phase) ? 1 : 0) + (has(stuck_, phase) ? 1 : 0));
  }

  /// Takes the next kink of a phase, if that comes before the `nearest`.
  BAIN_FUNCTION void meet(int phase, double rate, Kink& nearest) const {
    if (rate == 0) return;
    const auto reach = [&](double value, bool at_zero) {
      const double distance = (value - eta_[phase]) / rate;
      if (distance < nearest.distance) nearest = {distance > 0 ? distance : 0, phase, at_zero};
    };
    if (has(below_, phase) == (rate > 0)) reach(0, true);
    const double play = own_.restraint.limit(phase) / own_.restraint.penalty;
    const bool stuck = has(stuck_, phase);
    if (play > 0 && (stuck || has(rising_, phase) != (rate > 0)))
      reach(own_.anchor[phase] + (stuck == (rate > 0) ? play : -play), false);
  }

  /// (H + W)⁻¹ `forces`, by LDLᵀ.
  BAIN_FUNCTION Phases answer_to(Vector<double, N> forces) const {
    Packed<double, N> a;
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) {
      BAIN_UNROLL
      for (int j = 0; j < N; ++j) {
        if (j <= i) a[packed(i, j)] = stiffness_(i, j) + weight(0) + (i == j ? weight(1 + i) : 0);
      }
    }
    Vector<double, N> compliance;
    BAIN_UNROLL
    for (int k = 0; k < N; ++k) {
      compliance[k] = has(own_.idle, 1 + k) || !(a(k, k) > 0) ? 0 : 1 / a(k, k);
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) {
        if (i <= k) continue;
        const double factor = a(i, k) * compliance[k];
        forces[i] -= factor * forces[k];
        BAIN_UNROLL
        for (int j = 0; j < N; ++j) {
          if (j > k && j <= i) a[packed(i, j)] -= factor * a(j, k);
        }
      }
    }
    Phases rates{};
    BAIN_UNROLL
    for (int k = N - 1; k >= 0; --k) {
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) {
        if (i > k) forces[k] -= a(i, k) * rates[1 + i];
      }
      rates[0] -= rates[1 + k] = forces[k] * compliance[k];
    }
    return rates;
  }

  const NodeProblem<N>& own_;
  const Packed<double, N>& stiffness_;
  Phases eta_;
  unsigned below_ = 0, stuck_ = 0,
           rising_ = 0;  // For each phase. One that slides is above its anchor if it rises.
};

}  // namespace bain
