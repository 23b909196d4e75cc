#include "physics/problem.hpp"

#include <cmath>
#include <limits>

namespace bain {
namespace {

Slots slots_of(const Case& c) {
  const int count = eta_slot(kernel_count(c.material.variants()));
  const int moving = eta_slot(c.model.elastic_only ? 0 : c.material.variants());
  return {count, static_cast<SlotMask>((1 << count) - (1 << moving))};
}

}  // namespace

Problem::Problem(const Case& c, Tree tree, Profile& profile)
    : model_(c),
      control_(c.indenter, model_),
      physics_(with_kernel_count(c.material.variants(), [&]<int N>() { return make_physics<N>(model_); })),
      hierarchy_(std::move(tree), slots_of(c), profile),
      ghosts_(grid().make_ghosts()),
      old_ghosts_(grid().make_ghosts()),
      flags_(zeros<int>("austenite", grid().nodes)),
      schedule_(grid().make_schedule()) {}

void Problem::begin(double duration, double setting, Vec old) {
  step_ = {duration, control_.sets_depth() ? setting : step_.depth};
  setting_ = setting;
  old_ = old;
  grid().fetch(Reading(old).view(), old_ghosts_);
}

double Problem::depth_at(Vec state, double setting) {
  if (control_.sets_depth()) return setting;
  const Array<double>& ghosts = ghosts_of(state);
  return control_.depth(grid(), grid().field(Reading(state).view(), ghosts), setting, step_.depth);
}

double Problem::settled_residual(Vec state, Vec work) {
  quick_residual(state, {std::numeric_limits<double>::infinity()}, work);
  residual(state, work);
  return reaction_.norm;
}

double Problem::first_residual(const Step& last, Vec before, Vec state, Vec work) {
  const Array<double>& ghosts = ghosts_of(state);
  const Reading earlier(before);
  physics_->residual_jump(grid(), last, step_.depth, grid().field(Reading(state).view(), ghosts),
                          grid().fetch(earlier.view(), grid().make_ghosts()), work);
  return norm(work);
}

void Problem::residual(Vec state, Vec result, Vec direction) {
  ghosts_of(state);
  evaluate(state, {grid().all_mixed, {}, direction}, result);
}

void Problem::quick_residual(Vec state, Settling how, Vec result, Vec direction) {
  evaluate(state, {sort_patches(state), how, direction}, result);
}

const Schedule& Problem::sort_patches(Vec state) {
  const auto timer = grid().profile.time(Phase::residual);
  const Array<double>& ghosts = ghosts_of(state);
  const Reading values(state);
  const State field = grid().field(values.view(), ghosts);
  mark_austenite(model_.phases.variants(), model_.nearly_free(), grid().fixed, field, flags_);
  for (const Sweep& sweep : schedule_.interior) mark_patches(sweep.patches, flags_, field, sweep.kind);
  Grid::share_among_threads(schedule_);
  return schedule_;
}

void Problem::evaluate(Vec state, const Evaluation& how, Vec result) {
  if (!control_.sets_depth())
    step_.depth = control_.depth(grid(), grid().field(Reading(state).view(), ghosts_), setting_, step_.depth);
  reaction_ = physics_->residual(grid(), step_, state, ghosts_,
                                 grid().field(Reading(old_).view(), old_ghosts_), how, result);
  if (std::isfinite(reaction_.elastic_energy + step_.depth)) return;
  reaction_.elastic_energy = reaction_.norm = reaction_.along = std::nan("");
  check(VecSet(result, reaction_.norm));
}

double Problem::potential(Vec state, Vec result) {
  residual(state, result);
  return reaction_.elastic_energy + control_.energy(setting_, step_.depth) +
         physics_->inelastic_potential(grid(), step_, grid().field(Reading(state).view(), ghosts_),
                                       grid().field(Reading(old_).view(), old_ghosts_));
}

const Array<double>& Problem::ghosts_of(Vec state) {
  grid().fetch(Reading(state).view(), ghosts_);
  return ghosts_;
}

}  // namespace bain
