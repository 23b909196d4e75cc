// The discrete problem of a case on one mesh: its levels, its physics, and the residual of the current time
// step.
#pragma once

#include "case/case.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/control.hpp"
#include "physics/physics.hpp"

namespace bain {

class Problem {
 public:
  Problem(const Case& c, Tree tree, Profile& profile);

  const Model& model() const { return model_; }
  const Control& control() const { return control_; }
  const Physics& physics() const { return *physics_; }
  const Hierarchy& hierarchy() const { return hierarchy_; }
  const Grid& grid() const { return hierarchy_.finest(); }
  std::int64_t unknowns() const { return grid().global_nodes * used_slots(); }

  /// The displacement and the material's variants. The grid may have idle slots after them.
  int used_slots() const { return eta_slot(model_.phases.variants()); }

  /// `setting` is the programme's value at the step's end. The dissipation counts from `old`, which must not
  /// change while the step lasts.
  void begin(double duration, double setting, Vec old);

  /// Unless the setting is the depth, this has the depth that `place_tip` or a residual found last.
  const Step& step() const { return step_; }
  void place_tip(Vec state) { step_.depth = depth_at(state, setting_); }
  double depth_at(Vec state, double setting);

  /// The size of the residual at `state`, where the step `last` has led from `before`, once the tip has moved
  /// and η has stopped. As that step is solved, only what has changed since is evaluated. It overwrites
  /// `work`.
  double first_residual(const Step& last, Vec before, Vec state, Vec work);

  /// The same for a run's first step. It first moves the absent phases of `state` to where the penalty holds
  /// them: until then their forces grow with the cells' volume, and would hide the tip's.
  double settled_residual(Vec state, Vec work);

  /// Puts the driven nodes of `state` where the step wants them.
  void impose(Vec state) const { bain::impose(grid().drive, step_.depth, Updating(state).view()); }

  /// All NaN if a cell is inverted. See Evaluation for `direction`.
  void residual(Vec state, Vec result, Vec direction = nullptr);

  /// The same with both short cuts of Evaluation, so it changes `state` a little.
  void quick_residual(Vec state, Settling how, Vec result, Vec direction = nullptr);

  /// The patches by kind, judged from `state` alone. It holds until the next call that takes a state.
  const Schedule& sort_patches(Vec state);

  /// Of the state that `residual` saw last.
  const Reaction& reaction() const { return reaction_; }

  /// The penalised incremental potential, but for a constant. It also sets the exact residual.
  double potential(Vec state, Vec result);

  /// Fetches the ghosts of `state`. They hold until the next call that takes a state.
  const Array<double>& ghosts_of(Vec state);

 private:
  void evaluate(Vec state, const Evaluation& how, Vec result);

  Model model_;
  Control control_;
  std::unique_ptr<Physics> physics_;
  Hierarchy hierarchy_;
  Step step_{};
  double setting_ = 0;
  Vec old_ = nullptr;
  Array<double> ghosts_, old_ghosts_;
  Array<int> flags_;
  Schedule schedule_;
  Reaction reaction_{};
};

}  // namespace bain
