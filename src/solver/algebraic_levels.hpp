// The levels below the coarsest mesh. Each rank forms the Galerkin products of its own cells' part of the
// tangent, in kernels, and PETSc sums those parts into its matrices. The coarsest mesh itself needs none.
#pragma once

#include "physics/problem.hpp"
#include "physics/tangent_rows.hpp"

namespace bain {

/// They follow from the coarsest mesh and its cut alone, so they outlive the finer meshes. All calls are
/// collective. Level 0 is the first below that mesh.
class AlgebraicLevels : Pinned {
 public:
  /// With what `aggregate` gives.
  AlgebraicLevels(const Problem& problem, std::vector<OwnedMat> prolongations);
  ~AlgebraicLevels();

  bool serve(const Problem& problem) const;

  /// `flags` are those of the coarsest level's tangent. It returns true if any matrix is another object now.
  bool assemble(const Problem& problem, const Linearisation& at, const Array<const int>& flags);

  int count() const { return static_cast<int>(levels_.size()); }
  Mat matrix(int level) const;

  /// From that level to the one above. It moves no support.
  Mat prolongation(int level) const;

 private:
  struct Level;

  std::vector<Patch> patches_;  // This rank's, on that mesh.
  TangentRows tangent_;
  std::vector<std::unique_ptr<Level>> levels_;
};

/// Those of a run, if it has needed any.
using Aggregates = std::shared_ptr<AlgebraicLevels>;

/// Prolongations, the first of them to the coarsest mesh. They hold the rigid motions and each uniform field
/// of η, and follow from the austenite's elasticity alone. So they are made once, and the penalties and the
/// contact reach the levels below by Galerkin products. Collective.
std::vector<OwnedMat> aggregate(const Problem& problem);

inline constexpr int rigid_motions = 6;

}  // namespace bain
