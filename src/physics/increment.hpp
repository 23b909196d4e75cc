// The potential of one time step, as a function of the state at its end.
#pragma once

#include <cmath>
#include <limits>

#include "physics/problem.hpp"

namespace bain {

class Increment {
 public:
  /// `setting` is the programme's value at the step's end. Unless that is the depth, the depth of `step` is a
  /// guess. The dissipation counts from `old`, which must not change while the step lasts.
  Increment(Problem& problem, Step step, double setting, Vec old)
      : problem_(problem), grid_(problem.grid()), step_(step), setting_(setting), old_(old) {
    grid_.fetch(Reading(old).view(), old_ghosts_);
  }

  double duration() const { return step_.duration; }

  /// With the tip where a residual has found it.
  Step at(const Reaction& found) const {
    Step step = step_;
    step.depth = found.depth;
    return step;
  }

  /// All NaN if a cell is inverted. See Evaluation for `direction` and `slack`, which changes `state` a
  /// little. A `quick` one takes austenite's short cut.
  Reaction residual(Vec state, Vec result, Vec direction = nullptr, std::optional<double> slack = {},
                    bool quick = true) {
    const Schedule* schedule = &grid_.all_mixed;
    {
      const Fetched now(grid_, state, ghosts_);
      if (slack && quick) schedule = &problem_.sort_patches(now);
      place_tip(now);
    }
    Reaction found = problem_.physics().residual(grid_, step_, state, ghosts_,
                                                 grid_.field(Reading(old_).view(), old_ghosts_),
                                                 {*schedule, slack, direction}, result);
    if (std::isfinite(found.elastic_energy + found.depth)) return found;
    found.elastic_energy = found.norm = found.along = std::nan("");
    check(VecSet(result, found.norm));
    return found;
  }

  /// The penalised incremental potential, but for a constant, and what comes with the exact residual.
  std::pair<double, Reaction> potential(Vec state, Vec result) {
    const Reaction found = residual(state, result);
    const double inelastic =
        problem_.physics().inelastic_potential(grid_, step_, grid_.field(Reading(state).view(), ghosts_),
                                               grid_.field(Reading(old_).view(), old_ghosts_));
    return {found.elastic_energy + problem_.control().energy(setting_, found.depth) + inelastic, found};
  }

  /// The size of the residual at `state`, where the step `last` has led from `before`, once η has stopped and
  /// the tip has moved to where `guess` puts it. As that step is solved, only what has changed since is
  /// evaluated. It overwrites `work`.
  double first_residual(const Step& last, Vec before, Vec state, Vec guess, Vec work) {
    step_.depth = problem_.depth_at(guess, setting_, step_.depth);
    problem_.physics().residual_jump(grid_, last, step_.depth, Fetched(grid_, state, ghosts_),
                                     Fetched(grid_, before), work);
    return norm(work);
  }

  /// The same for a run's first step. It first moves the absent phases of `state` to where the penalty holds
  /// them: until then their forces grow with the cells' volume, and would hide the tip's.
  double settled_residual(Vec state, Vec work) {
    residual(state, work, nullptr, std::numeric_limits<double>::infinity());
    return residual(state, work).norm;
  }

  /// Puts the driven nodes of `state` where the step wants them.
  void impose(Vec state) const { bain::impose(grid_.drive, setting_, Updating(state).view()); }

 private:
  void place_tip(const NodalState& state) {
    step_.depth = problem_.control().depth(grid_, state, setting_, step_.depth);
  }

  Problem& problem_;
  const Grid& grid_;
  Step step_;  // Its depth is the last one found, from which the next search starts.
  double setting_;
  Vec old_;
  Array<double> ghosts_ = grid_.make_ghosts(), old_ghosts_ = grid_.make_ghosts();
};

}  // namespace bain
