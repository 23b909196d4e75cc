// Every choice of the solver that a key or a PETSc option implies. An option takes the place of its key, and
// then decides all that the key would. docs/output.md lists these as the summary has them.
#pragma once

#include "physics/problem.hpp"
#include "physics/tangent.hpp"

namespace bain {

/// How the coarsest mesh is solved, and how often its matrix is assembled.
struct CoarsePlan {
  /// For a hierarchy with so many nodes on its coarsest and its finest level.
  CoarsePlan(const Case& c, double coarse_nodes, double fine_nodes, int ranks);

  /// Asked before each linear solve, with the iterations of the last. An old matrix costs GMRES iterations,
  /// and a new one costs the time of a few ranks, while the rest wait.
  bool renew(bool new_step, int last_its);

  bool algebraic;     ///< Multigrid goes on below that level.
  int direct_ranks;   ///< Those that factor the bottom.
  bool plain_factor;  ///< PETSc's own, not MUMPS's.

 private:
  int life_;  // Of a matrix, in time steps.
  int steps_;
};

struct SolverPolicy {
  SolverPolicy(const Case& c, const Problem& problem);

  /// The sizes of the residual that matter in one solve.
  struct Aims {
    double target;
    double linear;       ///< For the linear solve that is to reach it.
    double rough_above;  ///< A linear solve that aims higher, as a loose one does, takes rough operators.
    double round_off;
    double load;  ///< An error of the load that is too small to matter, however small the load.
  };

  /// A step's first residual, and the largest such and the largest load of the run so far.
  struct Scales {
    double first, largest, largest_load;
  };

  /// `at_guess` is the residual at the step's guess.
  Aims aims(const Scales& scales, double at_guess = 0) const;

  /// The smoother of every level, if it has that degree.
  Chebyshev polynomial(int degree) const;

  /// Of GMRES, for a time step that is convex or not.
  int restart(bool convex) const { return convex ? convex_restart : other_restart; }

  CoarsePlan coarse;
  bool direct;     ///< There is one level, which is factored.
  bool assembled;  ///< PETSc applies stored tangents.
  bool exact;      ///< The tangents are in double precision and take no short cuts.

  double newton_rtol, newton_atol, linear_rtol;
  double eta_tolerance;  ///< If the tolerance is loose: against its change in a step, and of the load.
  bool loose;            ///< A step takes one or two iterations.
  int most_newton_its;   ///< In a step that cannot be halved to any purpose,
  int halving_its;       ///< and in one that can.
  int most_linear_failures;
  bool adapts_linear_rtol;  ///< Newton chooses each linear solve's aim, and a tangent to match.
  bool own_line_search;
  bool quick_residual;  ///< The residual takes its short cuts.
  double rounding;      ///< Its cells may be in single precision for a target above this.
  bool settles;         ///< It moves the held phases. That is one of those, which thresholds always need.

  int most_linear_its, convex_restart, other_restart;
  bool fused_smoother;  ///< If not, PETSc's Chebyshev runs on our blocks.
  int smoothing_degree;
  std::vector<bool> fixed_eigenvalues;  ///< For each level of the V-cycle, whether its smoother takes ours.
};

}  // namespace bain
