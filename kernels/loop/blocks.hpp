// Point-block Jacobi: each node's block of the tangent, and its inverse.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/block_inverse.hpp"
#include "kernels/loop/crossing.hpp"

namespace bain {

/// The nodal blocks of one level. A node that only austenite patches touch is split: it has a 3×3 block, and
/// the penalty's tangent for η. The nodes come in runs. A run's packs of each size fill their room from its
/// start, and the rest of that costs neither traffic nor resident memory.
template <class Scalar, int N>
struct Blocks {
  static constexpr int n = 3 + N;
  static constexpr int run = on_device ? 1 : 256;  ///< So many stay in a cache from one loop to the next.
  using Real = Pack<Scalar>;
  using Weights = Vector<Scalar, N + 1>;

  Blocks(int owned, Array<const SlotMask> supports, Borrowed<Scalar> room_for_sums)
      : owned_nodes(owned),
        fixed(std::move(supports)),
        weights(zeros<Weights>("penalty weights", owned)),
        sums{std::move(room_for_sums)},
        is_split(zeros<bool>("split nodes", owned)),
        small_inverses(uninitialised<Packed<Real, 3>>("small inverses", runs() * packs)),
        whole_inverses(uninitialised<Packed<Real, n>>("whole inverses", runs() * packs)) {}

  int runs() const { return (owned_nodes + run - 1) / run; }

  KOKKOS_FORCEINLINE_FUNCTION int end_of(int part) const {
    return (part + 1) * run < owned_nodes ? (part + 1) * run : owned_nodes;
  }

  KOKKOS_FORCEINLINE_FUNCTION bool is_fixed(int node, int i) const { return (fixed(node) >> i & 1) != 0; }

  /// Calls `visit(nodes, inverse, its index)` for the packs of those of a run's nodes whose blocks have that
  /// `size`.
  template <int size, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void each_pack(int part, const Visit& visit) const {
    const auto chosen = [&](int node) { return is_split(node) == (size == 3); };
    if constexpr (run == 1) {  // A list would not stay in a GPU's registers.
      if (chosen(part)) visit(NodePack<Real>{&part, 1}, pack_at<size>(part), part);
    } else {
      int nodes[run + lanes];
      int count = 0;
      for (int node = part * run; node < end_of(part); ++node) {
        nodes[count] = node;
        count += chosen(node) ? 1 : 0;
      }
      for (int k = count; k % lanes != 0; ++k) nodes[k] = nodes[k - 1];
      for (int first = 0; first < count; first += lanes) {
        const std::size_t index = part * packs + first / lanes;
        visit(NodePack<Real>{nodes + first, std::min(count - first, lanes)}, pack_at<size>(index), index);
      }
    }
  }

  KOKKOS_FUNCTION void invert(int part) const {
    for (int node = part * run; node < end_of(part); ++node)
      is_split(node) = sums.at(node)[packed(3, 3)] == 0 && weights(node)[1] > 0;
    invert_packs<3>(part);
    invert_packs<n>(part);
  }

  /// y = `sign` × (the penalty's tangent)⁻¹ x. A threshold on austenite adds a term of rank one to its
  /// diagonal.
  template <class Given>
  KOKKOS_FORCEINLINE_FUNCTION void solve_split_eta(int node, Scalar sign, const Given* x, double* y) const {
    const Weights& weight = weights(node);
    for (int i = 0; i < N; ++i) y[i] = sign * x[i] / weight[1 + i];
    if (weight[0] == 0) return;
    const auto compliance = [&](int i) { return is_fixed(node, eta_slot(i)) ? 0 : 1 / weight[1 + i]; };
    double sum = 0;
    Scalar total = 1 / weight[0];
    for (int i = 0; i < N; ++i) {
      sum += y[i];
      total += compliance(i);
    }
    for (int i = 0; i < N; ++i) y[i] -= sum / total * compliance(i);
  }

  /// Sets each fixed slot among a node's `values` to that of `given`, or to zero.
  KOKKOS_FORCEINLINE_FUNCTION void hold_supports(int node, double* values,
                                                 const double* given = nullptr) const {
    if (fixed(node) == 0) return;
    for (int k = 0; k < n; ++k) {
      if (is_fixed(node, k)) values[k] = given != nullptr ? given[k] : 0;
    }
  }

  int owned_nodes;
  Array<const SlotMask> fixed;
  Array<Weights> weights;  ///< The penalty's stiffness against each phase.
  Nodal<Scalar, packed_size(n)>
      sums;  ///< The packed blocks of the cell and contact terms, while they are formed.
  Array<bool> is_split;
  Array<Packed<Real, 3>> small_inverses;  ///< Both are zero for a fixed slot.
  Array<Packed<Real, n>> whole_inverses;

 private:
  static constexpr int lanes = width<Real>;
  static constexpr std::size_t packs = run / lanes;

  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION Packed<Real, size>& pack_at(std::size_t index) const {
    if constexpr (size == 3) {
      return small_inverses(index);
    } else {
      return whole_inverses(index);
    }
  }

  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION void invert_packs(int part) const {
    each_pack<size>(part, [&](const NodePack<Real>& nodes, Packed<Real, size>& inverse, std::size_t) {
      auto block = converted<Packed<Real, size>>(
          nodes.template load<packed_size(size)>([&](int node) { return sums.at(node); }));
      if constexpr (size == n) {
        const auto weight = nodes.template load<N + 1>([&](int node) { return weights(node).entry; });
        BAIN_DEVICE_UNROLL
        for (int i = 0; i < N; ++i) {
          BAIN_DEVICE_UNROLL
          for (int j = 0; j < N; ++j) {
            if (j <= i) block[packed(eta_slot(i), eta_slot(j))] += weight[0];
          }
          block[packed(eta_slot(i), eta_slot(i))] += weight[1 + i];
        }
      }
      cut_off_supports(nodes, 1, block);
      invert_pack(block, inverse);
      cut_off_supports(nodes, 0, inverse);
    });
  }

  /// Leaves only this `diagonal` in the row and the column of each fixed slot.
  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION void cut_off_supports(const NodePack<Real>& nodes, Scalar diagonal,
                                                    Packed<Real, size>& block) const {
    for (int lane = 0; lane < lanes; ++lane) {
      if (fixed(nodes.node[lane]) == 0) continue;
      BAIN_DEVICE_UNROLL
      for (int i = 0; i < size; ++i) {
        if (!is_fixed(nodes.node[lane], i)) continue;
        BAIN_DEVICE_UNROLL
        for (int j = 0; j < size; ++j) set_lane(block[packed(i, j)], lane, i == j ? diagonal : 0);
      }
    }
  }
};

template <class Scalar, int N>
void invert_blocks(const Blocks<Scalar, N>& blocks) {
  for_each(
      "invert blocks", blocks.runs(), BAIN_LAMBDA(int part) { blocks.invert(part); });
}

/// y = block⁻¹ x, where a fixed slot has the identity's row. It takes x in the level's precision too.
template <class Scalar, int N>
struct InverseBlocks {
  using Real = Pack<Scalar>;
  Blocks<Scalar, N> blocks;
  Nodal<Scalar, 3 + N> rounded;
  Nodal<const double, 3 + N> x;
  Nodal<double, 3 + N> y;

  KOKKOS_FUNCTION void operator()(int part) const {
    apply<3>(part);
    apply<3 + N>(part);
  }

  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION void apply(int part) const {
    blocks.template each_pack<size>(
        part, [&](const NodePack<Real>& nodes, const Packed<Real, size>& inverse, std::size_t) {
          const auto given = nodes.template load<size>([&](int node) { return rounded.at(node); });
          nodes.hand_over(times(inverse, given), [&](int node, const Scalar* found) {
            for (int k = 0; k < size; ++k) y.at(node)[k] = found[k];
            if (size == 3)
              blocks.solve_split_eta(node, 1, x.at(node) + eta_slot(0), y.at(node) + eta_slot(0));
            blocks.hold_supports(node, y.at(node), x.at(node));
          });
        });
  }
};

template <class Scalar, int N>
void block_diagonal(const Blocks<Scalar, N>& blocks, const Nodal<double, 3 + N>& y) {
  for_each(
      "block diagonal", blocks.owned_nodes, BAIN_LAMBDA(int node) {
        const auto& weight = blocks.weights(node);
        for (int k = 0; k < 3 + N; ++k) {
          const Scalar entry = blocks.sums.at(node)[packed(k, k)] + (k < 3 ? 0 : weight[0] + weight[k - 2]);
          y.at(node)[k] = blocks.is_fixed(node, k) ? 1 : entry;
        }
      });
}

}  // namespace bain
