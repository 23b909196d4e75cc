// How values pass from one mesh to another that differs from it by one level at most, on any partitions.
#pragma once

#include "kernels/loop/stencils.hpp"
#include "mesh/grid.hpp"

namespace bain {

/// A shell matrix that gives each node of one mesh the value that a field on another has there. A node that
/// the other lacks takes the mean of the two that it lies between. So refining changes no field, and
/// coarsening injects.
class Interpolation : Pinned {
 public:
  /// `grid` is that of the mesh `from`, and must outlive this. Collective.
  Interpolation(const LevelMesh& from, const Grid& grid, const Nodes& to, bool with_transpose = false);

  operator Mat() const { return shell_; }  // NOLINT(google-explicit-constructor): it stands for the matrix.

  /// The transpose's product, but zero at the supports.
  void restrict_residual(Vec fine, Vec coarse) const { sum_up(fine, coarse, true); }

 private:
  void apply(Vec from, Vec base, Vec to) const;
  void sum_up(Vec fine, Vec coarse, bool zero_at_supports) const;

  const Grid& grid_;
  std::optional<Halo> halo_;  // Of the other ranks' nodes that the stencils read,
  Array<double> ghosts_;      // and room for their values.
  Array<const Stencil> stencils_;
  Takers takers_{};
  OwnedMat shell_;
};

}  // namespace bain
