// All that depends on one mesh. Replacing it is the only way in which a mesh changes.
#pragma once

#include "base/system_compat.hpp"
#include "solver/newton.hpp"
#include "stepping/needs.hpp"
#include "stepping/scheme.hpp"
#include "stepping/state.hpp"
#include "stepping/step_control.hpp"

namespace bain {

/// How the body follows a prescribed displacement. A first guess that moved the face alone would crush one
/// layer of cells.
struct Lifting {
  OwnedVec shape;  ///< The elastic response of unstrained austenite to a unit of depth.
  double force;    ///< The norm of the residual if only the face moved by that much.
};

class Stage {
 public:
  /// `aggregates` and `stop` are as for Newton, and `before` as for Problem.
  Stage(const Case& c, Tree tree, Profile& profile, Aggregates& aggregates, std::function<bool()> stop,
        const Hierarchy* before = nullptr)
      : problem(c, std::move(tree), profile, before),
        policy(c, problem),
        state(problem, c.time.order),
        aggregates_(aggregates),
        stop_(std::move(stop)) {}

  /// The solver is most of the memory, so it is made when first used, and can be dropped before the next is.
  Newton& newton() { return newton_ ? *newton_ : newton_.emplace(policy, problem, aggregates_, stop_); }
  void drop_solver() {
    newton_.reset();
    lifting_.reset();
    ahead_ = {};
    return_freed_memory();
  }

  /// Begins a step from the last ones.
  Increment begin(const Scheme& scheme, const Given& given) {
    Step step = state.step(scheme.duration);
    const auto [of_last, of_before, of_earliest] = scheme.weights;
    if (of_before == 0) return {problem, step, given, state.last()};
    step.warming += of_before * (state.earlier().warming - step.warming) +
                    of_earliest * (state.earliest_warming() - step.warming);
    if (ahead_ == nullptr) ahead_ = problem.grid().make_vector();
    check(VecAXPBYPCZ(ahead_, of_last, of_before, 0, state.last(), state.before()));
    if (of_earliest != 0) check(VecAXPY(ahead_, of_earliest, state.earliest()));
    return {problem, step, given, ahead_};
  }

  const Lifting& lifting(double step) {
    if (lifting_) return *lifting_;
    const Grid& grid = problem.grid();
    LinearSolver& linear = newton().linear_solver();
    OwnedVec shape = grid.make_vector();
    const OwnedVec face = zero_like(shape);
    const OwnedVec forces = grid.make_vector();
    linear.linearise({step, 0, state.step(step).own, state.anchors()}, face, true);
    impose(grid.drive, 1, Updating(face).view());
    linear.finest_tangent().apply(Fidelity::newton, face, forces);
    zero_at(grid.supported, Updating(forces).view());
    check(KSPSetOperators(newton().ksp(), linear.newton_operator(), linear.smoother_operator()));
    check(KSPSolve(newton().ksp(), forces, shape));
    check(VecAYPX(shape, -1, face));
    return lifting_.emplace(Lifting{std::move(shape), norm(forces)});
  }

  Problem problem;
  SolverPolicy policy;
  State state;
  Imbalance imbalance;

 private:
  Aggregates& aggregates_;
  std::function<bool()> stop_;
  OwnedVec ahead_;  // Where a step of a higher order counts from.
  std::optional<Newton> newton_;
  std::optional<Lifting> lifting_;
};

}  // namespace bain
