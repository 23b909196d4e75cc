#include "stepping/simulation.hpp"

#include <fmt/core.h>

#include "stepping/initial.hpp"

namespace bain {

Simulation::Simulation(MPI_Comm comm, const Case& c, Profile& profile, std::function<bool()> stop)
    : programme_(c.programme()),
      control_(c),
      adaptive_(c.time.adaptive),
      starts_at_rest_(c.initial.state == Case::Initial::State::austenite),
      problem_(comm, c, profile),
      newton_(c, problem_, std::move(stop)),
      before_(problem_.grid().make_vector()),
      last_(problem_.grid().make_vector()),
      trial_(problem_.grid().make_vector()) {
  set_initial_state(c, problem_.hierarchy(), last_);
  check(VecCopy(last_, before_));
  progress_.step_size = control_.first_size();
  if (c.indenter.shape == Case::Indenter::Shape::displacement)
    lifting_ = make_lifting(problem_, newton_, progress_.step_size);
}

// The displacement follows the tip, so it turns back when the tip does. η is viscous, and carries on.
Extrapolation Simulation::extrapolation(double end) const {
  constexpr double farthest = thresholds::farthest_guess;
  // The first step from a planted state is mostly its elastic relaxation, which does not go on.
  if (progress_.step <= (starts_at_rest_ ? 0 : 1)) return {0, 0};
  const double depth = programme_.depth(progress_.time);
  const double moved = depth - programme_.depth(progress_.previous_time);
  const double moving = programme_.depth(end) - depth;
  const double in_time = (end - progress_.time) / (progress_.time - progress_.previous_time);
  const double in_depth = moved != 0 ? moving / moved : moving == 0 ? in_time : 0;
  return {std::clamp(in_depth, -farthest, farthest), std::min(in_time, farthest)};
}

double Simulation::predict(double end) {
  const double depth = programme_.depth(progress_.time);
  problem_.first_residual({progress_.time - progress_.previous_time, depth}, before_, trial_);
  const double first_residual = norm(trial_);
  const Extrapolation factor = extrapolation(end);
  problem_.physics().extrapolate(problem_.grid(), factor, before_, last_, trial_);
  if (!lifting_) return first_residual;
  const double travel = problem_.step().depth - depth;
  check(VecAXPY(trial_, travel - factor.displacement * (depth - programme_.depth(progress_.previous_time)),
                lifting_->shape));
  problem_.impose(trial_);
  return std::hypot(first_residual, travel * lifting_->force);
}

std::optional<StepRecord> Simulation::advance() {
  const Grid& grid = problem_.grid();
  Progress next = progress_;
  while (true) {
    const double end = control_.end_of_step(progress_.time, next.step_size);
    const Step step{end - progress_.time, programme_.depth(end)};
    problem_.begin(step, last_);
    const double first_residual = predict(end);
    const Newton::Result result = newton_.solve(trial_, first_residual, progress_.largest_residual);
    next.newton_its += result.newton_its;
    next.linear_its += result.linear_its;
    if (result.outcome == Newton::Outcome::stopped) return {};
    if (result.outcome == Newton::Outcome::converged) {
      next.step_size = control_.after_success(next.step_size, step.duration, result.newton_its);
      next.largest_residual = std::max(next.largest_residual, first_residual);
      next.previous_time = std::exchange(next.time, end);
      ++next.step;
      break;
    }
    const std::optional<double> smaller = control_.after_failure(step.duration);
    if (!smaller) fail(result, end);
    next.step_size = *smaller;
    ++next.rejected_steps;
  }

  const Progress old = std::exchange(progress_, next);
  std::swap(before_, last_);
  std::swap(last_, trial_);
  constexpr double micronewtons = 1e-3;  // In 1 GPa·nm².
  return StepRecord{next.step,
                    next.time,
                    problem_.step().depth,
                    micronewtons * problem_.reaction().load,
                    problem_.reaction().elastic_energy,
                    problem_.physics().census(grid, grid.field(Reading(last_).view(), {})),
                    static_cast<int>(next.newton_its - old.newton_its),
                    static_cast<int>(next.linear_its - old.linear_its)};
}

void Simulation::fail(const Newton::Result& result, double end) const {
  std::string cause = "every trial point inverted a cell or was not a number";
  if (result.outcome == Newton::Outcome::linear_failure) cause = "the linear solver did not converge";
  if (result.outcome == Newton::Outcome::too_many_iterations) {
    cause = fmt::format("Newton did not converge in {} iterations", result.newton_its);
  }
  const char* cure =
      adaptive_ ? "Lower time.min_step_s, indenter.max_depth_nm or the penalties, or raise model.ell_nm"
                : "Lower time.step_s, or set time.adaptive = true";
  throw Failure(fmt::format("step {} failed on its way to {:.6g} s and a depth of {:.6g} nm: {}. {}.",
                            progress_.step + 1, end, programme_.depth(end), cause, cure));
}

}  // namespace bain
