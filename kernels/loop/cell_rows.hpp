// Sums the tangent of a level into the rows of its nodes, where its data is. One thread has each entry, so
// the order of the sums is fixed.
#pragma once

#include "kernels/loop/block_rows.hpp"
#include "kernels/loop/surface.hpp"

namespace bain {

/// Those of a node's slots that are neither supported nor held, by its flags from `mark_nodes`.
KOKKOS_FORCEINLINE_FUNCTION unsigned coupled_slots(unsigned fixed, int flags, int slots) {
  return ~(fixed | static_cast<unsigned>(flags & ~pure_austenite) << eta_slot(0)) & ((1U << slots) - 1);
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

struct NodeRows {
  BlockView rows;
  Array<const SlotMask> fixed;
  Array<const int> flags;

  KOKKOS_FORCEINLINE_FUNCTION int slots() const { return eta_slot(rows.variants); }
  KOKKOS_FORCEINLINE_FUNCTION unsigned coupled_at(int node) const {
    return coupled_slots(fixed(node), flags(node), slots());
  }
};

struct CellSums : NodeRows {
  int lanes;
  const CornerRun* runs;
  const CellCorner* corners;
  const double* matrices;  ///< As `cell_matrices` lays them out.

  KOKKOS_FUNCTION void operator()(int index, int first_slot, int end_slot) const {
    const CornerRun run = runs[index];
    const int n = slots();
    const unsigned own = coupled_at(run.node) & ((1U << end_slot) - (1U << first_slot));
    for (int k = 4 * run.first; own != 0 && k < 4 * run.end; ++k) {
      const CellCorner& corner = corners[k / 4];
      const int a = corner.vertex;
      const int b = k % 4;
      const auto entry = [&](int i, int j) {  // Only the mirror image of some is set.
        return matrices[corner.matrix +
                        lanes * (i >= j ? (a * n + i) * 4 * n + b * n + j : (b * n + j) * 4 * n + a * n + i)];
      };
      const unsigned other = coupled_at(rows.column[corner.links[b]]);
      double* plain = rows.plain(corner.links[b]);
      BAIN_UNROLL
      for (int e = 0; e < 9; ++e) {
        if ((own >> e / 3 & other >> e % 3 & 1U) != 0) plain[e] += entry(e / 3, e % 3);
      }
      for (int i = first_slot; (own | other) >> eta_slot(0) != 0 && own >> i != 0; ++i) {
        for (int j = i < 3 ? 3 : 0; other >> j != 0; ++j) {
          if ((own >> i & other >> j & 1U) != 0) rows.coupled(corner.links[b])[i * n + j] += entry(i, j);
        }
      }
    }
  }
};

/// For each node of the surface.
struct ContactSums : NodeRows {
  Contact surface;

  KOKKOS_FUNCTION void operator()(int index) const {
    if (!surface.near_tip(index)) return;
    const int node = surface.nodes(index);
    surface.each_corner(index, [&](int face, int vertex) {
      for (int b = 0; b < 3; ++b) {
        const int other = surface.faces(face).node[b];
        double* plain = rows.plain(rows.link_between(node, other));
        for (int e = 0; e < 9; ++e) {
          if ((coupled_at(node) >> e / 3 & coupled_at(other) >> e % 3 & 1U) != 0)
            plain[e] += surface.stiffness(face).between[voigt(vertex, b)](e / 3, e % 3);
        }
      }
    });
  }
};

/// For each owned node: its terms' weights, and the identity's rows at its supports.
struct WeightSums : NodeRows {
  const double* weights;

  KOKKOS_FUNCTION void operator()(int node) const {
    const int n = slots();
    const int link = rows.link_between(node, node);
    const double* weight = weights + static_cast<std::size_t>(node) * n;
    double* plain = rows.plain(link);
    double* coupling = rows.coupled(link);
    const auto is_fixed = [&](int slot) { return (fixed(node) >> slot & 1U) != 0; };
    for (int i = 0; i < 3; ++i) plain[4 * i] += is_fixed(i) ? 1 : 0;
    for (int i = 3; i < n; ++i) {
      plain[6 + i] += is_fixed(i) ? 1 : weight[i - 2] + (coupling == nullptr ? weight[0] : 0);
      for (int j = 3; coupling != nullptr && j < n; ++j)
        coupling[i * n + j] += is_fixed(i) || is_fixed(j) ? 0 : weight[0];
    }
  }
};

/// The entries in row i of an owned node's own block that are not between coupled slots. In pure austenite
/// the penalty is diagonal.
KOKKOS_FORCEINLINE_FUNCTION unsigned held_columns(unsigned fixed, int flags, int slots, int i) {
  const unsigned coupled = coupled_slots(fixed, flags, slots);
  const unsigned tied = (flags & pure_austenite) != 0 ? 0 : ~(fixed | 7U) & ((1U << slots) - 1);
  const unsigned columns = (tied >> i & 1U) != 0 ? tied : 1U << i;
  return (coupled >> i & 1U) != 0 ? columns & ~coupled : columns;
}

/// Lists just the entries that PETSc is to get, for the nodes from `first_node` on: the rows of a node's
/// coupled slots, and then its held entries. Or its `whole` rows.
struct ListEntries : NodeRows {
  bool whole;
  int owned_nodes, first_node;
  const std::size_t* first_entry;  ///< Of each node.
  double* entries;

  KOKKOS_FUNCTION void operator()(int index) const {
    const int node = first_node + index;
    double* next = entries + (first_entry[node] - first_entry[first_node]);
    const auto listed = [&](int at) { return whole ? (1U << slots()) - 1 : coupled_at(at); };
    for (int i = 0; i < slots(); ++i) {
      for (int link = rows.first[node]; (listed(node) >> i & 1U) != 0 && link < rows.first[node + 1];
           ++link) {
        const unsigned columns = listed(rows.column[link]);
        for (int j = 0; columns >> j != 0; ++j) {
          if ((columns >> j & 1U) != 0) *next++ = rows.entry(link, i, j);
        }
      }
    }
    if (whole || node >= owned_nodes) return;
    const int own = rows.link_between(node, node);
    for (int i = 0; i < slots(); ++i) {
      const unsigned columns = held_columns(fixed(node), flags(node), slots(), i);
      for (int j = 0; columns >> j != 0; ++j) {
        if ((columns >> j & 1U) != 0) *next++ = rows.entry(own, i, j);
      }
    }
  }
};

}  // namespace bain
