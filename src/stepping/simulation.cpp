#include "stepping/simulation.hpp"

#include <fmt/core.h>

#include <numeric>

#include "mesh/specimen.hpp"
#include "stepping/footprint.hpp"
#include "stepping/initial.hpp"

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
  accepted_ = std::make_unique<Stage>(case_, std::move(tree), profile, surroundings_.stop);
  if (const auto limit = too_large(nodes_of(problem()))) throw InputError("the first mesh " + *limit);
  set_initial_state(case_, problem().hierarchy(), accepted_->last);
  check(VecCopy(accepted_->last, accepted_->before));
  progress_.step_size = control_.first_size();
  newton();  // A fault in PETSc's options is best found before any result is replaced.
}

// The displacement follows the tip, so it turns back when the tip does. η is viscous, and carries on.
Extrapolation Simulation::extrapolation(double end) const {
  constexpr double farthest = thresholds::farthest_guess;
  // The first step from a planted state is mostly its elastic relaxation, which does not go on.
  if (progress_.step <= (case_.initial.state == Case::Initial::State::austenite ? 0 : 1)) return {0, 0};
  const double setting = programme().at(progress_.time);
  const double moved = setting - programme().at(progress_.previous_time);
  const double moving = programme().at(end) - setting;
  const double in_time = (end - progress_.time) / last_duration();
  const double in_depth = moved != 0 ? moving / moved : moving == 0 ? in_time : 0;
  return {std::clamp(in_depth, -farthest, farthest), std::min(in_time, farthest)};
}

double Simulation::predict(double end, double depth) {
  Stage& stage = working();
  Problem& problem = stage.problem;
  const Extrapolation factor = extrapolation(end);
  problem.physics().extrapolate(problem.grid(), factor, stage.before, stage.last, stage.trial);
  problem.place_tip(stage.trial);
  const double first_residual = [&] {
    const Scratch::Loan work(stage.newton().linear_solver().scratch(), "the first residual");
    if (progress_.step == 0) return problem.settled_residual(stage.trial, work);
    return problem.first_residual({last_duration(), depth}, stage.before, stage.last, work);
  }();
  if (case_.indenter.shape != Case::Indenter::Shape::displacement) return first_residual;
  const Lifting& lifting = stage.lifting(control_.first_size());
  const double travel = problem.step().depth - depth;
  check(VecAXPY(stage.trial, travel - factor.displacement * (depth - programme().at(progress_.previous_time)),
                lifting.shape));
  problem.impose(stage.trial);
  return std::hypot(first_residual, travel * lifting.force);
}

bool Simulation::is_accurate(double taken, const Census& census, double& next_size) {
  Stage& stage = working();
  const Problem& problem = stage.problem;
  const double ratio = progress_.step > 0 ? taken / last_duration() : 0;
  const Deviation deviation =
      problem.physics().deviation(problem.grid(), ratio, stage.before, stage.last, stage.trial);
  const double martensite = census.volume * std::reduce(census.fraction.begin(), census.fraction.end());
  double error = control_.error(deviation, martensite, taken, last_duration(), problem.model().convex_step);
  // A long implicit step can rest on a saddle, from which the material would move away.
  const bool hides = problem.step().duration > thresholds::unchecked_steps * problem.model().convex_step &&
                     std::ranges::max(census.max_eta) > 0;
  if (hides && !control_.refuses(taken, error) && stage.newton().is_unstable(stage.trial))
    error = thresholds::unstable_error;
  next_size = control_.after_error(progress_.time, taken, error);
  return !control_.refuses(taken, error);
}

Simulation::Verdict Simulation::try_step(Progress& next, Census& census) {
  Stage& stage = working();
  const double end = control_.end_of_step(progress_.time, next.step_size);
  const double taken = end - progress_.time;
  const double last_depth = stage.problem.depth_at(stage.last, programme().at(progress_.time));
  stage.begin(control_.scheme(taken, last_duration()), programme().at(end));
  const double first_residual = predict(end, last_depth);
  const Newton::Result result =
      stage.newton().solve(stage.trial, stage.last, first_residual, progress_.largest_residual);
  next.newton_its += result.newton_its;
  next.linear_its += result.linear_its;
  if (result.outcome == Newton::Outcome::stopped) return Verdict::stopped;
  if (result.outcome != Newton::Outcome::converged) {
    const std::optional<double> smaller = control_.after_failure(taken);
    if (!smaller) fail(result, end);
    next.step_size = *smaller;
    return Verdict::refused;
  }
  const Grid& grid = stage.problem.grid();
  census = stage.problem.physics().census(grid, grid.field(Reading(stage.trial).view(), {}));
  double size = control_.after_success(next.step_size, taken, result.newton_its);
  if (control_.by_error() && !is_accurate(taken, census, size)) {
    next.step_size = size;
    return Verdict::refused;
  }
  const double energy = std::max(progress_.largest_energy, stage.problem.reaction().elastic_energy);
  const double depth = stage.problem.step().depth;
  if (catch_up({depth, depth - last_depth, energy})) return Verdict::outran;
  next.step_size = size;
  next.largest_energy = energy;
  next.largest_residual = std::max(next.largest_residual, first_residual);
  next.previous_time = std::exchange(next.time, end);
  return Verdict::accepted;
}

std::optional<StepRecord> Simulation::advance() {
  adapted_.reset();
  adapt_ahead();
  bool new_mesh = adapted_ != nullptr;
  if (!new_mesh) balance();
  Progress next = progress_;
  Census census{};
  for (Verdict verdict{}; (verdict = try_step(next, census)) != Verdict::accepted; ++next.rejected_steps) {
    if (verdict == Verdict::stopped) return {};
    new_mesh = new_mesh || verdict == Verdict::outran;
  }

  ++next.step;
  if (new_mesh && next.step > 1) ++next.meshes;
  if (adapted_) accepted_ = std::move(adapted_);
  const Progress old = std::exchange(progress_, next);
  last_newton_its_ = static_cast<int>(next.newton_its - old.newton_its);
  std::swap(accepted_->before, accepted_->last);
  std::swap(accepted_->last, accepted_->trial);
  return StepRecord{next.step,
                    next.time,
                    problem().step().depth,
                    micronewtons * problem().reaction().load,
                    problem().reaction().elastic_energy,
                    census,
                    last_newton_its_,
                    static_cast<int>(next.linear_its - old.linear_its),
                    problem().unknowns(),
                    problem().control().drive(programme().at(next.time), problem().step().depth)};
}

void Simulation::adapt_ahead() {
  if (!adapts() || progress_.step == 0) return;
  const auto timer = profile_.time(Phase::adapt);
  const double reached = depth();
  const double before = problem().depth_at(previous_state(), programme().at(progress_.previous_time));
  const Moment moment{reached, reached - before, progress_.largest_energy};
  const std::optional<Needs> known = std::exchange(needs_, {});
  const Needs needs = known ? *known : find_needs(case_, problem(), state(), moment);
  if (needs.most < Needs::urgent && needs.least > Needs::spare) return;

  // A new mesh costs a part of a step, so coarsening alone must save enough.
  constexpr double worthwhile = 0.9;
  const Tree now = costed_tree(problem(), state());
  Tree tree = needs.met_by(now, true);
  if (needs.most >= Needs::urgent || tree.cells() < worthwhile * now.cells())
    change_mesh(std::move(tree), &Stage::last, moment);
}

bool Simulation::catch_up(const Moment& moment) {
  if (!adapts()) return false;
  const auto timer = profile_.time(Phase::adapt);
  Needs needs = find_needs(case_, working().problem, working().trial, moment);
  const bool outrun = needs.most == Needs::outrun;
  if (outrun)
    change_mesh(needs.met_by(costed_tree(working().problem, working().trial), false), &Stage::trial, moment);
  if (!outrun) needs_ = std::move(needs);
  return outrun;
}

void Simulation::change_mesh(Tree tree, OwnedVec Stage::*state, const Moment& moment) {
  while (true) {
    move_to(std::move(tree));
    const Needs needs = find_needs(case_, adapted_->problem, (*adapted_).*state, moment);
    if (needs.most < Needs::urgent) break;
    tree = needs.met_by(adapted_->problem.hierarchy().tree, false);
  }
  adapted_->newton();
}

void Simulation::balance() {
  if (size_of(comm_) == 1 || progress_.step == 0) return;
  const auto timer = profile_.time(Phase::adapt);
  // The cut is for the steps to come, and in austenite η shows a transformation coming.
  const double ahead = progress_.step > 1 ? thresholds::cut_ahead : 0;
  problem().physics().extrapolate(problem().grid(), {ahead, ahead}, accepted_->before, accepted_->last,
                                  accepted_->trial);
  const Tree tree = costed_tree(problem(), accepted_->trial);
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
  auto stage = std::make_unique<Stage>(case_, std::move(tree), profile_, surroundings_.stop);
  stop_beyond_limits(nodes_of(stage->problem));
  stage->take_states(working());
  adapted_ = std::move(stage);
}

std::optional<std::string> Simulation::too_large(double nodes) const {
  if (!adapts()) return {};
  return beyond_limits(case_, topology_.mesh(), nodes, size_of(comm_), surroundings_.memory_bytes);
}

void Simulation::fail(const Newton::Result& result, double end) const {
  std::string cause = "every trial point inverted a cell or was not a number";
  if (result.outcome == Newton::Outcome::linear_failure) cause = "the linear solver did not converge";
  if (result.outcome == Newton::Outcome::too_many_iterations) {
    cause = fmt::format("Newton did not converge in {} iterations", result.newton_its);
  }
  const bool by_load = case_.indenter.sets_load;
  const std::string cure =
      case_.time.adaptive
          ? fmt::format("Lower time.min_step_s, indenter.{} or the penalties, or raise model.ell_nm",
                        by_load ? "max_load_uN" : "max_depth_nm")
          : "Lower time.step_s, or set time.adaptive = true";
  const std::string goal =
      by_load ? fmt::format("a load of {:.6g} µN, which the specimen may not bear", programme().at(end))
              : fmt::format("a depth of {:.6g} nm", programme().at(end));
  throw Failure(fmt::format("step {} failed on its way to {:.6g} s and {}: {}. {}.", progress_.step + 1, end,
                            goal, cause, cure));
}

}  // namespace bain
