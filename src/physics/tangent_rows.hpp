// The tangent of one level, summed from this rank's cells where the kernels run. The rows of a shared node
// hold only this rank's part.
#pragma once

#include "kernels/loop/cell_rows.hpp"
#include "physics/block_matrix.hpp"
#include "physics/physics.hpp"

namespace bain {

/// It serves every uniform grid with the same patches and nodes.
class TangentRows {
 public:
  /// Of cell matrices on a GPU, which needs tens of thousands of cells to fill it.
  static constexpr int most_values_at_once = 1 << 25;

  TangentRows(const Physics& physics, const Grid& grid, bool full_quadrature);

  /// Leaves the variants that these flags hold at each node with the penalty alone. They are as those of
  /// `mark_nodes`, and must not change until the last `assemble` with them.
  void hold(const Array<const int>& flags);

  void assemble(const Physics& physics, const Grid& grid, const Linearisation& at);

  /// Its columns ascend in PETSc's numbering.
  const BlockMatrix& matrix() const { return *matrix_; }
  NodeRows rows(const Grid& grid) const { return {matrix_->view(), grid.fixed, flags_}; }

 private:
  /// Patches whose cells' matrices are formed at once.
  struct Batch {
    int group, first, count;
  };

  bool full_quadrature_;
  std::vector<Batch> batches_;
  std::optional<BlockMatrix> matrix_;
  Array<const int> flags_;
  List<int> first_run_;  // Of each batch.
  Array<const CornerRun> runs_;
  Array<const CellCorner> corners_;
  Array<double> cell_matrices_;
};

}  // namespace bain
