#include "solver/newton.hpp"

#include <cmath>
#include <numbers>

namespace bain {

Newton::Newton(const SolverPolicy& policy, const Problem& problem, Aggregates& known,
               std::function<bool()> stop)
    : policy_(policy),
      problem_(problem),
      linear_(policy, problem),
      stop_(std::move(stop)),
      residual_(problem.grid().make_vector()) {
  static constexpr auto back = [](void* context, const auto& body) {
    Newton& self = *static_cast<Newton*>(context);
    return callback([&] { body(self, *self.under_way_); });
  };
  const auto evaluate = [](SNES, Vec state, Vec result, void* context) {
    return back(context, [&](Newton&, Solve& now) { now.found = now.step.residual(state, result); });
  };
  const auto differentiate = [](SNES, Vec state, Mat newton, Mat, void* context) {
    return back(context, [&](Newton& self, Solve& now) {
      self.linearise(now, state);
      // With -snes_mf_operator this is PETSc's finite-difference operator, which must learn of the state too.
      if (newton != self.linear_.newton_operator()) assemble(newton);
    });
  };
  const auto test = [](SNES, PetscInt iteration, PetscReal, PetscReal, PetscReal norm,
                       SNESConvergedReason* reason, void* context) {
    return back(context, [&](Newton& self, Solve& now) { *reason = self.judge(now, iteration, norm); });
  };
  const auto search = [](SNESLineSearch line, void* context) {
    return back(context, [&](Newton& self, Solve& now) { self.move(now, line); });
  };

  if (problem.border_width() > 0) linear_.set_border(border_.emplace(problem.border_width()));
  check(SNESCreate(problem.grid().comm, snes_.fresh()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESSetFunction(snes_, residual_, evaluate, this));
  check(SNESSetJacobian(snes_, linear_.newton_operator(), linear_.smoother_operator(), differentiate, this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  check(SNESSetTolerances(snes_, policy.newton_atol, policy.newton_rtol, 0, PETSC_DEFAULT, PETSC_MAX_INT));
  check(SNESSetMaxLinearSolveFailures(snes_, policy.most_linear_failures));
  SNESLineSearch line = nullptr;
  check(SNESGetLineSearch(snes_, &line));
  check(SNESLineSearchSetType(line, SNESLINESEARCHSHELL));
  check(set_line_search(line, search, this));
  if (policy.own_line_search) {  // It borrows a vector, so PETSc need not make two for it.
    Vec borrowed = linear_.scratch().handle();
    for (int k = 0; k < 2; ++k) check(PetscObjectReference(reinterpret_cast<PetscObject>(borrowed)));
    check(SNESLineSearchSetVecs(line, nullptr, nullptr, nullptr, borrowed, borrowed));
  }
  linear_.configure(ksp(), known);
  check(SNESSetFromOptions(snes_));
}

KSP Newton::ksp() const {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  return ksp;
}

Newton::Result Newton::solve(Increment& step, Vec state, const Start& start) {
  const auto timer = problem_.grid().profile.time(Phase::petsc);
  Solve now{step, start, policy_.aims(start.scales)};
  under_way_ = &now;
  check(SNESSetTolerances(snes_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                          start.may_halve ? policy_.halving_its : policy_.most_newton_its, PETSC_DEFAULT));
  check(KSPGMRESSetRestart(ksp(), policy_.restart(step.duration() <= problem_.model().convex_step)));

  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  const auto iterate = [&] {
    if (policy_.settles) {  // PETSc would not let it change the state.
      evaluate(now, state, residual_);
      check(SNESSetInitialFunction(snes_, residual_));
    }
    check(SNESSolve(snes_, nullptr, state));
    check(SNESGetConvergedReason(snes_, &reason));
  };
  iterate();
  if (now.iteration == 0 && !std::isfinite(now.found.elastic_energy)) {  // The guess inverts a cell.
    go_back(now, state);
    iterate();
  }
  under_way_ = nullptr;
  if (now.relaxed) check(VecCopy(*now.relaxed, state));
  PetscInt linear_its = 0;
  check(SNESGetLinearSolveIterations(snes_, &linear_its));

  Outcome outcome = Outcome::invalid_state;
  if (reason == SNES_DIVERGED_MAX_IT) outcome = Outcome::too_many_iterations;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) outcome = Outcome::linear_failure;
  if (reason > 0) outcome = Outcome::converged;
  if (now.stopped) outcome = Outcome::stopped;
  return {outcome, now.iteration, static_cast<int>(linear_its), now.found};
}

void Newton::go_back(const Solve& now, Vec state) const {
  check(VecCopy(now.start.last, state));
  now.step.start_again(state);
}

// A patch that changes its kind back and forth could keep the short cuts from converging.
bool Newton::takes_short_cuts(const Solve& now) const {
  return policy_.quick_residual && now.iteration <= tuned::desired_newton_its;
}

void Newton::evaluate(Solve& now, Vec state, Vec result, Vec direction) const {
  const bool quick = takes_short_cuts(now);
  std::optional<double> slack;
  if (quick || (policy_.settles && problem_.model().restraint.has_threshold()))
    slack = tuned::error_share * now.aims.target;
  const Haste haste = !quick                               ? Haste::none
                      : now.aims.target > policy_.rounding ? Haste::rounded
                                                           : Haste::quick;
  now.found = now.step.residual(state, result, direction, slack, haste);
}

bool Newton::relax(Solve& now) {
  Vec state = nullptr;
  check(SNESGetSolution(snes_, &state));
  now.relaxed.emplace(linear_.scratch(), "the relaxed state");
  if (!problem_.physics().relax(problem_.grid(), now.step.at(now.found), policy_.eta_tolerance,
                                now.start.last, state, residual_, *now.relaxed))
    now.relaxed.reset();
  return now.relaxed.has_value();
}

// A loose target alone would let the rim of a narrow contact spoil the load, the tip's forces hide the error
// of η, and a smooth error in the guess pass from step to step.
SNESConvergedReason Newton::judge(Solve& now, PetscInt iteration, double norm) {
  now.iteration = static_cast<int>(iteration);
  now.norm = policy_.settles || border_ ? now.found.norm : norm;
  if (iteration == 0) now.aims = policy_.aims(now.start.scales, now.norm);
  if (iteration > 0) problem_.grid().profile.end_iteration(problem_.hierarchy().tree.own_cost());
  const auto has_its_load = [&] {
    const double allowed = std::max(policy_.eta_tolerance * std::abs(now.found.load), now.aims.load);
    return now.found.load == 0 || now.step.unbalanced(residual_) <= allowed;
  };
  const auto is_accurate = [&] {
    return now.norm <= now.aims.round_off || (iteration > 0 && has_its_load() && relax(now));
  };
  const bool converged = now.norm <= now.aims.target && (!policy_.loose || is_accurate());
  // A step that needs no iteration must listen too, or a specimen at rest could not be stopped.
  now.stopped = (!converged || iteration == 0) && stop_();
  if (now.stopped) return SNES_DIVERGED_INNER;
  if (converged) return SNES_CONVERGED_FNORM_RELATIVE;
  return now.start.may_give_up && now.search.is_cautious() ? SNES_DIVERGED_MAX_IT : SNES_CONVERGED_ITERATING;
}

void Newton::linearise(Solve& now, Vec state) {
  const bool first = now.iteration == 0;
  PetscInt last_its = 0;
  check(KSPGetIterationNumber(ksp(), &last_its));
  Step damped = now.step.at(now.found);
  damped.duration /= now.search.damping();
  if (policy_.adapts_linear_rtol) damped.most_pressure = tuned::most_pressure;
  damped.unloaded = now.found.load == 0 && !problem_.grid().periodic;
  linear_.linearise(damped, state, linear_.plan().renew(first, static_cast<int>(last_its)));

  // The first iteration mostly finds which penalties become active, and needs half of the digits. The last
  // need only reach the target.
  const double aim =
      std::max((first ? std::sqrt(policy_.linear_rtol) : policy_.linear_rtol) * now.norm, now.aims.linear);
  if (policy_.adapts_linear_rtol)
    linear_.choose(aim > now.aims.rough_above ? Fidelity::rough
                   : takes_short_cuts(now)    ? Fidelity::held
                                              : Fidelity::newton);
  if (border_) {
    linearise_border(now.step, first || policy_.direct);
    Eigen::VectorXd own = Eigen::VectorXd::Zero(problem_.border_width());
    if (problem_.grid().periodic) own.head<6>() = now.found.moment;
    now.reduced = border_->reduce(residual_, own);
  }
  if (!policy_.adapts_linear_rtol) return;
  const double share = aim / (border_ ? norm(residual_) : now.norm);
  check(KSPSetTolerances(ksp(), std::min(share, tuned::loosest_solve), PETSC_DEFAULT, PETSC_DEFAULT,
                         PETSC_DEFAULT));
}

void Newton::linearise_border(const Increment& step, bool new_shapes) {
  const auto column = [&](int unknown, Vec coupling) {
    return step.column(unknown, linear_.finest_tangent(), linear_.chosen(), linear_.contact(), coupling);
  };
  const auto tangent = [&](Vec x, Vec y) { check(MatMult(linear_.newton_operator(), x, y)); };
  const auto improve = [&](Vec right_side, Vec shape) {
    if (new_shapes) return linear_.precondition(ksp(), right_side, shape);
    // An old shape errs where a penalty has become active. There the blocks are exact, so a root is at 1.
    constexpr double high = tuned::highest_eigenvalue;
    constexpr double radius = (high - 1) / (1 + 1 / std::numbers::sqrt2);
    linear_.finest_tangent().smooth({2, high - 2 * radius, high}, right_side, shape, false);
  };
  const bool shaped = policy_.direct || !problem_.control().sets_depth();
  border_->linearise(residual_, column, tangent, shaped ? Border::Map(improve) : nullptr);
}

void Newton::move(Solve& now, SNESLineSearch line) {
  Vec state = nullptr;
  Vec residual = nullptr;
  Vec update = nullptr;  // PETSc's convention: the step is minus this.
  check(SNESLineSearchGetVecs(line, &state, &residual, &update, nullptr, nullptr));
  const Means first_strain = now.found.strain;
  Means strain_update = Means::Zero();
  if (border_) {
    const Eigen::VectorXd moves = border_->expand(now.reduced, residual, update);
    if (problem_.grid().periodic) strain_update = moves.head<6>();
  }
  const auto strain_to = [&](double length) { now.step.set_strain(first_strain - length * strain_update); };
  const auto slope = [&](double of_nodes) { return -of_nodes - (now.found.moment * strain_update).sum(); };
  const Scratch::Loan start(linear_.scratch(), "the start of the line");
  check(VecCopy(state, start));
  const Probe origin{now.norm, slope(problem_.physics().inner(problem_.grid(), residual, update))};
  const auto bend = [&](double length) {
    strain_to(length);
    problem_.physics().bend(problem_.grid(), now.step.at(now.found), start, length, update, state);
  };
  const auto probe = [&] {
    evaluate(now, state, residual, update);
    return Probe{now.found.norm, slope(now.found.along)};
  };
  const auto straight = [&](double length) {
    strain_to(length);
    check(VecWAXPY(state, -length, update, start));
    return probe();
  };
  // On the straight line, a few nodes that overshoot a kink would have nearly all of ‖R‖, and cost an
  // iteration of all the others.
  const auto full = [&](double length) {
    bend(length);
    return probe();
  };
  std::optional<double> at_start;
  const auto lowers_potential = [&](const auto& place) {
    strain_to(0);
    if (!at_start) at_start = now.step.potential(start, residual).first;
    place();
    double potential = 0;
    std::tie(potential, now.found) = now.step.potential(state, residual);
    return *at_start - potential > 1e-11 * std::abs(*at_start);
  };
  const auto bent = [&](double length) { return lowers_potential([&] { bend(length); }); };
  const auto retreat = [&] { return lowers_potential([&] { go_back(now, state); }); };
  const std::optional<double> length =
      std::isfinite(origin.slope) ? now.search.search({origin, straight, bent, retreat, full}) : std::nullopt;
  check(SNESLineSearchSetLambda(line, length.value_or(0)));
  check(SNESLineSearchSetNorms(line, 0, now.found.norm, 1));
  check(SNESLineSearchSetReason(line, length ? SNES_LINESEARCH_SUCCEEDED : SNES_LINESEARCH_FAILED_REDUCT));
}

bool Newton::is_unstable(const Increment& step, const Reaction& found, Vec state) {
  linear_.linearise(step.at(found), state, true);
  linear_.choose(Fidelity::held);
  if (border_) linearise_border(step, true);
  return (border_ && border_->is_unstable(problem_.heat().latent() > 0 ? 1 : 0)) ||
         !linear_.is_positive_definite(ksp(), residual_);
}

}  // namespace bain
