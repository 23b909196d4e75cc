// The passes over nodes around a level's cell loops, which work on arrays of the level's own precision.
#pragma once

#include "kernels/loop/blocks.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// The cell and contact loops add their part of (tangent × `x`) to `product`. Whichever pass reads `product`
/// leaves it zero again, and adds the penalty's part itself.
template <class Scalar, int N>
struct Workspace {
  static constexpr int n = 3 + N;
  Blocks<Scalar, N> blocks;
  Nodal<Scalar, n> x;
  Nodal<Scalar, n> product;
  Nodal<Scalar, n> right_side;
  Nodal<Scalar, n> last_change;

  /// One Chebyshev step at a node: change = `keep` × last change + `gain` × block⁻¹ (right side − tangent ×
  /// x).
  template <int count>
  KOKKOS_FORCEINLINE_FUNCTION void relax(int node, Scalar keep, Scalar gain) const {
    Scalar own[count];
    Scalar force[count];
    Scalar correction[count];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) {
      own[k] = x.at(node)[k];
      force[k] = product.at(node)[k] - right_side.at(node)[k];
    }
    if constexpr (count == n) {
      add_penalty_tangent(blocks.weights(node), own + 3, force + 3);
      hold_supports<count>(node, force);
      apply_block<n>(blocks.whole_inverses(node).entry, force, correction);
    } else {
      hold_supports<count>(node, force);
      apply_block<3>(blocks.small_inverses(node).entry, force, correction);
    }
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) correction[k] = keep * last_change.at(node)[k] - gain * correction[k];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) last_change.at(node)[k] = correction[k];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) x.at(node)[k] = own[k] + correction[k];
    BAIN_UNROLL
    for (int k = 0; k < count; ++k) product.at(node)[k] = 0;
  }

  template <int count>
  KOKKOS_FORCEINLINE_FUNCTION void hold_supports(int node, Scalar* force) const {
    if (blocks.fixed(node) == 0) return;
    BAIN_UNROLL
    for (int i = 0; i < count; ++i) force[i] = blocks.is_fixed(node, i) ? 0 : force[i];
  }
};

template <class To, class From>
void convert(const Borrowed<const From>& from, const Borrowed<To>& to) {
  constexpr std::int64_t run = on_device ? 1 : 1024;  // Long enough for the compiler to use vectors.
  const auto size = static_cast<std::int64_t>(from.size());
  Kokkos::parallel_for(
      "convert", Kokkos::RangePolicy<Space, Kokkos::IndexType<std::int64_t>>(0, (size + run - 1) / run),
      KOKKOS_LAMBDA(std::int64_t part) {
        const std::int64_t end = (part + 1) * run < size ? (part + 1) * run : size;
        for (std::int64_t k = part * run; k < end; ++k) to.data()[k] = static_cast<To>(from.data()[k]);
      });
}

/// `result` = tangent × `direction`, once the cell loops have run on it. A stiff penalty on austenite cancels
/// between the variants, so its part is formed in double precision.
template <class Scalar, int N>
void finish_product(const Workspace<Scalar, N>& work, const Nodal<const double, 3 + N>& direction,
                    const Nodal<double, 3 + N>& result) {
  Kokkos::parallel_for(
      "finish product", Range(0, work.blocks.owned_nodes), KOKKOS_LAMBDA(int node) {
        double sum[3 + N];
        for (int k = 0; k < 3 + N; ++k) sum[k] = work.product.at(node)[k];
        for (int k = 0; k < 3 + N; ++k) work.product.at(node)[k] = 0;
        add_penalty_tangent(work.blocks.weights(node), direction.at(node) + 3, sum + 3);
        for (int k = 0; k < 3 + N; ++k) result.at(node)[k] = sum[k];
      });
}

/// The η of a split node is coupled to nothing, so it is solved here once and the steps skip it.
template <class Scalar, int N>
void solve_held_eta(const Workspace<Scalar, N>& work) {
  Kokkos::parallel_for(
      "solve held eta", Range(0, work.blocks.owned_nodes), KOKKOS_LAMBDA(int node) {
        if (!work.blocks.is_split(node)) return;
        Scalar eta[N];
        for (int i = 0; i < N; ++i)
          eta[i] = work.right_side.at(node)[eta_slot(i)] / work.blocks.weights(node)[1 + i];
        for (int i = 0; i < N; ++i) work.x.at(node)[eta_slot(i)] = eta[i];
      });
}

template <class Scalar, int N>
struct Relaxation {
  Workspace<Scalar, N> work;
  Scalar keep;
  Scalar gain;
  int run;  // Nodes for each call.

  BAIN_KERNEL KOKKOS_FUNCTION void operator()(int part) const {
    const int end = (part + 1) * run < work.blocks.owned_nodes ? (part + 1) * run : work.blocks.owned_nodes;
    for (int node = part * run; node < end; ++node) {
      if (work.blocks.is_split(node)) {
        work.template relax<3>(node, keep, gain);
      } else {
        work.template relax<3 + N>(node, keep, gain);
      }
    }
  }
};

template <class Scalar, int N>
void relax(const Workspace<Scalar, N>& work, double keep, double gain) {
  constexpr int run = on_device ? 1 : 256;
  Kokkos::parallel_for(
      "relax", Range(0, (work.blocks.owned_nodes + run - 1) / run),
      Relaxation<Scalar, N>{work, static_cast<Scalar>(keep), static_cast<Scalar>(gain), run});
}

}  // namespace bain
