// The solver of the assembled level: a factor on a few of the ranks, or algebraic levels that end in that.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/petsc.hpp"
#include "kernels/cell/tetrahedron.hpp"
#include "mesh/coarse_mesh.hpp"
#include "solver/policy.hpp"

namespace bain {

/// `prefix` is that of the solver's options.
void use_mumps(KSP ksp, const std::string& prefix);

/// MUMPS's count of negative pivots leaves out the root of its tree, if ScaLAPACK factors that.
void count_all_pivots(const std::string& prefix);

/// The prolongations of algebraic levels, the coarsest first.
using Prolongations = std::shared_ptr<const std::vector<OwnedMat>>;

/// They follow from the coarsest mesh and its cut alone, so they outlive the finer meshes.
struct Aggregates {
  std::vector<std::int64_t> keys;  ///< Of this rank's nodes on that mesh.
  Prolongations prolongations;
};

class CoarseSolver {
 public:
  /// Sets up the coarse solver of a V-cycle. The factor is on the plan's ranks, through PETSc's telescope.
  /// The `prolongations` are those of `aggregate`, or an empty list.
  CoarseSolver(PC cycle, const CoarsePlan& plan, Prolongations prolongations);

  /// `new_pattern` says that the matrix is another object than last time.
  void set_matrix(Mat matrix, bool new_pattern);

 private:
  void choose_method();
  void solve_directly(KSP ksp, const std::string& prefix) const;

  Handle<KSP, KSPDestroy> ksp_;
  int thinning_;  // One rank in so many takes part.
  bool plain_;
  Prolongations prolongations_;
};

/// The prolongations hold the rigid motions and each uniform field of η, and follow
/// from the displacements' part of `elastic` alone. So they are made once, and the penalties and the contact
/// reach the levels below by Galerkin products. `positions` are of this rank's nodes. Collective.
std::vector<OwnedMat> aggregate(Mat elastic, std::span<const Point> positions, NodeLayout layout);

}  // namespace bain
