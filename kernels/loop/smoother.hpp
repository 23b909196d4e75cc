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

  /// What the smoother keeps from step to step for the two packs of an index.
  struct Kept {
    Vector<Pack<Scalar>, 3> split;  ///< Their solutions so far,
    Vector<Pack<Scalar>, n> whole;
    Vector<Pack<Scalar>, N + 1> weights;  ///< and the penalty's stiffness.

    template <int size>
    KOKKOS_FORCEINLINE_FUNCTION auto& solution() {
      if constexpr (size == 3) {
        return split;
      } else {
        return whole;
      }
    }
  };

  /// All but the blocks' inverses and weights lie in a `room` that the caller keeps. The sums of the blocks
  /// take it over while those are formed.
  Workspace(const Array<Scalar>& room, int nodes, int owned, const Array<const SlotMask>& supports)
      : blocks(owned, supports,
               Borrowed<Scalar>(room.data(), static_cast<std::size_t>(nodes) * packed_size(n))),
        change{Borrowed<Scalar>(room.data(), values_at(nodes))},
        force{Borrowed<Scalar>(room.data() + values_at(nodes), values_at(nodes))},
        kept(reinterpret_cast<Kept*>(room.data() + in_runs(2 * values_at(nodes)))) {}

  static std::size_t room_for(int nodes, int owned) {
    return std::max(static_cast<std::size_t>(nodes) * packed_size(n),
                    in_runs(2 * values_at(nodes)) + in_runs(owned) * (sizeof(Kept) / sizeof(Pack<Scalar>)));
  }

  static std::size_t values_at(int nodes) { return static_cast<std::size_t>(nodes) * n; }

  Blocks<Scalar, N> blocks;
  Nodal<Scalar, n> change;
  Nodal<Scalar, n> force;
  Kept* kept;

 private:
  static std::size_t in_runs(std::size_t count) {
    constexpr std::size_t run = Blocks<Scalar, N>::run;
    return (count + run - 1) / run * run;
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
        work.blocks.hold_supports(node, result.at(node), direction.at(node));
      });
}

/// What the smoother's `solution` leaves of its right side, once the cell loops have run on its last change.
template <class Scalar, int N>
void finish_remainder(const Workspace<Scalar, N>& work, const Nodal<const double, 3 + N>& solution,
                      const Nodal<double, 3 + N>& result) {
  for_each(
      "finish remainder", work.blocks.owned_nodes, BAIN_LAMBDA(int node) {
        double sum[3 + N] = {};
        for (int k = 0; k < 3; ++k) sum[k] = work.force.at(node)[k];
        if (!work.blocks.is_split(node)) {
          for (int k = 3; k < 3 + N; ++k) sum[k] = work.force.at(node)[k];
          add_penalty_tangent(work.blocks.weights(node), solution.at(node) + 3, sum + 3);
        }
        for (int k = 0; k < 3 + N; ++k) result.at(node)[k] = -sum[k];
        work.blocks.hold_supports(node, result.at(node));
      });
}

/// One pass over the nodes. It does those of its three parts that it is given the means for.
template <class Scalar, int N>
struct SmoothingPass {
  static constexpr int n = 3 + N;

  Workspace<Scalar, N> work;
  bool begins = false;  ///< First it takes this guess and right side, of which either may be null for zero,
  const double* guess = nullptr;
  const double* right_side = nullptr;
  Scalar keep = 0, gain = 0;   ///< then takes a Chebyshev step,
  double* solution = nullptr;  ///< and then hands over the result.

  BAIN_KERNEL KOKKOS_FUNCTION void operator()(int part) const {
    const int first = part * work.blocks.run;
    const int end = work.blocks.end_of(part);
    if (begins) {
      take(1, guess, first, end, work.change.at(first));
      take(-1, right_side, first, end, work.force.at(first));
    }
    if (gain == 0) return;
    relax<3>(part);
    relax<n>(part);
  }

  /// change = `keep` × last change − `gain` × block⁻¹ force. The first step keeps nothing, and its last
  /// change is the guess. The η of a split node is coupled to nothing, so it is solved once, at the end.
  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION void relax(int part) const {
    using Real = Pack<Scalar>;
    work.blocks.template each_pack<size>(
        part, [&](const NodePack<Real>& nodes, const Packed<Real, size>& inverse, std::size_t index) {
          const auto change_at = [&](int node) { return work.change.at(node); };
          const auto last = nodes.template load<size>(change_at);
          auto force = nodes.template load<size>([&](int node) { return work.force.at(node); });
          auto& kept = work.kept[index];
          Vector<Real, size>& sum = kept.template solution<size>();
          if (keep == 0) sum = last;
          if constexpr (size == n) {
            if (keep == 0)
              kept.weights =
                  nodes.template load<N + 1>([&](int node) { return work.blocks.weights(node).entry; });
            add_penalty_tangent(kept.weights, sum.entry + 3, force.entry + 3);
          }
          auto next = scaled(-gain, times(inverse, force));
          add_scaled(next, keep, last);
          add(sum, next);
          nodes.store(next, change_at);
          if (solution == nullptr) return;
          nodes.hand_over(sum, [&](int node, const Scalar* found) {
            double* x = solution + std::ptrdiff_t{n} * node;
            for (int k = 0; k < size; ++k) x[k] = found[k];
            if (size == 3) work.blocks.solve_split_eta(node, -1, work.force.at(node) + 3, x + 3);
          });
        });
  }

  void run_all() const { for_each("smooth", work.blocks.runs(), *this); }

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
