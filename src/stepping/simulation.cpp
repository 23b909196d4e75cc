#include "stepping/simulation.hpp"

#include <fmt/core.h>

#include "mesh/specimen.hpp"
#include "stepping/state.hpp"

namespace bain {
namespace {

/// This is known before a mesh is built.
double least_nodes(const Tree& tree) { return tree.cells() / 7; }

double nodes_of(const Problem& problem) { return static_cast<double>(problem.grid().global_nodes); }

}  // namespace

Simulation::Simulation(MPI_Comm comm, Case c, Profile& profile, Surroundings surroundings)
    : comm_(comm),
      case_(std::move(c)),
      profile_(profile),
      surroundings_(std::move(surroundings)),
      control_(case_),
      topology_(make_specimen(case_), case_.mesh.refinements) {
  Tree tree =
      (surroundings_.tree.empty() || !adapts())
          ? first_tree(
                comm, case_, topology_,
                case_.indenter.depth_nm(programme().at(control_.end_of_step(0, control_.first_size()))))
          : Tree(comm, topology_, surroundings_.tree);
  if (const auto limit = too_large(least_nodes(tree))) throw InputError("the first mesh " + *limit);
  accepted_ = std::make_unique<Stage>(case_, std::move(tree), profile, aggregates_, surroundings_.stop);
  if (const auto limit = too_large(nodes_of(problem()))) throw InputError("the first mesh " + *limit);
  set_initial_state(case_, problem().hierarchy(), state().last());
  check(VecCopy(state().last(), state().before()));
  state().derive(programme().at(0), true);
  progress_.step_size = control_.first_size();
  newton();  // A fault in PETSc's options is best found before any result is replaced.
}

// The displacement follows the tip, so it turns back when the tip does. η is viscous, and carries on.
Extrapolation Simulation::extrapolation(double end) const {
  constexpr double farthest = tuned::farthest_guess;
  // The first step from a planted state or a misfit is mostly its elastic relaxation, which does not go on.
  if (progress_.step <= (case_.starts_unbalanced() ? 1 : 0)) return {0, 0};
  // A mean strain follows both, so where its loading turns, neither is carried on.
  const std::size_t segment = programme().segment_at(just_after(progress_.time));
  if (case_.periodic && segment > programme().segment_at(just_after(progress_.previous_time)) &&
      !programme().goes_on_in(segment))
    return {0, 0};
  const double setting = programme().at(progress_.time);
  const double moved = setting - programme().at(progress_.previous_time);
  const double moving = programme().at(end) - setting;
  const double in_time = (end - progress_.time) / last_duration();
  const double in_depth = moved != 0 ? moving / moved : moving == 0 ? in_time : 0;
  return {std::clamp(in_depth, -farthest, farthest), std::min(in_time, farthest)};
}

double Simulation::predict(Increment& step, double end) {
  Stage& stage = working();
  Problem& problem = stage.problem;
  const Extrapolation factor = extrapolation(end);
  problem.physics().extrapolate(problem.grid(), factor, stage.state.before(), stage.state.last(),
                                stage.state.trial());
  const Globals& now = stage.state.now();
  const double depth = now.depth;
  step.set_strain(now.strain + factor.displacement * (now.strain - stage.state.earlier().strain));
  // A change of the temperature acts on every node. Each counts as one of the finest, or the held phases of
  // large cells would hide all else.
  const double finest = case_.mesh.bounds.volume() / static_cast<double>(topology_.key_count());
  const double heat =
      problem.model().entropy * (step.first_warming() - now.warming) * finest * std::sqrt(nodes_of(problem));
  MeanLoad change = step.given().means;
  change.value -= change.of_strain.select(now.strain, now.stress);
  const double means = problem.as_forces(change.as_stress(case_.indenter.modulus_GPa));
  const double first_residual = std::hypot(std::hypot(heat, means), [&] {
    const Scratch::Loan work(stage.newton().linear_solver().scratch(), "the first residual");
    if (progress_.step == 0) return step.settled_residual(stage.state.trial(), work);
    return step.first_residual({last_duration(), depth}, stage.state.before(), stage.state.last(),
                               stage.state.trial(), work);
  }());
  if (case_.indenter.shape != Case::Indenter::Shape::displacement) return first_residual;
  const Lifting& lifting = stage.lifting(control_.first_size());
  const double travel = programme().at(end) - depth;
  check(VecAXPY(stage.state.trial(),
                travel - factor.displacement * (depth - programme().at(progress_.previous_time)),
                lifting.shape));
  step.impose(stage.state.trial());
  return std::hypot(first_residual, travel * lifting.force);
}

bool Simulation::is_accurate(const Increment& step, const Reaction& found, double taken, const Census& census,
                             double& next_size) {
  Stage& stage = working();
  const Problem& problem = stage.problem;
  const double ratio = progress_.step > 0 ? taken / last_duration() : 0;
  const Deviation deviation = problem.physics().deviation(problem.grid(), ratio, stage.state.before(),
                                                          stage.state.last(), stage.state.trial());
  const double martensite =
      control_.martensite_at_stake(census.volume * census.martensite, deviation.gain, progress_.time, taken);
  double error = control_.error(deviation, martensite, taken, last_duration(), problem.model().convex_step);
  if (const double latent = problem.heat().latent(); latent > 0) {
    const double last = stage.state.now().warming;
    const double miss = found.warming - last - ratio * (last - stage.state.earlier().warming);
    error = std::max(
        error, control_.error({0, miss, 0}, latent, taken, last_duration(), problem.model().convex_step));
  }
  // A long implicit step can rest on a saddle, from which the material would move away.
  const bool hides = step.duration() > tuned::unchecked_steps * problem.model().convex_step &&
                     std::ranges::max(census.max_eta) > problem.model().restraint.trace();
  if (hides && !control_.refuses(taken, error) &&
      stage.newton().is_unstable(step, found, stage.state.trial()))
    error = std::numeric_limits<double>::infinity();
  next_size = control_.after_error(progress_.time, taken, error);
  return !control_.refuses(taken, error);
}

Simulation::Verdict Simulation::try_step(Progress& next, Census& census, Reaction& found) {
  Stage& stage = working();
  const double end = control_.end_of_step(progress_.time, next.step_size);
  const double taken = end - progress_.time;
  Increment step = stage.begin(
      backward_differences(case_.time.order, {taken, last_duration(), stage.state.earliest_step()}),
      programme().step(progress_.time, end, stage.state.now().strain, stage.state.now().stress));
  const double first_residual = predict(step, end);
  // Under a given load, the faces that first touch are as hard to find in a short step as in a long one.
  const bool touches_down = !case_.indenter.sets_depth() && programme().at(progress_.time) == 0;
  const bool halving_helps = case_.time.adaptive && !touches_down && halvings_ < tuned::vain_halvings;
  // Where Newton strays in a step that is not convex, a burst has begun, and the step's error would refuse
  // it.
  const bool gives_up = halving_helps && control_.by_error() && stage.policy.loose &&
                        control_.after_failure(taken) && step.duration() > stage.problem.model().convex_step;
  const Newton::Result result =
      stage.newton().solve(step, stage.state.trial(),
                           {stage.state.last(),
                            {first_residual, progress_.largest_residual, progress_.largest_load},
                            halving_helps,
                            gives_up});
  found = result.found;
  next.newton_its += result.newton_its;
  next.linear_its += result.linear_its;
  if (result.outcome == Newton::Outcome::stopped) return Verdict::stopped;
  if (result.outcome != Newton::Outcome::converged) {
    const std::optional<double> smaller = control_.after_failure(taken);
    if (!smaller) fail(result, end, step.given());
    ++halvings_;
    next.step_size = *smaller;
    return Verdict::refused;
  }
  const Grid& grid = stage.problem.grid();
  census = stage.problem.physics().census(grid, grid.field(Reading(stage.state.trial()).view(), {}));
  double size = control_.after_success(next.step_size, taken, result.newton_its);
  if (control_.by_error() && !is_accurate(step, found, taken, census, size)) {
    next.step_size = size;
    return Verdict::refused;
  }
  const double energy = std::max(progress_.largest_energy, found.elastic_energy);
  if (catch_up({found.depth, found.depth - stage.state.depth(), energy})) return Verdict::outran;
  next.step_size = size;
  next.largest_energy = energy;
  next.largest_load = std::max(next.largest_load, std::abs(found.load));
  next.largest_residual = std::max(next.largest_residual, first_residual);
  next.previous_time = std::exchange(next.time, end);
  return Verdict::accepted;
}

std::optional<StepRecord> Simulation::advance() {
  adapted_.reset();
  halvings_ = 0;
  adapt_ahead();
  bool new_mesh = adapted_ != nullptr;
  if (!new_mesh) balance();
  Progress next = progress_;
  Census census{};
  Reaction found{};
  for (Verdict verdict{}; (verdict = try_step(next, census, found)) != Verdict::accepted;
       ++next.rejected_steps) {
    if (verdict == Verdict::stopped) return {};
    new_mesh = new_mesh || verdict == Verdict::outran;
  }

  ++next.step;
  if (new_mesh && next.step > 1) ++next.meshes;
  if (adapted_) accepted_ = std::move(adapted_);
  const Progress old = std::exchange(progress_, next);
  last_newton_its_ = static_cast<int>(next.newton_its - old.newton_its);
  state().accept(found, last_duration(), old.time - old.previous_time);
  return StepRecord{next.step,
                    next.time,
                    found.depth,
                    micronewtons * found.load,
                    found.elastic_energy,
                    census,
                    last_newton_its_,
                    static_cast<int>(next.linear_its - old.linear_its),
                    problem().unknowns(),
                    problem().control().drive(programme().at(next.time), found.depth),
                    found.warming,
                    found.strain,
                    1e3 * found.stress};
}

void Simulation::abandon_step() {
  adapted_.reset();
  accepted_->drop_solver();
}

void Simulation::adapt_ahead() {
  if (!adapts() || progress_.step == 0) return;
  const auto timer = profile_.time(Phase::adapt);
  const double reached = state().depth();
  const double before =
      problem().depth_at(state().before(), programme().at(progress_.previous_time), reached);
  const Moment moment{reached, reached - before, progress_.largest_energy};
  const std::optional<Needs> known = std::exchange(needs_, {});
  const Needs needs =
      known ? *known : find_needs(case_, problem(), state().last(), state().anchors(), moment);
  if (needs.most < Needs::urgent && needs.least > Needs::spare) return;

  const Tree now = costed_tree(problem(), state().last(), state().last(), reached);
  Tree tree = needs.met_by(now, true);
  if (needs.most >= Needs::urgent || tree.cells() < tuned::worthwhile_cells * now.cells())
    change_mesh(std::move(tree), &State::last, moment);
}

bool Simulation::catch_up(const Moment& moment) {
  if (!adapts()) return false;
  const auto timer = profile_.time(Phase::adapt);
  Needs needs =
      find_needs(case_, working().problem, working().state.trial(), working().state.anchors(), moment);
  const bool outrun = needs.most == Needs::outrun;
  if (outrun)
    change_mesh(needs.met_by(costed_tree(working().problem, working().state.trial(), working().state.trial(),
                                         moment.depth),
                             false),
                &State::trial, moment);
  if (!outrun) needs_ = std::move(needs);
  return outrun;
}

void Simulation::change_mesh(Tree tree, Vec (State::*unknowns)() const, const Moment& moment) {
  while (true) {
    move_to(std::move(tree));
    const Needs needs = find_needs(case_, adapted_->problem, (adapted_->state.*unknowns)(),
                                   adapted_->state.anchors(), moment);
    if (needs.most < Needs::urgent) break;
    tree = needs.met_by(adapted_->problem.hierarchy().tree, false);
  }
  adapted_->newton();
}

void Simulation::balance() {
  if (size_of(comm_) == 1 || progress_.step == 0) return;
  const auto timer = profile_.time(Phase::adapt);
  // The cut is for the next step, and in austenite η shows a transformation coming.
  const double ahead = progress_.step > 1 ? 1 : 0;
  problem().physics().extrapolate(problem().grid(), {ahead, ahead}, state().before(), state().last(),
                                  state().trial());
  const Tree tree = costed_tree(problem(), state().trial(), state().last(), state().depth());
  accepted_->imbalance.add(tree, last_newton_its_);
  if (!accepted_->imbalance.calls_for_a_cut()) return;
  move_to(tree.recut());
  adapted_->newton();
  ++cuts_;
}

void Simulation::move_to(Tree tree) {
  const auto stop_beyond_limits = [&](double nodes) {
    if (const auto limit = too_large(nodes))
      throw Error(Status::stopped,
                  fmt::format("stopped after step {}: the next mesh {}, and go on with --restart",
                              progress_.step, *limit));
  };
  stop_beyond_limits(least_nodes(tree));
  working().drop_solver();
  auto stage = std::make_unique<Stage>(case_, std::move(tree), profile_, aggregates_, surroundings_.stop,
                                       &working().problem.hierarchy());
  stop_beyond_limits(nodes_of(stage->problem));
  stage->state.take(working().state, programme().at(progress_.time));
  accepted_->state.forget_trial();
  adapted_ = std::move(stage);
}

std::optional<std::string> Simulation::too_large(double nodes) const {
  if (!adapts()) return {};
  return beyond_limits(case_, topology_.mesh(), nodes, size_of(comm_), surroundings_.memory);
}

void Simulation::fail(const Newton::Result& result, double end, const Given& given) const {
  std::string cause = "every trial point inverted a cell or was not a number";
  if (result.outcome == Newton::Outcome::linear_failure) cause = "the linear solver did not converge";
  if (result.outcome == Newton::Outcome::too_many_iterations) {
    cause = fmt::format("Newton did not converge in {} iterations", result.newton_its);
  }
  const bool by_load = case_.indenter.sets_load;
  const char* loading = case_.periodic ? "the loads of periodic.programme"
                        : by_load      ? "indenter.max_load_uN"
                                       : "indenter.max_depth_nm";
  const std::string cure =
      case_.time.adaptive
          ? fmt::format("Lower time.min_step_s, {} or the penalties, or raise model.ell_nm", loading)
          : "Lower time.step_s, or set time.adaptive = true";
  const bool collapses = result.outcome == Newton::Outcome::invalid_state && progress_.step > 0;
  std::string goal = by_load ? fmt::format("a load of {:.6g} µN{}", given.setting,
                                           collapses ? ", which the specimen may not bear" : "")
                             : fmt::format("a depth of {:.6g} nm", given.setting);
  if (case_.periodic) {
    const double stress = 1e3 * given.means.stresses().abs().maxCoeff();
    goal = stress > 0 ? fmt::format("a stress of {:.6g} MPa, which the cell may not bear", stress)
                      : fmt::format("a given strain of {:.6g}", given.means.strains().abs().maxCoeff());
  }
  throw Failure(fmt::format("step {} failed on its way to {:.6g} s and {}: {}. {}.", progress_.step + 1, end,
                            goal, cause, cure));
}

}  // namespace bain
