// The loops in which each node solves its own problem in η. They find the held phases sooner than Newton's
// method would, and keep it from cycling between the kinks.
#pragma once

#include "kernels/loop/penalty.hpp"
#include "kernels/point/node_path.hpp"

namespace bain {

/// The problems of a rank's nodes.
template <int N>
struct NodeProblems {
  using Phases = Vector<double, N + 1>;

  Restraint restraint;
  NodalStiffness others;
  Array<const double> volume;
  Array<const float> size;
  Array<const SlotMask> fixed;
  Borrowed<const double> anchors;  ///< Empty without thresholds.

  KOKKOS_FORCEINLINE_FUNCTION bool is_frozen(int node) const {
    return (fixed(node) >> eta_slot(0) & 1U) != 0;
  }

  /// One phase grows at the cost of another, so each has half of the node's stiffness.
  KOKKOS_FORCEINLINE_FUNCTION NodeProblem<N> at(int node, const double* values) const {
    Phases anchor{};
    BAIN_UNROLL
    for (int i = 0; i <= N; ++i) {
      if (anchors.size() > 0) anchor[i] = anchors(static_cast<std::size_t>(node) * eta_slot(N) + i);
    }
    return {restraint, all_phases<N>(values + eta_slot(0)), anchor,
            static_cast<unsigned>(fixed(node)) >> eta_slot(0) << 1U,
            others.at(volume(node), size(node)) / (2 * volume(node))};
  }

  /// The forces of all but the restraint, where the node has that `residual`.
  KOKKOS_FORCEINLINE_FUNCTION Phases push(int node, const NodeProblem<N>& own, const double* residual) const {
    const double density = 1 / volume(node);
    Phases forces;
    BAIN_UNROLL
    for (int i = 0; i <= N; ++i)
      forces[i] =
          restraint.force(i, own.eta[i], own.anchor[i]) - (i > 0 ? density * residual[eta_slot(i - 1)] : 0);
    return forces;
  }
};

/// Sets `state` to `start` − `length` × `update`. A node whose phases would pass a kink follows its NodePath,
/// for the stiffness `local` + `graded` / its size².
template <int N>
void bend_step(const NodeProblems<N>& nodes, const Packed<double, N>& local, const Packed<double, N>& graded,
               const Field<const double>& start, double length, const Field<const double>& update,
               const Field<double>& state) {
  for_each(
      "bend step", start.owned_nodes, BAIN_LAMBDA(int node) {
        double* next = state.at(node);
        for (int k = 0; k < eta_slot(N); ++k) next[k] = start.at(node)[k] - length * update.at(node)[k];
        const NodeProblem<N> own = nodes.at(node, start.at(node));
        auto eta = all_phases<N>(next + eta_slot(0));
        bool straight = true;
        BAIN_UNROLL
        for (int i = 0; i <= N; ++i)
          straight = straight && own.restraint.is_straight(i, own.eta[i], eta[i], own.anchor[i]);
        if (straight || nodes.is_frozen(node)) return;
        Packed<double, N> stiffness = local;
        add_scaled(stiffness, nodes.size(node) / nodes.volume(node), graded);
        eta = NodePath<N>(own, stiffness).follow(eta);
        for (int i = 0; i < N; ++i) next[eta_slot(i)] = eta[1 + i];
      });
}

/// Sets `relaxed` to `state` after each node has solved its problem for that `residual`. That change stands
/// for the error of η. `excess` gets this rank's part of its volume, less what is allowed: the share
/// `tolerance` of the change since `last`, and of a little of the martensite, which may be at
/// rest.
template <int N>
void relax_phases(const NodeProblems<N>& nodes, double tolerance, const Field<const double>& last,
                  const Field<const double>& state, const Field<const double>& residual,
                  const Field<double>& relaxed, const Result& excess) {
  sum_each(
      "relax phases", state.owned_nodes,
      BAIN_LAMBDA(int node, double& sum) {
        const auto present = [trace = nodes.restraint.trace()](double eta) { return beyond(trace, eta); };
        const auto distance = [&](double a, double b) {
          return a > b ? present(a) - present(b) : present(b) - present(a);
        };
        const double* now = state.at(node);
        double* next = relaxed.at(node);
        bool solved = true;
        for (int k = 0; k < eta_slot(N); ++k) next[k] = now[k];
        for (int i = 0; i < N; ++i) solved = solved && residual.at(node)[eta_slot(i)] == 0;
        if (!solved) {
          const NodeProblem<N> own = nodes.at(node, now);
          const auto change = own.solve(nodes.push(node, own, residual.at(node)));
          for (int i = 0; i < N; ++i) next[eta_slot(i)] += change[1 + i];
        }
        double volume = 0;
        for (int k = eta_slot(0); k < eta_slot(N); ++k)
          volume += distance(next[k], now[k]) - tolerance * (distance(now[k], last.at(node)[k]) +
                                                             tuned::resting_change * present(now[k]));
        sum += nodes.volume(node) * volume;
      },
      excess);
}

/// Of a node's `change`, the part that held phases make, and as little more as keeps the sum and sets free
/// those that the change would.
template <int N>
KOKKOS_FORCEINLINE_FUNCTION Vector<double, N + 1> held_part(const NodeProblem<N>& own,
                                                            Vector<double, N + 1> change) {
  constexpr double just_free = 1e-6;
  Vector<double, N + 1> held;
  double rise = 0;
  double fall = 0;
  BAIN_UNROLL
  for (int i = 0; i <= N; ++i) {
    const double goal = own.eta[i] + change[i];
    const double last = own.restraint.last_held(i, own.eta[i], own.anchor[i], goal);
    held[i] = last == goal ? change[i] : last - own.eta[i];
    change[i] -= held[i];
    rise += change[i] - negative_part(change[i]);
    fall -= negative_part(change[i]);
  }
  const double dropped = (1 - just_free) * (rise < fall ? rise : fall);
  const double of_rise = dropped > 0 ? 1 - dropped / rise : 1;
  const double of_fall = dropped > 0 ? 1 - dropped / fall : 1;
  BAIN_UNROLL
  for (int i = 0; i <= N; ++i) held[i] += change[i] * (change[i] > 0 ? of_rise : of_fall);
  return held;
}

/// The change of a node of austenite in which the penalty alone holds every variant, before and after. Most
/// nodes are such, and their problem is linear. It returns false for any other.
template <int N>
KOKKOS_FORCEINLINE_FUNCTION bool stays_austenite(const NodeProblem<N>& own, const double* residual,
                                                 double volume, Vector<double, N + 1>& change) {
  bool held = own.idle == 0 && !own.restraint.has_threshold();
  double total = 0;
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    held = held && own.eta[1 + i] < 0;
    total += residual[eta_slot(i)];
  }
  if (!held) return false;
  const double firm = own.stiffness + own.restraint.penalty;
  const double shared = total * own.stiffness / (firm + N * own.stiffness);
  const double compliance = 1 / (firm * volume);
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    change[1 + i] = (shared - residual[eta_slot(i)]) * compliance;
    held = held && own.eta[1 + i] + change[1 + i] < 0;
  }
  return held;
}

/// Moves the held phases to where each node's problem has them, and updates `residual`. One that it sets free
/// is put just past its kink, for the next tangent to see. The other terms' forces are not formed again, so
/// it leaves alone a node that would move far and change them by more than the slack. `square` gets this
/// rank's part of ‖`residual`‖², plus a bound on that change.
template <int N>
void settle_held(const NodeProblems<N>& nodes, double slack, const Field<double>& state,
                 const Field<double>& residual, const Result& square) {
  sum_each(
      "settle held phases", state.owned_nodes,
      BAIN_LAMBDA(int node, double& sum) {
        double* forces = residual.at(node);
        NodeProblem<N> own = nodes.at(node, state.at(node));
        const Restraint& restraint = nodes.restraint;
        if (!nodes.is_frozen(node) && restraint.penalty > tuned::holding_margin * 2 * own.stiffness) {
          const double volume = nodes.volume(node);
          const double rest = 2 * own.stiffness * volume;
          Vector<double, N + 1> change{};
          Vector<double, N + 1> left{};  // Of each phase's force.
          if (!stays_austenite(own, forces, volume, change)) {
            const auto push = nodes.push(node, own, forces);
            change = held_part(own, own.solve(push));
            BAIN_UNROLL
            for (int i = 0; i <= N; ++i)
              left[i] = restraint.force(i, own.eta[i] + change[i], own.anchor[i]) +
                        own.stiffness * change[i] - push[i];
          }
          double stale = 0;
          for (int i = 1; i <= N; ++i) stale += rest * change[i] * rest * change[i];
          const double most = tuned::near_move * rest > slack ? tuned::near_move * rest : slack;
          if (stale <= N * most * most) {
            BAIN_UNROLL
            for (int i = 1; i <= N; ++i) {
              state.at(node)[eta_slot(i - 1)] += change[i];
              // Round-off must not hide that all of a node's phases are in balance.
              const double force = left[i] - left[0];
              if ((own.idle >> i & 1U) == 0)
                forces[eta_slot(i - 1)] = force * force < 1e-28 ? 0 : volume * force;
            }
            sum += stale;
          }
        }
        double own_square = 0;
        for (int k = 0; k < eta_slot(N); ++k) own_square += forces[k] * forces[k];
        sum += own_square;
      },
      square);
}

}  // namespace bain
