#include "physics/increment.hpp"

#include <cmath>
#include <limits>

#include "kernels/loop/nodes.hpp"

namespace bain {

Increment::Increment(Problem& problem, const Step& step, const Given& given, Vec old)
    : problem_(problem),
      grid_(problem.grid()),
      step_(step),
      given_(given),
      old_(old),
      heat_(problem.heat().line(step, old, given.warming)),
      first_strain_(step.strain) {
  grid_.fetch(Reading(old).view(), old_ghosts_);
  set_strain(first_strain_);
}

Step Increment::at(const Reaction& found) const {
  Step step = step_;
  step.depth = found.depth;
  step.warming = found.warming;
  step.strain = found.strain;
  return step;
}

Reaction Increment::residual(Vec state, Vec result, Vec direction, std::optional<double> slack, Haste haste) {
  const Schedule* schedule = &grid_.all_mixed;
  {
    const Fetched now(grid_, state, ghosts_);
    if (slack && haste != Haste::none) schedule = &problem_.sort_patches(with_strain(now, step_.strain));
    step_.depth = problem_.control().depth(grid_, now, given_.setting, step_.depth);
  }
  step_.warming = problem_.heat().warming(heat_, state);
  Reaction found = problem_.physics().residual(
      grid_, step_, state, ghosts_, grid_.field(Reading(old_).view(), old_ghosts_),
      {*schedule, slack, direction, haste == Haste::rounded}, result);
  const MeanLoad& means = given_.means;
  found.stress = means.of_strain.select(found.moment / leverage(), means.value);
  found.moment = means.of_strain.select(0, found.moment - leverage() * means.value);
  found.norm = std::hypot(found.norm, problem_.as_forces(found.moment / leverage()));
  if (std::isfinite(found.elastic_energy + found.depth)) return found;
  found.elastic_energy = found.norm = found.along = std::nan("");
  check(VecSet(result, found.norm));
  return found;
}

std::pair<double, Reaction> Increment::potential(Vec state, Vec result) {
  const Reaction found = residual(state, result);
  const double inelastic =
      problem_.physics().inelastic_potential(grid_, step_, grid_.field(Reading(state).view(), ghosts_),
                                             grid_.field(Reading(old_).view(), old_ghosts_));
  const double machine = problem_.control().energy(given_.setting, found.depth) -
                         (leverage() * given_.means.stresses() * found.strain).sum();
  return {found.elastic_energy + machine + inelastic + problem_.heat().energy(heat_, found.warming), found};
}

std::optional<Eigen::VectorXd> Increment::column(int unknown, const Tangent& tangent, Fidelity fidelity,
                                                 const Contact& contact, Vec coupling) const {
  Eigen::VectorXd corner = Eigen::VectorXd::Zero(problem_.border_width());
  if (heat_.slope != 0 && unknown + 1 == corner.size()) {
    corner[unknown] = problem_.heat().column(heat_, coupling);
  } else if (grid_.periodic) {
    if (given_.means.of_strain[unknown]) return {};
    corner.head<6>() = tangent.strain_column(fidelity, unknown, coupling);
  } else {
    const std::optional<double> stiffness = problem_.control().column(grid_, contact, coupling);
    if (!stiffness) return {};
    corner[unknown] = *stiffness;
  }
  return corner;
}

double Increment::unbalanced(Vec residual) const {
  const Point& drive = problem_.hierarchy().tree.topology().mesh().drive;
  const Point along = drive.isZero() ? Point::UnitZ() : drive.normalized();
  sum_forces({along[0], along[1], along[2]}, grid_.field(Reading(residual).view(), {}), result_in(sum_, 0));
  return std::abs(reduced(grid_.comm, to_vector(sum_)[0], MPI_SUM));
}

double Increment::first_residual(const Step& last, Vec before, Vec state, Vec guess, Vec work) {
  step_.depth = problem_.depth_at(guess, given_.setting, step_.depth);
  const Fetched now(grid_, state, ghosts_);
  problem_.physics().residual_jump(grid_, problem_.sort_patches(with_strain(now, step_.strain)), last,
                                   step_.depth, now, Fetched(grid_, before), work);
  return norm(work);
}

double Increment::settled_residual(Vec state, Vec work) {
  residual(state, work, nullptr, std::numeric_limits<double>::infinity());
  return residual(state, work).norm;
}

}  // namespace bain
