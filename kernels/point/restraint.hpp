// What holds a phase at a node: the penalty that keeps η from falling below zero, and a threshold.
//
//   ψ(η) = ½ ε ⟨η⟩₋² + φ(η − a)      φ′(x) = ε x, clipped to ±k
//
// The anchor a follows η at a distance of k/ε at most, as a block that is dragged by a spring does. A phase
// *sticks* within that distance, and *slides* beyond it. It is *held* if it sticks or is below zero.
#pragma once

#include <cstdint>

#include "kernels/point/phase_field.hpp"

namespace bain {

/// A term at the nodes, as those of kernels/terms may be. Its own state is the anchor.
struct Restraint {
  double penalty;                                 ///< ε
  double austenite_limit = 0, variant_limit = 0;  ///< k

  BAIN_FUNCTION bool has_threshold() const { return austenite_limit + variant_limit > 0; }
  BAIN_FUNCTION double limit(int phase) const { return phase == 0 ? austenite_limit : variant_limit; }

  /// A variant may have this much in austenite that a threshold holds.
  BAIN_FUNCTION double trace() const { return 3 * (austenite_limit + variant_limit) / penalty; }

  /// φ′
  BAIN_FUNCTION double friction(int phase, double slip) const {
    const double force = penalty * slip;
    return force > limit(phase) ? limit(phase) : force < -limit(phase) ? -limit(phase) : force;
  }

  /// The kinks count, so that Newton's first step from one is held by it. A phase that has slid ends its step
  /// on a kink but for round-off, which must not decide.
  BAIN_FUNCTION bool sticks(int phase, double slip) const {
    constexpr double round_off = 1e-14;
    return limit(phase) > 0 && penalty * ((slip < 0 ? -slip : slip) - round_off) <= limit(phase);
  }

  BAIN_FUNCTION double energy(int phase, double eta, double anchor) const {
    const double force = friction(phase, eta - anchor);
    return penalty * negative_part(eta) * eta / 2 + force * (eta - anchor - force / (2 * penalty));
  }

  BAIN_FUNCTION double force(int phase, double eta, double anchor) const {
    return penalty * negative_part(eta) + friction(phase, eta - anchor);
  }

  BAIN_FUNCTION double tangent(int phase, double eta, double anchor) const {
    return (eta <= 0 ? penalty : 0) + (sticks(phase, eta - anchor) ? penalty : 0);
  }

  BAIN_FUNCTION static double start(int /*phase*/, double eta) { return eta; }

  BAIN_FUNCTION double after_step(int phase, double eta, double anchor, double /*duration*/) const {
    return sticks(phase, eta - anchor) ? anchor : eta - friction(phase, eta - anchor) / penalty;
  }

  /// Whether ψ′ has no kink between two values.
  BAIN_FUNCTION bool is_straight(int phase, double from, double to, double anchor) const {
    if ((from <= 0) != (to <= 0)) return false;
    if (limit(phase) == 0) return true;
    const bool stuck = sticks(phase, from - anchor);
    return stuck == sticks(phase, to - anchor) && (stuck || (from < anchor) == (to < anchor));
  }

  /// How far a phase gets on its way to `goal` while it is held.
  BAIN_FUNCTION double last_held(int phase, double eta, double anchor, double goal) const {
    if (goal > eta) {
      const double free = eta < 0 ? 0 : eta;
      const double edge = sticks(phase, free - anchor) ? anchor + limit(phase) / penalty : free;
      return goal < edge ? goal : edge;
    }
    const double edge = sticks(phase, eta - anchor) ? anchor - limit(phase) / penalty : eta;
    return edge <= 0 || goal > edge ? goal : edge;
  }
};

/// One node's own problem, with its neighbours as they are. It minimises, over changes δ that add up to zero,
///
///   Σ ½ c δᵢ² − pᵢ δᵢ + ψᵢ(ηᵢ + δᵢ)
///
/// For a multiplier λ each phase has c δ + ψ′ = p − λ, whose solution is straight between three kinks. So
/// Newton's method on λ is exact once no phase passes a kink, and bisection guards it.
template <int N>
struct NodeProblem {
  using Phases = Vector<double, N + 1>;

  const Restraint& restraint;
  Phases eta, anchor;
  unsigned idle;     ///< The phases whose bits are set stay as they are.
  double stiffness;  ///< c

  /// Returns δ for the forces p.
  BAIN_FUNCTION Phases solve(const Phases& push) const {
    constexpr int most_tries = 80;
    constexpr double unbounded = 1e300;
    double multiplier = 0;
    double largest = -unbounded;
    BAIN_UNROLL
    for (int i = 0; i <= N; ++i) {
      if (eta[i] > largest && (idle >> i & 1U) == 0)
        multiplier = push[i] - restraint.force(i, largest = eta[i], anchor[i]);
    }
    const double soft = 1 / stiffness;
    const double hard = 1 / (stiffness + restraint.penalty);
    const double harder = restraint.has_threshold() ? 1 / (stiffness + 2 * restraint.penalty) : 0;
    double low = -unbounded;
    double high = unbounded;
    std::uint64_t expected = ~std::uint64_t{0};
    Phases change{};
    BAIN_ROLLED
    for (int k = 0; k < most_tries; ++k) {
      double excess = 0;
      double compliance = 0;
      std::uint64_t pieces = 0;
      BAIN_UNROLL
      for (int i = 0; i <= N; ++i) {
        const Piece piece = piece_for(i, push[i] - multiplier);
        const bool stuck = piece.sliding == 0;
        const double own = (idle >> i & 1U) != 0  ? 0
                           : piece.below && stuck ? harder
                           : piece.below || stuck ? hard
                                                  : soft;
        excess += change[i] = (push[i] - multiplier - piece.force) * own;
        compliance += own;
        pieces = pieces << 3U | (piece.below ? 4U : 0U) | static_cast<unsigned>(piece.sliding + 1);
      }
      if (pieces == expected || !(excess > 0 || excess < 0) || compliance == 0) break;
      (excess > 0 ? low : high) = multiplier;
      const double next = multiplier + excess / compliance;
      const bool inside = next >= low && next <= high && (k < 4 || k % 2 == 0 || high - low >= unbounded);
      multiplier = inside ? next : (low + high) / 2;
      expected = inside ? pieces : ~std::uint64_t{0};
    }
    return change;
  }

 private:
  /// A straight piece of ψ′, with its value if it went on to the present η.
  struct Piece {
    bool below;
    int sliding;  ///< Down, not at all, or up.
    double force;
  };

  /// The one on which c δ + ψ′ = `push`.
  BAIN_FUNCTION Piece piece_for(int i, double push) const {
    const double penalty = restraint.penalty;
    const double limit = restraint.limit(i);
    const auto at = [&](double value) {
      return stiffness * (value - eta[i]) + penalty * negative_part(value);
    };
    if (limit == 0) return {push <= at(0), 1, push <= at(0) ? penalty * eta[i] : 0};
    const bool below = push <= at(0) + restraint.friction(i, -anchor[i]);
    const double reach = limit / penalty;
    const int sliding = push < at(anchor[i] - reach) - limit   ? -1
                        : push > at(anchor[i] + reach) + limit ? 1
                                                               : 0;
    return {
        below, sliding,
        (below ? penalty * eta[i] : 0) + (sliding == 0 ? penalty * (eta[i] - anchor[i]) : sliding * limit)};
  }
};

}  // namespace bain
