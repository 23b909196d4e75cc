// A patch is a tetrahedron refined up to twice. All patches of a level have one topology, and their cells
// take at most six shapes, so the loops store a node list and one frame for each patch, and nothing for a
// cell.
#pragma once

#include <cstdint>

#include "kernels/cell/tetrahedron.hpp"

namespace bain {

/// The pairs of a patch's nodes that share a cell. Each node's first is with itself.
struct PatchLinks {
  static constexpr int max_nodes = 35;
  static constexpr int max_links = 295;
  static constexpr int max_kinds = 31;

  /// Sums over the cells that a pair shares. Many pairs have the same.
  struct Kind {
    float cells;
    Symmetric<float> gradients;  ///< ∇Nₐ ⊗ ∇N_b by the lattice coordinates, as an engineering strain.
  };
  struct Link {
    std::uint8_t node, kind;
  };

  int kind_count;
  Kind kinds[max_kinds];
  Link all[max_links];
  std::uint16_t first[max_nodes + 1];  ///< Of each node.
};

struct PatchLayout {
  static constexpr int max_depth = 2;
  static constexpr int max_nodes = PatchLinks::max_nodes;
  static constexpr int max_cells = 64;
  static constexpr int max_shapes = 6;

  int nodes;  ///< The first four are the corners.
  int cells;  ///< In the order of refinement, so that consecutive ones share nodes.
  int shapes;
  int divisions;  ///< Cell edges along an edge of the patch.
  std::uint8_t shape[max_cells];
  std::uint8_t vertices[max_cells][4];
  Matrix<std::int8_t> gradients[max_shapes];  ///< Of shape functions 1 to 3, by the lattice coordinates.

  std::uint8_t lattice[max_nodes][3];  ///< Those coordinates of each node.

  std::uint8_t corners[4 * max_cells];        ///< 4 × cell + vertex, sorted by their node,
  std::uint16_t first_corner[max_nodes + 1];  ///< and where those of each node begin.
  std::uint8_t between[max_nodes][2];         ///< The two nodes of the level before that each lies between.

  PatchLinks links;

  // Its eight children, as patches that are refined once less: their nodes, and the gradients of their
  // lattice coordinates by its own.
  static constexpr int max_child_nodes = 10;
  std::uint8_t child_nodes[8][max_child_nodes];
  Matrix<std::int8_t> child_gradients[8];
};

/// The affine map of a patch: the gradients of its three lattice coordinates as rows, and the volume of a
/// cell.
template <class Real>
struct Frame {
  Matrix<Real> gradients;
  Real cell_volume;
};

template <class Real>
BAIN_FUNCTION Shape<Real> cell_shape(const Matrix<std::int8_t>& lattice_gradients, const Frame<Real>& frame) {
  Matrix<Real> lattice;
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k) lattice[k] = static_cast<Lane<Real>>(lattice_gradients[k]);
  return make_shape(product(lattice, frame.gradients), frame.cell_volume);
}

}  // namespace bain
