// The tangent of one level as a PETSc matrix, from the same cell code. The solver uses it on the coarsest
// only.
#pragma once

#include "kernels/loop/cell_rows.hpp"
#include "physics/physics.hpp"

namespace bain {

class AssembledTangent {
 public:
  /// `type` is MATAIJ or MATBAIJ. The grid must be uniform.
  AssembledTangent(const Physics& physics, const Grid& grid, bool full_quadrature, MatType type = MATAIJ,
                   VecType vectors = Grid::vector_type());

  /// Leaves the variants that `held` flags at each node with the penalty alone. Most are held, and without
  /// their couplings the matrix factors many times faster. If the flags change, so does the matrix object,
  /// and it returns true.
  bool hold(const std::vector<int>& held);

  void assemble(const Linearisation& at);

  Mat matrix() const { return matrix_; }

 private:
  /// For each owned node, upper bounds on the coupled columns of this rank and on those of others.
  std::vector<int> count_columns() const;
  void find_corners();
  void allocate();
  void lay_out_rows();
  void add_cells(double step, const NodalState& state);
  void add_whole_blocks(int first_patch, int count);
  void add_rows();
  void add_contact(std::span<const FaceStiffness> stiffness);
  void add_nodes(std::span<const double> all_weights);

  /// Those that are neither supported nor held.
  unsigned coupled_slots(int node) const;

  /// The row of an unknown, or −1 if it is not coupled.
  PetscInt coupled_row(int node, int slot) const;

  /// The node at a corner. Corners and cells are counted through this rank's patches.
  int node_at(std::size_t corner) const;

  /// Where the matrix of a cell begins in its batch.
  int matrix_of(std::size_t cell) const;

  const Physics& physics_;
  const Grid& grid_;
  bool full_quadrature_;
  std::string type_, vector_type_;
  Patches patches_;
  PatchLayout layout_;
  std::vector<int> patch_nodes_;
  std::vector<Face> faces_;
  std::vector<SlotMask> fixed_;
  int batch_;                                 // The patches whose cells' matrices are formed at once.
  std::vector<std::vector<int>> neighbours_;  // Of each node in this rank's cells, in PETSc's order.
  std::vector<int> held_;
  Array<int> held_on_device_;
  CellRows sums_;
  std::vector<int> first_runs_{0};  // Of each batch.
  OwnedMat matrix_;
};

/// One matrix serves every fidelity, and PETSc inverts and applies its nodal blocks. As in the kernels, pure
/// austenite gets no entries for η but the penalty's. The grid must be uniform.
std::unique_ptr<Tangent> make_stored_tangent(const Physics& physics, const Model& model, const Grid& grid,
                                             bool full_quadrature);

}  // namespace bain
