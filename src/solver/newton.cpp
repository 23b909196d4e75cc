#include "solver/newton.hpp"

#include <cmath>

namespace bain {
namespace {

Newton& self(void* context) { return *static_cast<Newton*>(context); }

/// The paper's rule sizes a step by the iterations of the last. In a step that is not convex the short cuts
/// can stall near the target, where round-off would decide their number.
bool counts_must_repeat(const Case& c, const Model& model) {
  return c.time.adaptive && c.time.tolerance == 0 && c.time.max_step_s > model.convex_step;
}

/// The border is applied around each solve, in ways that these would bypass.
void refuse_other_iterations() {
  for (const char* option :
       {"-snes_type", "-snes_linesearch_type", "-snes_mf_operator", "-snes_mf", "-snes_lag_jacobian"}) {
    if (has_option(option))
      throw InputError(std::string(option) +
                       " cannot be used with a given load or a frame that yields; remove it");
  }
}

}  // namespace

Newton::Newton(const Case& c, Problem& problem, std::function<bool()> stop)
    : problem_(problem),
      linear_(c, problem.model(), problem.physics(), problem.hierarchy()),
      stop_(std::move(stop)),
      residual_(problem.grid().make_vector()),
      linear_rtol_(c.solver.linear_rtol),
      adapt_linear_rtol_(!linear_.direct() && !has_option("-ksp_rtol") && !has_option("-snes_ksp_ew") &&
                         !has_option("-snes_mf_operator")),
      quick_(adapt_linear_rtol_ && !linear_.exact() && !has_option("-snes_linesearch_type") &&
             !has_option("-snes_type") && c.solver.newton_rtol >= thresholds::tightest_quick &&
             !counts_must_repeat(c, problem.model())) {
  const auto evaluate = [](SNES, Vec state, Vec result, void* context) {
    return callback([&] { self(context).problem_.residual(state, result); });
  };
  const auto differentiate = [](SNES, Vec state, Mat newton, Mat, void* context) {
    return callback([&] {
      self(context).linearise(state);
      // With -snes_mf_operator this is PETSc's finite-difference operator, which must learn of the new state
      // too.
      if (newton != self(context).linear_.newton_operator()) assemble(newton);
    });
  };
  const auto test = [](SNES, PetscInt iteration, PetscReal, PetscReal, PetscReal norm,
                       SNESConvergedReason* reason, void* context) {
    return callback([&] { *reason = self(context).judge(iteration, norm); });
  };
  const auto search = [](SNESLineSearch line, void* context) {
    return callback([&] { self(context).move(line); });
  };

  if (!problem.control().sets_depth()) {
    refuse_other_iterations();
    linear_.set_border(border_.emplace(problem.grid(), problem.control().stiffness()));
    coupling_ = problem.grid().make_vector();
  }
  check(SNESCreate(problem.grid().comm, snes_.fresh()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESSetFunction(snes_, residual_, evaluate, this));
  check(SNESSetJacobian(snes_, linear_.newton_operator(), linear_.smoother_operator(), differentiate, this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  check(SNESSetTolerances(snes_, thresholds::least_residual, c.solver.newton_rtol, 0,
                          c.time.adaptive ? thresholds::adaptive_newton_its : thresholds::fixed_newton_its,
                          PETSC_MAX_INT));
  // A linear solve that runs out of iterations still gives a usable direction.
  check(SNESSetMaxLinearSolveFailures(snes_, c.time.adaptive ? 2 : 10));
  SNESLineSearch line = nullptr;
  check(SNESGetLineSearch(snes_, &line));
  check(SNESLineSearchSetType(line, SNESLINESEARCHSHELL));
  check(set_line_search(line, search, this));
  // Our search borrows a vector, so PETSc need not make two for it.
  if (!has_option("-snes_linesearch_type")) {
    for (int k = 0; k < 2; ++k)
      check(PetscObjectReference(reinterpret_cast<PetscObject>(linear_.scratch().handle())));
    check(SNESLineSearchSetVecs(line, nullptr, nullptr, nullptr, linear_.scratch().handle(),
                                linear_.scratch().handle()));
  }
  linear_.configure(ksp());
  linear_.choose_restart(ksp(), 0);
  check(SNESSetFromOptions(snes_));
}

KSP Newton::ksp() const {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  return ksp;
}

Newton::Result Newton::solve(Vec state, Vec last, double first_residual, double largest_residual) {
  const auto timer = problem_.grid().profile.time(Phase::petsc);
  PetscReal absolute = 0;
  PetscReal relative = 0;
  check(SNESGetTolerances(snes_, &absolute, &relative, nullptr, nullptr, nullptr));
  // While the specimen rests, the first residual falls to the level of round-off.
  const double round_off = std::max(absolute, thresholds::least_share * largest_residual);
  // When the tip stops, the first residual is only the viscous force, and a share of that is a far finer aim.
  const double eased = std::clamp(thresholds::resting_share * largest_residual, first_residual,
                                  thresholds::most_easing * first_residual);
  target_ = std::max(relative * (linear_.loose() ? eased : first_residual), round_off);
  guess_target_ = std::max(std::min(relative, thresholds::loose_rtol) * first_residual, round_off);
  search_ = LineSearch(first_residual);
  stopped_ = false;
  rough_above_ = std::max(thresholds::rough_share * first_residual, linear_.loose() ? 0 : target_);
  settled_below_ = thresholds::settled_share * first_residual;
  last_ = last;
  linear_.choose_restart(ksp(), problem_.step().duration);

  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  const auto iterate = [&] {
    iteration_ = 0;
    if (quick_) {  // PETSc would not let it change the state.
      evaluate(state, residual_);
      check(SNESSetInitialFunction(snes_, residual_));
    }
    check(SNESSolve(snes_, nullptr, state));
    check(SNESGetConvergedReason(snes_, &reason));
  };
  iterate();
  if (iteration_ == 0 && !std::isfinite(problem_.reaction().elastic_energy)) {  // The guess inverts a cell.
    go_back(state);
    iterate();
  }
  PetscInt linear_its = 0;
  check(SNESGetLinearSolveIterations(snes_, &linear_its));

  Outcome outcome = Outcome::invalid_state;
  if (reason == SNES_DIVERGED_MAX_IT) outcome = Outcome::too_many_iterations;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) outcome = Outcome::linear_failure;
  if (reason > 0) outcome = Outcome::converged;
  if (stopped_) outcome = Outcome::stopped;
  return {outcome, iteration_, static_cast<int>(linear_its)};
}

void Newton::go_back(Vec state) {
  check(VecCopy(last_, state));
  problem_.impose(state);
}

// A patch that changes its kind back and forth could keep the short cuts from converging.
void Newton::evaluate(Vec state, Vec result, Vec direction, bool after_stops) {
  if (takes_short_cuts())
    return problem_.quick_residual(state, {thresholds::settling_slack * target_, after_stops}, result,
                                   direction);
  problem_.residual(state, result, direction);
}

bool Newton::is_unstable(Vec state) {
  linear_.linearise(problem_.step(), state, problem_.ghosts_of(state), true);
  linear_.choose(Fidelity::held);
  if (border_) linearise_border(true);
  if (border_ && border_->is_unstable()) return true;
  return linear_.has_negative_curvature(ksp(), residual_);
}

// A loose target alone would let the rim of a narrow contact spoil the load, and a smooth error in the guess
// pass from step to step.
bool Newton::has_converged() const {
  if (iteration_ == 0) return norm_ <= guess_target_;
  const double load = problem_.reaction().load;
  const double allowed = std::max(thresholds::settled_load * std::abs(load), target_);
  return norm_ <= target_ && (!linear_.loose() || std::abs(load - load_) <= allowed);
}

SNESConvergedReason Newton::judge(PetscInt iteration, double norm) {
  iteration_ = static_cast<int>(iteration);
  if (quick_) norm = problem_.reaction().norm;
  norm_ = norm;
  if (iteration > 0) problem_.grid().profile.end_iteration(problem_.hierarchy().tree.own_cost());
  const bool converged = has_converged();
  load_ = problem_.reaction().load;
  // A step that needs no iteration must listen too, or a specimen at rest could not be stopped.
  stopped_ = (!converged || iteration == 0) && stop_();
  if (stopped_) return SNES_DIVERGED_INNER;
  return converged ? SNES_CONVERGED_FNORM_RELATIVE : SNES_CONVERGED_ITERATING;
}

void Newton::linearise(Vec state) {
  PetscInt last_its = 0;
  check(KSPGetIterationNumber(ksp(), &last_its));
  Step damped{problem_.step().duration / search_.damping(), problem_.step().depth};
  if (adapt_linear_rtol_) damped.most_pressure = thresholds::most_pressure;
  reused_ = quick_ && !reused_ && iteration_ > 0 && norm_ < settled_below_ && search_.damping() == 1;
  if (!reused_) {
    linear_.linearise(damped, state, problem_.ghosts_of(state),
                      linear_.plan().renew(iteration_ == 0, static_cast<int>(last_its)));
  }
  least_norm_ = iteration_ == 0 ? norm_ : std::min(least_norm_, norm_);
  const double aim = linear_aim();
  if (adapt_linear_rtol_)
    linear_.choose(aim > rough_above_   ? Fidelity::rough
                   : takes_short_cuts() ? Fidelity::held
                                        : Fidelity::newton);
  if (border_) {
    linearise_border(iteration_ == 0 || linear_.direct() || last_its > thresholds::stale_shape_its);
    border_->reduce(residual_);
  }
  if (!adapt_linear_rtol_) return;
  const double right_side = border_ ? norm(residual_) : norm_;
  check(
      KSPSetTolerances(ksp(), std::min(aim / right_side, 0.5), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
}

void Newton::linearise_border(bool new_shape) {
  const auto tangent = [&](Vec x, Vec y) { check(MatMult(linear_.newton_operator(), x, y)); };
  const auto improve = [&](Vec right_side, Vec shape) {
    if (new_shape) return linear_.precondition(ksp(), right_side, shape);
    // An old shape errs where a penalty has become active. There the blocks are exact, so a root is at 1.
    if (!reused_) linear_.finest_tangent().smooth({2, 0.67, 2.93}, right_side, shape, false);
  };
  border_->linearise(tangent, improve, coupling_);
}

// The first step of a solve mostly finds which penalties become active, and need not be accurate. Their
// forces then swell ‖R‖ but go in one sweep, so they must not loosen the aim. The last step need only reach
// Newton's target.
double Newton::linear_aim() const {
  const double size = iteration_ == 0 ? thresholds::first_solve_slack * norm_
                                      : std::min(norm_, thresholds::swelling * least_norm_);
  return std::max(linear_rtol_ * size, thresholds::last_aim * target_);
}

void Newton::move(SNESLineSearch line) {
  Vec state = nullptr;
  Vec residual = nullptr;
  Vec update = nullptr;  // PETSc's convention: the step is minus this.
  check(SNESLineSearchGetVecs(line, &state, &residual, &update, nullptr, nullptr));
  if (border_) border_->expand(residual, update);
  const Scratch::Loan start(linear_.scratch(), "the start of the line");
  check(VecCopy(state, start));
  Probe at{norm_, -problem_.physics().inner(problem_.grid(), residual, update)};
  const auto bend = [&](double length) {
    check(VecWAXPY(residual, 1, update, start));  // The state from which the step leads to the start.
    problem_.physics().extrapolate(problem_.grid(), {length, length, false}, residual, start, state);
  };
  const auto probe = [&](bool after_stops) {
    evaluate(state, residual, update, after_stops);
    return at = Probe{problem_.reaction().norm, -problem_.reaction().along};
  };
  const auto straight = [&](double length) {
    check(VecWAXPY(state, -length, update, start));
    return probe(false);
  };
  // A few nodes that overshoot a bound would have nearly all of ‖R‖, and cost an iteration of all the others.
  // A tight target needs their active sets settled anyway, which the straight step does sooner.
  const auto full = [&](double length) {
    if (!linear_.loose() || !takes_short_cuts()) return straight(length);
    bend(length);
    return probe(true);
  };
  std::optional<double> start_potential;
  const auto lowers_potential = [&](const auto& place) {
    if (!start_potential) start_potential = problem_.potential(start, residual);
    place();
    const double fall = *start_potential - problem_.potential(state, residual);
    at.norm = problem_.reaction().norm;
    return fall > 1e-11 * std::abs(*start_potential);
  };
  const auto bent = [&](double length) { return lowers_potential([&] { bend(length); }); };
  const auto retreat = [&] { return lowers_potential([&] { go_back(state); }); };
  const std::optional<double> length =
      std::isfinite(at.slope) ? search_.search({at, straight, bent, retreat, full}) : std::nullopt;
  check(SNESLineSearchSetLambda(line, length.value_or(0)));
  check(SNESLineSearchSetNorms(line, 0, at.norm, 1));
  check(SNESLineSearchSetReason(line, length ? SNES_LINESEARCH_SUCCEEDED : SNES_LINESEARCH_FAILED_REDUCT));
}

}  // namespace bain
