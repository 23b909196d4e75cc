// A sparse matrix of blocks, and the product of two. It holds one rank's part of the coarsest level's
// tangent, and of the algebraic levels below that.
//
// A row or a column of blocks has some motions, which are a node's three displacements or an aggregate's six
// rigid ones, and then the variants. Between two that are pure austenite a block is plain: it has a part for
// the motions, and a diagonal for η. The others have a whole block on top of that, which is their coupling.
// It is zero between motions.
#pragma once

#include "kernels/loop/penalty.hpp"

namespace bain {

/// It owns nothing, so it serves for a copy on the host too.
struct BlockView {
  int height, width;  ///< The motions of a row, and of a column.
  int variants;
  int rows, links;
  const int* first;     ///< Link of each row.
  const int* column;    ///< Of each link,
  const int* coupling;  ///< and the number of its coupling, or −1. It is null if none has any.
  double* values;       ///< The plain parts, and then the couplings, each by rows.

  KOKKOS_FORCEINLINE_FUNCTION int plain_size() const { return height * width + variants; }
  KOKKOS_FORCEINLINE_FUNCTION int whole_size() const { return (height + variants) * (width + variants); }
  KOKKOS_FORCEINLINE_FUNCTION std::size_t plain_place(int link) const {
    return static_cast<std::size_t>(link) * plain_size();
  }
  KOKKOS_FORCEINLINE_FUNCTION std::size_t coupling_place(int number) const {
    return plain_place(links) + static_cast<std::size_t>(number) * whole_size();
  }
  KOKKOS_FORCEINLINE_FUNCTION double* plain(int link) const { return values + plain_place(link); }
  KOKKOS_FORCEINLINE_FUNCTION double* coupled(int link) const {
    return coupling != nullptr && coupling[link] >= 0 ? values + coupling_place(coupling[link]) : nullptr;
  }

  /// There must be one.
  KOKKOS_FORCEINLINE_FUNCTION int link_between(int row, int other) const {
    int link = first[row];
    while (column[link] != other) ++link;
    return link;
  }

  KOKKOS_FORCEINLINE_FUNCTION double entry(int link, int i, int j) const {
    const double whole = coupled(link) != nullptr ? coupled(link)[i * (width + variants) + j] : 0;
    if (i < height && j < width) return whole + plain(link)[i * width + j];
    return i - height == j - width ? whole + plain(link)[height * width + i - height] : whole;
  }
};

/// Numbers the couplings, from `count`, in any order. The flags are as those of `mark_nodes`.
inline void number_couplings(const BlockView& matrix, const Array<const int>& row_flags,
                             const Array<const int>& column_flags, const Array<int>& coupling,
                             const Array<int>& count) {
  for_each(
      "number couplings", matrix.rows, BAIN_LAMBDA(int row) {
        for (int link = matrix.first[row]; link < matrix.first[row + 1]; ++link) {
          const bool plain = (row_flags(row) & column_flags(matrix.column[link]) & pure_austenite) != 0;
          coupling(link) = plain ? -1 : Kokkos::atomic_fetch_add(&count(0), 1);
        }
      });
}

/// A row is pure austenite if all its columns are.
inline void mark_rows(const BlockView& matrix, const Array<const int>& column_flags,
                      const Array<int>& row_flags) {
  for_each(
      "mark aggregates", matrix.rows, BAIN_LAMBDA(int row) {
        int common = pure_austenite;
        for (int link = matrix.first[row]; link < matrix.first[row + 1]; ++link)
          common &= column_flags(matrix.column[link]);
        row_flags(row) = common;
      });
}

/// Adds `left` × `right` to `sum`, for rows of `left` and of `sum` that are so many values apart.
template <int inner, int width>
KOKKOS_FORCEINLINE_FUNCTION void add_block_product(int rows, const double* left, int left_stride,
                                                   const double* right, double* sum, int sum_stride) {
  double known[inner * width];  // A copy that the sums are known not to change.
  BAIN_UNROLL
  for (int k = 0; k < inner * width; ++k) known[k] = right[k];
  for (int i = 0; i < rows; ++i, left += left_stride, sum += sum_stride) {
    double row[width];
    BAIN_UNROLL
    for (int j = 0; j < width; ++j) row[j] = sum[j];
    BAIN_UNROLL
    for (int k = 0; k < inner; ++k) {
      BAIN_UNROLL
      for (int j = 0; j < width; ++j) row[j] += left[k] * known[k * width + j];
    }
    BAIN_UNROLL
    for (int j = 0; j < width; ++j) sum[j] = row[j];
  }
}

/// Adds the product of two matrices, of which one has no couplings. So many `threads` take the blocks of a
/// row in turns, so the order of each sum is fixed. The columns of the rows of `right` and `sum` must ascend.
template <int height, int inner, int width>
struct BlockProduct {
  BlockView left, right, sum;
  int threads;

  KOKKOS_FUNCTION void operator()(int index) const {
    const int row = index / threads;
    for (int a = left.first[row]; a < left.first[row + 1]; ++a) {
      int b = right.first[left.column[a]];
      const int end = right.first[left.column[a] + 1];
      for (int c = sum.first[row] + index % threads; c < sum.first[row + 1] && b < end; c += threads) {
        while (b + 1 < end && right.column[b] < sum.column[c]) ++b;
        if (right.column[b] == sum.column[c]) add_blocks(a, b++, c);
      }
    }
  }

  /// By their links.
  KOKKOS_FORCEINLINE_FUNCTION void add_blocks(int a, int b, int c) const {
    const double* x = left.plain(a);
    const double* y = right.plain(b);
    double* z = sum.plain(c);
    add_block_product<inner, width>(height, x, inner, y, z, width);
    for (int i = 0; i < sum.variants; ++i)
      z[height * width + i] += x[height * inner + i] * y[inner * width + i];
    if (sum.coupled(c) == nullptr) return;  // Then any coupling of the others is a spare one, and zero.
    if (left.coupled(a) != nullptr) add_coupling_times(left.coupled(a), y, sum.coupled(c));
    if (right.coupled(b) != nullptr) add_times_coupling(x, right.coupled(b), sum.coupled(c));
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_coupling_times(const double* x, const double* y, double* z) const {
    const int n = sum.variants;
    add_block_product<inner, width>(n, x + height * (inner + n), inner + n, y, z + height * (width + n),
                                    width + n);
    for (int i = 0; i < height + n; ++i) {
      for (int j = 0; j < n; ++j)
        z[i * (width + n) + width + j] += x[i * (inner + n) + inner + j] * y[inner * width + j];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_times_coupling(const double* x, const double* y, double* z) const {
    const int columns = width + sum.variants;
    for (int j = width; j < columns; ++j) {
      double known[inner];
      BAIN_UNROLL
      for (int k = 0; k < inner; ++k) known[k] = y[k * columns + j];
      BAIN_UNROLL
      for (int i = 0; i < height; ++i) {
        double part = 0;
        BAIN_UNROLL
        for (int k = 0; k < inner; ++k) part += x[i * inner + k] * known[k];
        z[i * columns + j] += part;
      }
    }
    for (int i = 0; i < sum.variants; ++i) {
      const double factor = x[height * inner + i];
      const double* row = y + (inner + i) * columns;
      add_block_product<1, width>(1, &factor, 1, row, z + (height + i) * columns, columns);
      for (int j = width; j < columns; ++j) z[(height + i) * columns + j] += factor * row[j];
    }
  }
};

}  // namespace bain
