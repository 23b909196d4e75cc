// The solver below the last level that the kernels smooth: a factor on a few of the ranks, or algebraic
// levels that end in that.
#pragma once

#include "solver/algebraic_levels.hpp"
#include "solver/policy.hpp"

namespace bain {

/// `prefix` is that of the solver's options.
void use_mumps(KSP ksp, const std::string& prefix);

/// MUMPS's count of negative pivots leaves out the root of its tree, if ScaLAPACK factors that.
void count_all_pivots(const std::string& prefix);

class CoarseSolver {
 public:
  /// Sets up the coarse solver of a V-cycle. The factor is on the plan's ranks, through PETSc's telescope.
  /// The `levels` may be null.
  CoarseSolver(PC cycle, const CoarsePlan& plan, Aggregates levels);

  /// Of the first of those levels, if there are any. `new_pattern` says that it or a lower one is another
  /// object than last time.
  void set_matrix(Mat matrix, bool new_pattern);

 private:
  int depth() const { return levels_ ? levels_->count() : 1; }
  void choose_method();
  void solve_directly(KSP ksp, const std::string& prefix) const;

  Handle<KSP, KSPDestroy> ksp_;
  int thinning_;  // One rank in so many takes part.
  bool plain_;
  Aggregates levels_;
};

}  // namespace bain
