// What follows from the penalty on η: where η cannot move, cells are cheap.
#pragma once

#include "kernels/loop/patches.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// A node's flags: bit i says that the penalty on variant i outweighs all else that acts on it.
inline constexpr int pure_austenite = 1 << 30;  ///< That holds for every variant, and the node is austenite.

/// About the most stiffness that η has at a node, apart from the penalty's.
struct NodalStiffness {
  double local;
  double gradient;

  KOKKOS_FORCEINLINE_FUNCTION double at(double volume, double size) const {
    return local * volume + gradient * size;
  }

  /// Whether a node's own terms outweigh its neighbours' pull, as on cells about as wide as an interface.
  KOKKOS_FORCEINLINE_FUNCTION bool is_local(double volume, double size) const {
    return local * volume > gradient * size;
  }
};

/// A penalty that is so many times stiffer holds a variant, and what else acts on it may be left out of an
/// approximate tangent.
inline constexpr double holding_margin = 20;

struct Settling {
  double slack;  ///< Of the force at one node.

  /// Phases have just been stopped at their bounds, against the step of their neighbours. The forces of that
  /// would lift whole layers back and forth, so it lifts phases only in austenite whose stiffness is local.
  bool after_stops = false;
};

/// Solves at each node for the phases that the penalty holds, at the cost of the largest phase and with all
/// else as it is, and updates `residual`. One that the forces lift off its bound is put just above it, where
/// the next tangent sets it free. The other terms' forces are not formed again, so it leaves alone a phase
/// that would move far and change them by more than the slack. `square` gets this rank's part of
/// ‖`residual`‖², plus a bound on that change.
template <int N>
void settle_held(double penalty, NodalStiffness others, Settling how, const Array<const double>& volume,
                 const Array<const float>& size, const Array<const SlotMask>& fixed,
                 const Field<double>& state, const Field<double>& residual, const Result& square) {
  sum_each(
      "settle held phases", state.owned_nodes,
      KOKKOS_LAMBDA(int node, double& sum) {
        constexpr double near = 2e-4;
        constexpr double just_free = 1e-14;
        double* own = residual.at(node);
        const double weight = penalty * volume(node);
        const double rest = others.at(volume(node), size(node));
        const double compliance = 1 / (weight + rest);
        const double most = near * rest > how.slack ? near * rest : how.slack;
        const unsigned idle = fixed(node) >> eta_slot(0) << 1U;
        auto eta = all_phases<N>(state.at(node) + eta_slot(0));
        Vector<double, N + 1> force{};
        int largest = 0;
        for (int i = 1; i <= N; ++i) {
          force[i] = own[eta_slot(i - 1)];
          largest = eta[i] > eta[largest] ? i : largest;
        }
        const bool lifts = !how.after_stops || (eta[0] > 1 && others.is_local(volume(node), size(node)));
        double stale = 0;
        for (int i = 0; weight > holding_margin * rest && i <= N; ++i) {
          const double solved = eta[i] - (force[i] - force[largest]) * compliance;
          const double move = (solved <= 0 ? solved : lifts ? just_free : eta[i]) - eta[i];
          const double change = rest * move * rest * move;
          if (!penalty_is_active(eta[i]) || change > most * most || (idle >> i & 1U) != 0) continue;
          eta[i] += move;
          eta[largest] -= move;
          force[i] += (weight + rest) * move;
          stale += change;
        }
        for (int i = 1; i <= N; ++i) {
          state.at(node)[eta_slot(i - 1)] = eta[i];
          if ((idle >> i & 1U) == 0) own[eta_slot(i - 1)] = force[i] - force[0];
        }
        for (int k = 0; k < 3 + N; ++k) stale += own[k] * own[k];
        sum += stale;
      },
      square);
}

/// Keeps the weights in the level's precision, and sets the flags.
template <class Scalar, int N>
void mark_nodes(NodalStiffness others, const Array<const double>& volume, const Array<const float>& size,
                const Field<const double>& state, const Field<const double>& weights,
                const Array<Vector<Scalar, N + 1>>& kept, const Array<int>& flags) {
  for_each(
      "mark nodes", state.owned_nodes, KOKKOS_LAMBDA(int node) {
        constexpr double trace_of_martensite = 0.01;
        const double* weight = weights.at(node);
        const double limit = holding_margin * others.at(volume(node), size(node));
        bool pure = weight[0] == 0;
        int held = 0;
        for (int i = 0; i < N; ++i) {
          held |= weight[1 + i] > limit ? 1 << i : 0;
          pure = pure && weight[1 + i] > limit && state.at(node)[eta_slot(i)] < trace_of_martensite;
        }
        flags(node) = held | (pure ? pure_austenite : 0);
        for (int i = 0; i <= N; ++i) kept(node)[i] = static_cast<Scalar>(weight[i]);
      });
}

/// Sets the flag `pure_austenite` at each node where every η is below `highest` or fixed at
/// zero, and no other. Under a soft penalty η varies much within a cell, so it must not be far below either.
inline void mark_austenite(int variants, double highest, const Array<const SlotMask>& fixed,
                           const Field<const double>& state, const Array<int>& flags) {
  for_each(
      "mark austenite", static_cast<int>(flags.size()), KOKKOS_LAMBDA(int node) {
        constexpr double lowest = -3e-3;
        const double* eta = state.at(node) + eta_slot(0);
        bool pure = true;
        const bool free = (fixed(node) >> eta_slot(0) & 1U) == 0;
        for (int i = 0; i < variants; ++i)
          pure = pure && (free ? eta[i] < highest && eta[i] > lowest : eta[i] == 0);
        flags(node) = pure ? pure_austenite : 0;
      });
}

/// Sets the kind of each patch. Its strain is judged from its corners.
inline void mark_patches(const Patches& patches, const Array<const int>& flags,
                         const Field<const double>& state, const Array<std::uint8_t>& kind) {
  constexpr double small_strain = 0.05;  // Twice as much begins to cost GMRES iterations.
  for_each(
      "mark patches", patches.count(), KOKKOS_LAMBDA(int patch) {
        const PatchLayout& layout = patches.layout(0);
        const int* node = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
        kind(patch) = mixed;
        for (int n = 0; n < layout.nodes; ++n) {
          if ((flags(node[n]) & pure_austenite) == 0) return;
        }
        Matrix<double> rise;
        for (int k = 0; k < 9; ++k)
          rise[k] = (state.at(node[1 + k % 3])[k / 3] - state.at(node[0])[k / 3]) / layout.divisions;
        const Matrix<double> gradient = product(rise, patches.frames(patch).gradients);
        kind(patch) = dot(gradient, gradient) < small_strain * small_strain ? unstrained : strained;
      });
}

}  // namespace bain
