// Newton's method for one time step, by PETSc's SNES.
#pragma once

#include "physics/problem.hpp"
#include "solver/line_search.hpp"
#include "solver/linear_solver.hpp"

namespace bain {

class Newton {
 public:
  enum class Outcome : std::uint8_t {
    converged,
    too_many_iterations,
    invalid_state,
    linear_failure,
    stopped
  };

  struct Result {
    Outcome outcome;
    int newton_its;
    int linear_its;
  };

  /// `stop` is asked before each iteration, and must give all ranks one answer.
  Newton(const Case& c, Problem& problem, std::function<bool()> stop);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// Solves the problem's step, starting at `state`, or at the `last` step's solution if that goes wrong. The
  /// tolerance is relative to `first_residual`, and round-off is judged against `largest_residual`, the
  /// largest first residual so far.
  Result solve(Vec state, Vec last, double first_residual, double largest_residual);

  /// Whether the tangent at `state` has a direction of negative curvature, as far as conjugate gradients
  /// find one. If so, `state` is no minimum, and a step of this length would hide that.
  bool is_unstable(Vec state);

  LinearSolver& linear_solver() { return linear_; }
  KSP ksp() const;

 private:
  void go_back(Vec state);
  void evaluate(Vec state, Vec result, Vec direction = nullptr, bool after_stops = false);
  void linearise(Vec state);
  void linearise_border(bool new_shape);
  double linear_aim() const;
  bool takes_short_cuts() const { return quick_ && iteration_ < thresholds::quick_its; }
  void move(SNESLineSearch line);
  bool has_converged() const;
  SNESConvergedReason judge(PetscInt iteration, double norm);

  Problem& problem_;
  LinearSolver linear_;
  std::function<bool()> stop_;
  OwnedVec residual_;
  std::optional<Border> border_;  // If the depth is an unknown,
  OwnedVec coupling_;             // with a vector for its work.
  OwnedSNES snes_;
  double linear_rtol_;
  bool adapt_linear_rtol_;
  bool quick_;  // The residual may take its short cuts.

  // Of the solve under way.
  LineSearch search_{0};
  double target_ = 0;
  double guess_target_ = 0;
  double norm_ = 0;
  double load_ = 0;  // Of the iteration before.
  double least_norm_ = 0;
  double rough_above_ = 0;
  double settled_below_ = 0;
  bool reused_ = false;  // The tangent is that of the iteration before.
  Vec last_ = nullptr;
  int iteration_ = 0;
  bool stopped_ = false;
};

}  // namespace bain
