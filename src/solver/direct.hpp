// Direct solves by MUMPS: of a case with one level, or of the coarsest level on a few of the ranks.
#pragma once

#include "base/petsc.hpp"

namespace bain {

/// `prefix` is that of the solver's options.
void use_mumps(KSP ksp, const std::string& prefix);

/// How many of `ranks` should factor a coarsest level of so many nodes.
int default_coarse_ranks(std::int64_t coarse_nodes, int ranks);

class CoarseSolver {
 public:
  /// Sets up the coarse solver of a V-cycle to work on about `ranks` ranks, through PETSc's telescope.
  CoarseSolver(PC cycle, int ranks);

  /// `new_pattern` says that the matrix is another object than last time.
  void set_matrix(Mat matrix, bool new_pattern);

 private:
  void choose_method();

  Handle<KSP, KSPDestroy> ksp_;
  int thinning_;  // One rank in so many takes part.
};

}  // namespace bain
