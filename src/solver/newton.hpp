// Newton's method for one time step, by PETSc's SNES.
#pragma once

#include "physics/increment.hpp"
#include "solver/line_search.hpp"
#include "solver/linear_solver.hpp"

namespace bain {

class Newton : Pinned {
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
    Reaction found;  ///< At the last state.
  };

  struct Start {
    Vec last;  ///< The last step's solution, to go back to if the guess goes wrong.
    SolverPolicy::Scales scales;
    bool may_halve;            ///< The step, if it takes long,
    bool may_give_up = false;  ///< and even as soon as a full step of Newton fails.
  };

  /// `stop` is asked before each iteration, and must give all ranks one answer.
  Newton(const SolverPolicy& policy, const Problem& problem, Aggregates& known, std::function<bool()> stop);

  /// `state` is the guess, and becomes the solution.
  Result solve(Increment& step, Vec state, const Start& start);

  /// Whether the tangent at `state` has a direction of negative curvature, or the search for one ends
  /// undecided. Then `state` may be no minimum, and a step of this length would hide that.
  bool is_unstable(const Increment& step, const Reaction& found, Vec state);

  LinearSolver& linear_solver() { return linear_; }
  KSP ksp() const;

 private:
  struct Solve {
    Increment& step;
    Start start;
    SolverPolicy::Aims aims;
    LineSearch search{};
    Reaction found{};  // With the newest residual.
    int iteration = 0;
    double norm = 0;  // At the start of the iteration.

    bool stopped = false;
    std::optional<Scratch::Loan> relaxed{};  // The solution, if it is not Newton's last state.
    Eigen::VectorXd reduced{};               // See Border::reduce.
  };

  void go_back(const Solve& now, Vec state) const;
  bool takes_short_cuts(const Solve& now) const;
  void evaluate(Solve& now, Vec state, Vec result, Vec direction = nullptr) const;

  /// Returns whether the error of η is small enough, and then keeps the state with less of it.
  bool relax(Solve& now);
  SNESConvergedReason judge(Solve& now, PetscInt iteration, double norm);
  void linearise(Solve& now, Vec state);
  void linearise_border(const Increment& step, bool new_shapes);
  void move(Solve& now, SNESLineSearch line);

  const SolverPolicy& policy_;
  const Problem& problem_;
  LinearSolver linear_;
  std::function<bool()> stop_;
  OwnedVec residual_;
  std::optional<Border> border_;
  OwnedSNES snes_;
  Solve* under_way_ = nullptr;  // For PETSc's calls back.
};

}  // namespace bain
