// What follows from the penalty on η: where η cannot move, cells are cheap.
#pragma once

#include "kernels/loop/patches.hpp"
#include "kernels/point/phase_field.hpp"
#include "kernels/tuned.hpp"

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
};

/// Keeps the weights in the level's precision, and sets the flags.
template <class Scalar, int N>
void mark_nodes(NodalStiffness others, bool thresholds, const Array<const double>& volume,
                const Array<const float>& size, const Field<const double>& state,
                const Field<const double>& weights, const Array<Vector<Scalar, N + 1>>& kept,
                const Array<int>& flags) {
  for_each(
      "mark nodes", state.owned_nodes, BAIN_LAMBDA(int node) {
        const double* weight = weights.at(node);
        const double limit = tuned::holding_margin * others.at(volume(node), size(node));
        bool pure = weight[0] == 0 || thresholds;  // A threshold holds austenite too.
        int held = 0;
        for (int i = 0; i < N; ++i) {
          held |= weight[1 + i] > limit ? 1 << i : 0;
          pure = pure && weight[1 + i] > limit && state.at(node)[eta_slot(i)] < tuned::trace_of_eta;
        }
        flags(node) = held | (pure ? pure_austenite : 0);
        for (int i = 0; i <= N; ++i) kept(node)[i] = static_cast<Scalar>(weight[i]);
      });
}

/// Sets the flag `pure_austenite` at each node where every η is below `highest` or fixed at
/// zero, and not far below, and no other flag.
inline void mark_austenite(int variants, double highest, const Array<const SlotMask>& fixed,
                           const Field<const double>& state, const Array<int>& flags) {
  for_each(
      "mark austenite", static_cast<int>(flags.size()), BAIN_LAMBDA(int node) {
        const double* eta = state.at(node) + eta_slot(0);
        bool pure = true;
        const bool free = (fixed(node) >> eta_slot(0) & 1U) == 0;
        for (int i = 0; i < variants; ++i)
          pure = pure && (free ? eta[i] < highest && eta[i] > -tuned::trace_of_eta : eta[i] == 0);
        flags(node) = pure ? pure_austenite : 0;
      });
}

/// Sets the kind of each patch. Its strain is judged from its corners.
inline void mark_patches(const Patches& patches, const Array<const int>& flags,
                         const Field<const double>& state, const Array<std::uint8_t>& kind) {
  for_each(
      "mark patches", patches.count(), BAIN_LAMBDA(int patch) {
        const PatchLayout& layout = patches.layout(0);
        const int* node = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
        kind(patch) = mixed;
        for (int n = 0; n < layout.nodes; ++n) {
          if ((flags(node[n]) & pure_austenite) == 0) return;
        }
        Matrix<double> rise;
        for (int k = 0; k < 9; ++k)
          rise[k] = (state.at(node[1 + k % 3])[k / 3] - state.at(node[0])[k / 3]) / layout.divisions;
        Matrix<double> gradient = product(rise, patches.frames(patch).gradients);
        if (patches.periodic()) {
          add(gradient, patches.axes.size() > 0 ? product(state.strain, transposed(patches.axes(patch)))
                                                : full(state.strain));
        }
        kind(patch) =
            dot(gradient, gradient) < tuned::small_strain * tuned::small_strain ? unstrained : strained;
      });
}

}  // namespace bain
