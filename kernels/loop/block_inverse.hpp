// Inverts and applies one small symmetric block, through Kokkos Kernels.
#pragma once

#include <KokkosBatched_Gemm_Decl.hpp>
#include <KokkosBatched_Gemm_Serial_Impl.hpp>
#include <KokkosBatched_LU_Decl.hpp>
#include <KokkosBatched_LU_Serial_Impl.hpp>
#include <KokkosBatched_Trsm_Decl.hpp>
#include <KokkosBatched_Trsm_Serial_Impl.hpp>

#include "kernels/loop/backend.hpp"

namespace bain {

/// A small matrix for Kokkos Kernels. Given a layout, a View's constructor makes no call to check its rank.
template <int rows, int columns, class T>
KOKKOS_FORCEINLINE_FUNCTION auto dense(T* entries) {
  using Unmanaged = Kokkos::MemoryTraits<Kokkos::Unmanaged>;
  return Kokkos::View<T[rows][columns], Kokkos::LayoutRight, Kokkos::AnonymousSpace, Unmanaged>(
      entries, Kokkos::LayoutRight(rows, columns));
}

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION Scalar magnitude(Scalar x) {
  return x < 0 ? -x : x;
}

/// Gauss–Jordan elimination with partial pivoting, which turns `other` into block⁻¹ other. A column with
/// nothing left in it gets the largest entry as its pivot, so a singular block gives a finite result.
template <class Scalar, int n>
KOKKOS_FORCEINLINE_FUNCTION void solve_with_pivoting(Scalar (&block)[n * n], Scalar (&other)[n * n]) {
  const auto swap_if = [](bool swap, Scalar& a, Scalar& b) {
    const Scalar first = a;
    a = swap ? b : a;
    b = swap ? first : b;
  };
  Scalar largest = 0;
  BAIN_DEVICE_UNROLL
  for (int k = 0; k < n * n; ++k) largest = magnitude(block[k]) > largest ? magnitude(block[k]) : largest;
  BAIN_DEVICE_UNROLL
  for (int p = 0; p < n; ++p) {
    // Swapping whenever a larger entry turns up needs no index known only at run time.
    BAIN_DEVICE_UNROLL
    for (int i = p + 1; i < n; ++i) {
      const bool larger = magnitude(block[i * n + p]) > magnitude(block[p * n + p]);
      BAIN_UNROLL
      for (int j = 0; j < n; ++j) {
        swap_if(larger, block[p * n + j], block[i * n + j]);
        swap_if(larger, other[p * n + j], other[i * n + j]);
      }
    }
    const Scalar scale = 1 / (block[p * n + p] != 0 ? block[p * n + p] : largest > 0 ? largest : 1);
    BAIN_UNROLL
    for (int j = 0; j < n; ++j) {
      block[p * n + j] *= scale;
      other[p * n + j] *= scale;
    }
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < n; ++i) {
      if (i == p) continue;
      const Scalar factor = block[i * n + p];
      BAIN_UNROLL
      for (int j = 0; j < n; ++j) {
        block[i * n + j] -= factor * block[p * n + j];
        other[i * n + j] -= factor * other[p * n + j];
      }
    }
  }
}

/// As above, by Kokkos Kernels' LU. That does not pivot, which is stable if every pivot is positive. If not,
/// this returns false and leaves `other` alone.
template <class Scalar, int n>
KOKKOS_INLINE_FUNCTION bool solve_if_definite(Scalar (&block)[n * n], Scalar (&other)[n * n]) {
  namespace batched = KokkosBatched;
  const auto factors = dense<n, n>(&block[0]);
  batched::SerialLU<batched::Algo::LU::Unblocked>::invoke(factors);
  bool definite = true;
  BAIN_UNROLL
  for (int i = 0; i < n; ++i) definite = definite && block[i * n + i] > 0;
  if (!definite) return false;
  using batched::Diag, batched::Side, batched::Trans, batched::Uplo;
  using Unblocked = batched::Algo::Trsm::Unblocked;
  const auto result = dense<n, n>(&other[0]);
  batched::SerialTrsm<Side::Left, Uplo::Lower, Trans::NoTranspose, Diag::Unit, Unblocked>::invoke(
      Scalar(1), factors, result);
  batched::SerialTrsm<Side::Left, Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Unblocked>::invoke(
      Scalar(1), factors, result);
  return true;
}

/// The inverse of the symmetric matrix `entry(i, j)`, which a large step can make indefinite. A device always
/// pivots: that way the block stays in registers, and a warp takes one branch.
template <class Scalar, int n, class Entry>
KOKKOS_FORCEINLINE_FUNCTION Vector<Scalar, n * n> inverse_of(const Entry& entry) {
  Scalar block[n * n];
  Vector<Scalar, n * n> inverse;
  const auto load = [&] {
    BAIN_UNROLL
    for (int i = 0; i < n; ++i) {
      BAIN_UNROLL
      for (int j = 0; j < n; ++j) {
        block[i * n + j] = entry(i, j);
        inverse[i * n + j] = i == j ? 1 : 0;
      }
    }
  };
  if constexpr (!on_device) {
    load();
    if (solve_if_definite<Scalar, n>(block, inverse.entry)) return inverse;
  }
  load();
  solve_with_pivoting<Scalar, n>(block, inverse.entry);
  return inverse;
}

/// y = inverse · x, as xᵀ inverse: the inverse is symmetric, and that way its rows are read in order.
template <int n, class Scalar>
KOKKOS_FORCEINLINE_FUNCTION void apply_block(const Scalar* inverse, const Scalar* x, Scalar* y) {
  namespace batched = KokkosBatched;
  using Plain = batched::Trans::NoTranspose;
  batched::SerialGemm<Plain, Plain, batched::Algo::Gemm::Unblocked>::invoke(
      Scalar(1), dense<1, n>(x), dense<n, n>(inverse), Scalar(0), dense<1, n>(y));
}

}  // namespace bain
