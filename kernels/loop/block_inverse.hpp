// Inverts and applies small symmetric blocks.
#pragma once

#include <KokkosBatched_LU_Decl.hpp>
#include <KokkosBatched_LU_Serial_Impl.hpp>
#include <KokkosBatched_Trsm_Decl.hpp>
#include <KokkosBatched_Trsm_Serial_Impl.hpp>
#include <KokkosBatched_Vector.hpp>

#include "kernels/loop/arrays.hpp"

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

/// The inverse of the symmetric matrix `entry(i, j)`, which a large step can make indefinite. A device takes
/// this way for every block: the block stays in registers, and a warp takes one branch.
template <class Scalar, int n, class Entry>
KOKKOS_FORCEINLINE_FUNCTION Packed<Scalar, n> inverse_of(const Entry& entry) {
  Scalar block[n * n];
  Scalar whole[n * n];
  BAIN_UNROLL
  for (int i = 0; i < n; ++i) {
    BAIN_UNROLL
    for (int j = 0; j < n; ++j) {
      block[i * n + j] = entry(i, j);
      whole[i * n + j] = i == j ? 1 : 0;
    }
  }
  solve_with_pivoting<Scalar, n>(block, whole);
  Packed<Scalar, n> inverse;
  BAIN_UNROLL
  for (int i = 0; i < n; ++i) {
    BAIN_UNROLL
    for (int j = 0; j < n; ++j) {
      if (j <= i) inverse[packed(i, j)] = (whole[i * n + j] + whole[j * n + i]) / 2;
    }
  }
  return inverse;
}

/// The inverses of the `given` blocks, one in each lane of a pack. A host takes Kokkos Kernels'
/// LU. That does not pivot, which is stable if every pivot is positive. The other blocks are done again.
template <class Real, int n>
BAIN_KERNEL KOKKOS_FUNCTION void invert_pack(const Packed<Real, n>& given, Packed<Real, n>& inverse) {
  using Scalar = Lane<Real>;
  if constexpr (on_device) {
    inverse = inverse_of<Scalar, n>(given);
  } else {
    namespace batched = KokkosBatched;
    using batched::Diag, batched::Side, batched::Trans, batched::Uplo;
    using Blocked = batched::Algo::Trsm::Blocked;
    using Lanes = batched::Vector<batched::SIMD<Scalar>, width<Real>>;
    Lanes block[n * n];
    Lanes whole[n * n];
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        for (int lane = 0; lane < width<Real>; ++lane) block[i * n + j][lane] = get_lane(given(i, j), lane);
        whole[i * n + j] = Scalar(i == j ? 1 : 0);
      }
    }
    const auto factors = dense<n, n>(&block[0]);
    const auto result = dense<n, n>(&whole[0]);
    batched::SerialLU<batched::Algo::LU::Blocked>::invoke(factors);
    batched::SerialTrsm<Side::Left, Uplo::Lower, Trans::NoTranspose, Diag::Unit, Blocked>::invoke(
        Scalar(1), factors, result);
    batched::SerialTrsm<Side::Left, Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Blocked>::invoke(
        Scalar(1), factors, result);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Lanes mean = (whole[i * n + j] + whole[j * n + i]) * Scalar(0.5);
        for (int lane = 0; lane < width<Real>; ++lane) set_lane(inverse[packed(i, j)], lane, mean[lane]);
      }
    }
    for (int lane = 0; lane < width<Real>; ++lane) {
      bool definite = true;
      for (int i = 0; i < n; ++i) definite = definite && block[i * n + i][lane] > 0;
      if (definite) continue;
      const auto again = inverse_of<Scalar, n>([&](int i, int j) { return get_lane(given(i, j), lane); });
      for (int k = 0; k < packed_size(n); ++k) set_lane(inverse[k], lane, again[k]);
    }
  }
}

}  // namespace bain
