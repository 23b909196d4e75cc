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

/// LU with partial pivoting, in place. The rows of `other` are swapped alike. A column with nothing left in
/// it gets `floor` as its pivot, so a singular block gives a finite inverse.
template <class Scalar, int n>
KOKKOS_INLINE_FUNCTION void factor_with_pivoting(Scalar (&block)[n * n], Scalar (&other)[n * n],
                                                 Scalar floor) {
  const auto swap_if = [](bool swap, Scalar& a, Scalar& b) {
    const Scalar first = a;
    a = swap ? b : a;
    b = swap ? first : b;
  };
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
    if (block[p * n + p] == 0) block[p * n + p] = floor;
    BAIN_DEVICE_UNROLL
    for (int i = p + 1; i < n; ++i) {
      const Scalar factor = block[i * n + p] /= block[p * n + p];
      BAIN_DEVICE_UNROLL
      for (int j = p + 1; j < n; ++j) block[i * n + j] -= factor * block[p * n + j];
    }
  }
}

/// The inverse of the symmetric matrix `entry(i, j)`. Kokkos Kernels' LU does not pivot, which is stable if
/// every pivot is positive. Large steps make some blocks indefinite, and those are factored again with
/// pivoting.
template <class Scalar, int n, class Entry>
KOKKOS_INLINE_FUNCTION Vector<Scalar, n * n> inverse_of(const Entry& entry) {
  namespace batched = KokkosBatched;
  Scalar block[n * n];
  Vector<Scalar, n * n> inverse;
  const auto load = [&] {
    BAIN_UNROLL
    for (int i = 0; i < n; ++i) {
      BAIN_UNROLL
      for (int j = 0; j < n; ++j) block[i * n + j] = entry(i, j);
    }
  };
  for (int k = 0; k < n * n; ++k) inverse[k] = k % (n + 1) == 0 ? 1 : 0;
  load();
  const auto factors = dense<n, n>(&block[0]);
  batched::SerialLU<batched::Algo::LU::Unblocked>::invoke(factors);
  bool definite = true;
  BAIN_UNROLL
  for (int i = 0; i < n; ++i) definite = definite && block[i * n + i] > 0;
  if (!definite) {
    load();
    Scalar largest = 0;
    for (int k = 0; k < n * n; ++k) largest = magnitude(block[k]) > largest ? magnitude(block[k]) : largest;
    factor_with_pivoting<Scalar, n>(block, inverse.entry, largest > 0 ? largest : 1);
  }
  using batched::Diag, batched::Side, batched::Trans, batched::Uplo;
  using Unblocked = batched::Algo::Trsm::Unblocked;
  const auto result = dense<n, n>(&inverse[0]);
  batched::SerialTrsm<Side::Left, Uplo::Lower, Trans::NoTranspose, Diag::Unit, Unblocked>::invoke(
      Scalar(1), factors, result);
  batched::SerialTrsm<Side::Left, Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Unblocked>::invoke(
      Scalar(1), factors, result);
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
