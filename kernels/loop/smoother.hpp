// The passes over nodes around a level's cell loops, which work on arrays of the level's own precision.
#pragma once

#include "kernels/loop/blocks.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// The cell and contact loops add their part of (tangent × `change`) to `force`, and whichever pass reads
/// `force` adds the penalty's part itself. The smoother never clears it, so it is the residual of all changes
/// so far. These passes are bound by memory, and the η of a split node costs them next to nothing.
template <class Scalar, int N>
struct Workspace {
  static constexpr int n = 3 + N;
  Blocks<Scalar, N> blocks;
  Nodal<Scalar, n> change;
  Nodal<Scalar, n> force;
  Nodal<Scalar, 3> moved;        ///< The sum of the changes of u,
  Nodal<Scalar, N> transformed;  ///< and of η.

  /// One Chebyshev step at a node: change = `keep` × last change − `gain` × block⁻¹ force. The first keeps
  /// nothing.
  template <int count>
  KOKKOS_FORCEINLINE_FUNCTION void relax(int node, Scalar keep, Scalar gain) const {
    Scalar* const last = change.at(node);
    Scalar own[count];
    Scalar next[count];
    if constexpr (count == n) add_penalty_tangent(blocks.weights(node), last + 3, force.at(node) + 3);
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) own[k] = force.at(node)[k];
    hold_supports<count>(node, own);
    if constexpr (count == n) {
      apply_block<n>(blocks.whole_inverses(node).entry, own, next);
    } else {
      apply_block<3>(blocks.small_inverses(node).entry, own, next);
    }
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) next[k] = keep * last[k] - gain * next[k];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) last[k] = next[k];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) {
      Scalar& sum = k < 3 ? moved.at(node)[k] : transformed.at(node)[k - 3];
      sum = keep == 0 ? next[k] : sum + next[k];
    }
  }

  /// Adds the changes to a node's guess. The η of a split node is coupled to nothing, so it is solved here,
  /// and the steps skip it.
  KOKKOS_FORCEINLINE_FUNCTION void hand_over(int node, double* x) const {
    for (int i = 0; i < 3; ++i) x[i] += moved.at(node)[i];
    if (blocks.is_split(node)) {
      blocks.solve_split_eta(node, -1, force.at(node) + eta_slot(0), x + eta_slot(0));
    } else {
      for (int i = 0; i < N; ++i) x[eta_slot(i)] += transformed.at(node)[i];
    }
  }

  template <int count, class Real>
  KOKKOS_FORCEINLINE_FUNCTION void hold_supports(int node, Real* values) const {
    if (blocks.fixed(node) == 0) return;
    BAIN_UNROLL
    for (int i = 0; i < count; ++i) values[i] = blocks.is_fixed(node, i) ? 0 : values[i];
  }
};

/// `result` = tangent × `direction`, once the cell loops have run on it. A stiff penalty on austenite cancels
/// between the variants, so its part is formed in double precision.
template <class Scalar, int N>
void finish_product(const Workspace<Scalar, N>& work, const Nodal<const double, 3 + N>& direction,
                    const Nodal<double, 3 + N>& result) {
  for_each(
      "finish product", work.blocks.owned_nodes, BAIN_LAMBDA(int node) {
        double sum[3 + N];
        for (int k = 0; k < 3 + N; ++k) sum[k] = work.force.at(node)[k];
        add_penalty_tangent(work.blocks.weights(node), direction.at(node) + 3, sum + 3);
        for (int k = 0; k < 3 + N; ++k) result.at(node)[k] = sum[k];
        if (work.blocks.fixed(node) == 0) return;
        for (int k = 0; k < 3 + N; ++k) {
          if (work.blocks.is_fixed(node, k)) result.at(node)[k] = direction.at(node)[k];
        }
      });
}

/// What the smoother has left of its right side, once the cell loops have run on its last change.
template <class Scalar, int N>
void finish_remainder(const Workspace<Scalar, N>& work, const Nodal<double, 3 + N>& result) {
  for_each(
      "finish remainder", work.blocks.owned_nodes, BAIN_LAMBDA(int node) {
        Scalar* force = work.force.at(node);
        double* left = result.at(node);
        for (int i = 0; i < 3; ++i) left[i] = -force[i];
        if (work.blocks.is_split(node)) {
          for (int i = 0; i < N; ++i) left[eta_slot(i)] = 0;
        } else {
          add_penalty_tangent(work.blocks.weights(node), work.change.at(node) + 3, force + 3);
          for (int i = 0; i < N; ++i) left[eta_slot(i)] = -force[eta_slot(i)];
        }
        work.template hold_supports<3 + N>(node, left);
      });
}

/// One pass over the nodes. It does those of its three parts that it is given the means for.
template <class Scalar, int N>
struct SmoothingPass {
  static constexpr int n = 3 + N;
  static constexpr int run =
      on_device ? 1 : 128;  // Nodes for each call: they stay in the cache between parts.

  Workspace<Scalar, N> work;
  bool begins = false;  ///< First it takes this guess and right side, of which either may be null for zero,
  const double* guess = nullptr;
  const double* right_side = nullptr;
  Scalar keep = 0, gain = 0;   ///< then takes a Chebyshev step,
  double* solution = nullptr;  ///< and then hands over the result.

  BAIN_KERNEL KOKKOS_FUNCTION void operator()(int part) const {
    const int first = part * run;
    const int end = first + run < work.blocks.owned_nodes ? first + run : work.blocks.owned_nodes;
    if (begins) {
      take(1, guess, first, end, work.change.at(first));
      take(-1, right_side, first, end, work.force.at(first));
    }
    for (int node = first; gain != 0 && node < end; ++node) {
      if (work.blocks.is_split(node)) {
        work.template relax<3>(node, keep, gain);
      } else {
        work.template relax<n>(node, keep, gain);
      }
    }
    for (int node = first; solution != nullptr && node < end; ++node)
      work.hand_over(node, solution + std::ptrdiff_t{n} * node);
  }

  void run_all() const { for_each("smooth", (work.blocks.owned_nodes + run - 1) / run, *this); }

  KOKKOS_FORCEINLINE_FUNCTION static void take(Scalar sign, const double* values, int first, int end,
                                               Scalar* to) {
    const int count = n * (end - first);
    if (values == nullptr) {
      for (int k = 0; k < count; ++k) to[k] = 0;
      return;
    }
    const double* from = values + std::ptrdiff_t{n} * first;
    for (int k = 0; k < count; ++k) to[k] = sign * static_cast<Scalar>(from[k]);
  }
};

}  // namespace bain
