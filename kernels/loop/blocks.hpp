// Point-block Jacobi: each node's block of the tangent, and its inverse.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/loop/block_inverse.hpp"

namespace bain {

/// The nodal blocks of one level. A node that only austenite patches touch is split: it has a 3×3 block, and
/// the penalty's tangent for η. It never touches its place among the whole inverses, which therefore costs
/// neither traffic nor resident memory.
template <class Scalar, int N>
struct Blocks {
  static constexpr int n = 3 + N;
  using Weights = Vector<Scalar, N + 1>;

  Blocks(int owned, Array<const SlotMask> supports, Array<Scalar> room_for_sums)
      : owned_nodes(owned),
        fixed(std::move(supports)),
        weights(zeros<Weights>("penalty weights", owned)),
        sums(std::move(room_for_sums)),
        is_split(zeros<bool>("split nodes", owned)),
        small_inverses(uninitialised<BlockInverse<Scalar, 3>>("small inverses", owned)),
        whole_inverses(uninitialised<BlockInverse<Scalar, n>>("whole inverses", owned)) {}

  /// An entry of a node's block. A fixed slot has the identity's row and column.
  KOKKOS_FORCEINLINE_FUNCTION Scalar entry(int node, int i, int j) const {
    if (is_fixed(node, i) || is_fixed(node, j)) return i == j ? 1 : 0;
    const Scalar sum = sums(static_cast<std::size_t>(node) * packed_size(n) + packed(i, j));
    if (i < 3 || j < 3) return sum;
    return sum + weights(node)[0] + (i == j ? weights(node)[i - 2] : 0);
  }

  KOKKOS_FORCEINLINE_FUNCTION bool is_fixed(int node, int i) const { return (fixed(node) >> i & 1) != 0; }

  /// Sets that flag, and returns it.
  KOKKOS_FORCEINLINE_FUNCTION bool judge_split(int node) const {
    const Scalar cell_part = sums(static_cast<std::size_t>(node) * packed_size(n) + packed(3, 3));
    return is_split(node) = cell_part == 0 && weights(node)[1] > 0;
  }

  /// y = block⁻¹ x.
  BAIN_KERNEL KOKKOS_FUNCTION void solve(int node, const Scalar* x, Scalar* y) const {
    if (!is_split(node)) return apply_block<n>(whole_inverses(node).entry, x, y);
    apply_block<3>(small_inverses(node).entry, x, y);
    solve_split_eta(node, 1, x + eta_slot(0), y + eta_slot(0));
  }

  /// y = `sign` × (the penalty's tangent)⁻¹ x. A threshold on austenite adds a term of rank one to its
  /// diagonal.
  template <class Real>
  KOKKOS_FORCEINLINE_FUNCTION void solve_split_eta(int node, Scalar sign, const Scalar* x, Real* y) const {
    const Weights& weight = weights(node);
    for (int i = 0; i < N; ++i) y[i] = sign * x[i] / weight[1 + i];
    if (weight[0] == 0) return;
    const auto compliance = [&](int i) { return is_fixed(node, eta_slot(i)) ? 0 : 1 / weight[1 + i]; };
    Real sum = 0;
    Scalar total = 1 / weight[0];
    for (int i = 0; i < N; ++i) {
      sum += y[i];
      total += compliance(i);
    }
    for (int i = 0; i < N; ++i) y[i] -= sum / total * compliance(i);
  }

  int owned_nodes;
  Array<const SlotMask> fixed;
  Array<Weights> weights;  ///< The penalty's stiffness against each phase.
  Array<Scalar> sums;      ///< The packed blocks of the cell and contact terms, while they are formed.
  Array<bool> is_split;
  Array<BlockInverse<Scalar, 3>> small_inverses;
  Array<BlockInverse<Scalar, n>> whole_inverses;
};

template <class Scalar, int N>
struct BlockInversion {
  static constexpr int run = on_device ? 1 : 1024;  // Nodes for each call.
  Blocks<Scalar, N> blocks;

  KOKKOS_FUNCTION void operator()(int part) const {
    if constexpr (on_device) {
      const auto entry = [&](int i, int j) { return blocks.entry(part, i, j); };
      if (blocks.judge_split(part)) {
        blocks.small_inverses(part) = inverse_of<Scalar, 3>(entry);
      } else {
        blocks.whole_inverses(part) = inverse_of<Scalar, 3 + N>(entry);
      }
    } else {
      int nodes[2][run];  // The whole, and the split.
      int counts[2] = {};
      for (int node = part * run; node < (part + 1) * run && node < blocks.owned_nodes; ++node) {
        const int split = blocks.judge_split(node) ? 1 : 0;
        nodes[split][counts[split]++] = node;
      }
      const auto entry = [&](int node, int i, int j) { return blocks.entry(node, i, j); };
      invert_in_packs<Scalar, 3 + N>(nodes[0], counts[0], entry, blocks.whole_inverses.data());
      invert_in_packs<Scalar, 3>(nodes[1], counts[1], entry, blocks.small_inverses.data());
    }
  }
};

template <class Scalar, int N>
void invert_blocks(const Blocks<Scalar, N>& blocks) {
  constexpr int run = BlockInversion<Scalar, N>::run;
  for_each("invert blocks", (blocks.owned_nodes + run - 1) / run, BlockInversion<Scalar, N>{blocks});
}

template <class Scalar, int N>
void apply_inverse_blocks(const Blocks<Scalar, N>& blocks, const Nodal<const double, 3 + N>& x,
                          const Nodal<double, 3 + N>& y) {
  for_each(
      "apply blocks", blocks.owned_nodes, BAIN_LAMBDA(int node) {
        Scalar in[3 + N];
        Scalar out[3 + N];
        for (int k = 0; k < 3 + N; ++k) in[k] = static_cast<Scalar>(x.at(node)[k]);
        blocks.solve(node, in, out);
        for (int k = 0; k < 3 + N; ++k) y.at(node)[k] = out[k];
      });
}

template <class Scalar, int N>
void block_diagonal(const Blocks<Scalar, N>& blocks, const Nodal<double, 3 + N>& y) {
  for_each(
      "block diagonal", blocks.owned_nodes, BAIN_LAMBDA(int node) {
        for (int k = 0; k < 3 + N; ++k) y.at(node)[k] = blocks.entry(node, k, k);
      });
}

}  // namespace bain
