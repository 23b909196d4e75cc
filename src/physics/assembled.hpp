// The tangent of one level as a PETSc matrix of the host's, which a factor needs.
#pragma once

#include "physics/tangent_rows.hpp"

namespace bain {

class AssembledTangent {
 public:
  /// `type` is MATAIJ or MATBAIJ. The grid must be uniform. At first each node has the flags `held`.
  AssembledTangent(const Physics& physics, const Grid& grid, bool full_quadrature, MatType type = MATAIJ,
                   VecType vectors = Grid::vector_type(), int held = 0);

  /// Leaves the variants that `held` flags at each node with the penalty alone. Most are held, and without
  /// their couplings the matrix factors many times faster. If the flags change, so does the matrix object,
  /// and it returns true.
  bool hold(const std::vector<int>& held);

  void assemble(const Linearisation& at);

  Mat matrix() const { return matrix_; }

 private:
  /// For each owned node, upper bounds on the coupled columns of this rank and on those of others.
  std::vector<int> count_columns() const;
  void allocate();
  void count_entries();

  /// Hands PETSc what ListEntries has listed for these nodes.
  void add_entries(int first, int end, const double* next);

  unsigned coupled_at(int node) const { return coupled_slots(fixed_[node], held_[node], grid_.slots); }

  const Physics& physics_;
  const Grid& grid_;
  std::string type_, vector_type_;
  TangentRows rows_;
  std::vector<SlotMask> fixed_;
  std::vector<int> held_;
  std::vector<std::size_t> first_entry_;  // Of each node.
  Array<std::size_t> first_on_device_;
  Array<double> entries_;
  OwnedMat matrix_;
};

/// One matrix serves every fidelity, and PETSc inverts and applies its nodal blocks. As in the kernels, pure
/// austenite gets no entries for η but the penalty's. The grid must be uniform.
std::unique_ptr<Tangent> make_stored_tangent(const Physics& physics, const Model& model, const Grid& grid,
                                             bool full_quadrature);

}  // namespace bain
