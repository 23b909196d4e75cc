// What a GPU's team keeps in scratch memory while it works on its patches. Nothing that is here needs a
// register.
#pragma once

#include <algorithm>
#include <cstddef>

#include "kernels/cell/patch.hpp"

namespace bain {

/// A team takes as many cells as the largest patch has, or fewer.
inline constexpr int team_cells = PatchLayout::max_cells;

/// CUDA gives a team 49,152 bytes, the least of any back end, and Kokkos keeps up to 8,216 of them.
inline constexpr std::size_t room_alignment = 16;
inline constexpr std::size_t most_room_bytes = 49'152 - 8'216 - room_alignment;

/// It holds the cells' sums, then a record for each node, and then the cells' shapes.
template <class Real, int values, int outputs>
struct TeamRoom {
  static constexpr int larger = std::max(values, outputs);
  /// Where there is room, each cell has sums of its own, which need no atomics. If not, each node has.
  static constexpr bool by_cell =
      sizeof(Real) * (4 * outputs * team_cells + (larger | 1) * PatchLayout::max_nodes) +
          sizeof(Shape<Real>) * PatchLayout::max_shapes <=
      most_room_bytes;
  static constexpr int cell_sums = by_cell ? 4 * outputs * team_cells : 0;
  /// An odd stride spreads the nodes over the memory's banks.
  static constexpr int stride = (by_cell ? larger : values + outputs) | 1;

  static constexpr std::size_t fixed_bytes = sizeof(Real) * cell_sums;
  static constexpr std::size_t node_bytes = sizeof(Real) * stride;
  static_assert(fixed_bytes + node_bytes * PatchLayout::max_nodes +
                        sizeof(Shape<Real>) * PatchLayout::max_shapes <=
                    most_room_bytes,
                "with so many values at a node, a patch does not fit in the scratch memory of a GPU's team");

  Real* start;
  int nodes;

  BAIN_FUNCTION Real& of_cell(int cell, int vertex, int k) const {
    return start[(4 * k + vertex) * team_cells + cell];
  }
  BAIN_FUNCTION Real* in(int node) const { return start + cell_sums + node * stride; }
  /// After the cells' own sums, it takes the place of the values.
  BAIN_FUNCTION Real& of_node(int node, int k) const { return in(node)[(by_cell ? 0 : values) + k]; }
  BAIN_FUNCTION Shape<Real>* shapes() const { return reinterpret_cast<Shape<Real>*>(in(nodes)); }

  /// At a node of the team's patch `member`.
  BAIN_FUNCTION void sum_cells(const PatchLayout& layout, int member, int node) const {
    const int own = node - member * layout.nodes;
    Real sums[outputs] = {};
    for (int c = layout.first_corner[own]; c < layout.first_corner[own + 1]; ++c) {
      const Real* parts = &of_cell(member * layout.cells + layout.corners[c] / 4, layout.corners[c] % 4, 0);
      BAIN_DEVICE_UNROLL
      for (int k = 0; k < outputs; ++k) sums[k] += parts[4 * k * team_cells];
    }
    BAIN_DEVICE_UNROLL
    for (int k = 0; k < outputs; ++k) of_node(node, k) = sums[k];
  }
};

}  // namespace bain
