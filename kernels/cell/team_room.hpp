// What a GPU's team keeps in scratch memory while it works on a patch. Nothing that is here needs a register.
#pragma once

#include "kernels/cell/patch.hpp"

namespace bain {

template <class Real, int values, int outputs>
struct TeamRoom {
  static constexpr int cells = PatchLayout::max_cells;

  /// Where there is room, each cell has sums of its own, which need no atomics.
  static constexpr bool by_cell = sizeof(Real) * 4 * outputs * cells <= 32 << 10;
  static constexpr int sum_count = outputs * (by_cell ? 4 * cells : PatchLayout::max_nodes);

  Real in[PatchLayout::max_nodes][values | 1];  ///< An odd stride spreads the nodes over the memory's banks.
  Shape<Real> shapes[PatchLayout::max_shapes];
  Real sums[sum_count];

  BAIN_FUNCTION Real& of_cell(int cell, int vertex, int k) { return sums[(4 * k + vertex) * cells + cell]; }
  BAIN_FUNCTION Real& of_node(int node, int k) { return sums[node * outputs + k]; }

  BAIN_FUNCTION Real total(const PatchLayout& layout, int node, int k) {
    if constexpr (by_cell) {
      Real sum = 0;
      BAIN_ROLLED
      for (int c = layout.first_corner[node]; c < layout.first_corner[node + 1]; ++c)
        sum += of_cell(layout.corners[c] / 4, layout.corners[c] % 4, k);
      return sum;
    } else {
      return of_node(node, k);
    }
  }
};

}  // namespace bain
