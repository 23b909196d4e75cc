// Sums the cells' matrices into the rows of their nodes, where they are, so that only a matrix's own entries
// go on to PETSc. One thread has a node's rows, so the order of the sums is fixed.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"

namespace bain {

/// Entry (i, j) of a cell's matrix, or its mirror image, as `cell_matrices` lays them out for one lane.
KOKKOS_FORCEINLINE_FUNCTION int cell_entry(int slots, int a, int i, int b, int j) {
  return i >= j ? (a * slots + i) * 4 * slots + b * slots + j : (b * slots + j) * 4 * slots + a * slots + i;
}

/// A corner of a cell in a batch.
struct CellCorner {
  int matrix;            ///< Where its cell's begins.
  int vertex;            ///< Which of the cell's it is.
  Vector<int, 4> links;  ///< From its node to the cell's vertices.
};

/// The corners of one node within one batch.
struct CornerRun {
  int node, first, end;
};

/// A node has a row for each of its coupled slots, and those have a column for each coupled slot of its
/// neighbours.
struct NodeRows {
  std::size_t first;
  int width;
  unsigned slots;
};

/// Where a neighbour's columns begin in a node's rows.
struct LinkColumns {
  int first;
  unsigned slots;
};

struct CellRows {
  int slots, lanes;
  Array<const CornerRun> runs{};
  Array<const CellCorner> corners{};
  Array<const NodeRows> rows{};
  Array<const LinkColumns> columns{};
  Array<double> matrices{}, values{};
  int first_run = 0;

  KOKKOS_FUNCTION void operator()(int index) const {
    const CornerRun run = runs(first_run + index);
    const NodeRows own = rows(run.node);
    for (int k = run.first; k < run.end; ++k) {
      const CellCorner& corner = corners(k);
      for (int b = 0; b < 4; ++b) {
        const LinkColumns other = columns(corner.links[b]);
        double* row = values.data() + own.first + other.first;
        for (int i = 0; own.slots >> i != 0; ++i) {
          if ((own.slots >> i & 1U) == 0) continue;
          for (int j = 0, column = 0; other.slots >> j != 0; ++j) {
            if ((other.slots >> j & 1U) != 0)
              row[column++] += matrices(corner.matrix + lanes * cell_entry(slots, corner.vertex, i, b, j));
          }
          row += own.width;
        }
      }
    }
  }
};

}  // namespace bain
