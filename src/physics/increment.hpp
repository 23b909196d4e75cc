// The potential of one time step, as a function of the state at its end. The depth and the temperature follow
// from the nodes. The mean strains whose stress is given are unknowns like those, and the potential has −V S
// : E.
#pragma once

#include <optional>

#include "physics/problem.hpp"

namespace bain {

class Increment {
 public:
  /// The dissipation and the heat count from `old` and the warming of `step`; `old` must not change while the
  /// step lasts. Unless they are given, the depth and the strain of `step` are guesses.
  Increment(Problem& problem, const Step& step, const Given& given, Vec old);

  double duration() const { return step_.duration; }
  const Given& given() const { return given_; }

  /// Before any more transforms.
  double first_warming() const { return heat_.before; }

  /// With the global unknowns that a residual has found.
  Step at(const Reaction& found) const;

  /// For the next residuals. The components that are given stay.
  void set_strain(const Means& strain) {
    step_.strain = given_.means.of_strain.select(given_.means.value, strain);
  }

  /// All NaN if a cell is inverted. See Evaluation for `direction` and `slack`, which changes `state` a
  /// little. The moment is what the given stresses leave
  /// unbalanced.
  Reaction residual(Vec state, Vec result, Vec direction = nullptr, std::optional<double> slack = {},
                    Haste haste = Haste::quick);

  /// The penalised incremental potential, but for a constant, and what comes with the exact residual.
  std::pair<double, Reaction> potential(Vec state, Vec result);

  /// As Border::Column, in the order of Problem::border_width, for the `tangent` with that `contact`.
  std::optional<Eigen::VectorXd> column(int unknown, const Tangent& tangent, Fidelity fidelity,
                                        const Contact& contact, Vec coupling) const;

  /// The net force of a `residual` along the load, by which the load and the supports' reaction differ. It is
  /// the load's error if all of it acts at the indenter, and otherwise more.
  double unbalanced(Vec residual) const;

  /// The size of the residual at `state`, where the step `last` has led from `before`, once η has stopped and
  /// the tip has moved to where `guess` puts it. As that step is solved, only what has changed since is
  /// evaluated. It overwrites `work`.
  double first_residual(const Step& last, Vec before, Vec state, Vec guess, Vec work);

  /// The same for a run's first step. It first moves the absent phases of `state` to where the penalty holds
  /// them: until then their forces grow with the cells' volume, and would hide the tip's.
  double settled_residual(Vec state, Vec work);

  /// Puts the driven nodes of `state` where the step wants them.
  void impose(Vec state) const { bain::impose(grid_.drive, given_.setting, Updating(state).view()); }

  /// The same, and the mean strain goes back to that of `step`.
  void start_again(Vec state) {
    impose(state);
    set_strain(first_strain_);
  }

 private:
  /// The force of a unit of each mean stress. A shear counts twice.
  Means leverage() const { return problem_.volume() * Means(1, 1, 1, 2, 2, 2); }

  Problem& problem_;
  const Grid& grid_;
  Step step_;  // Its depth is the last one found, from which the next search starts.
  Given given_;
  Vec old_;
  Heat::Line heat_;
  Means first_strain_;
  Array<double> ghosts_ = grid_.make_ghosts(), old_ghosts_ = grid_.make_ghosts();
  Array<double> sum_ = uninitialised<double>("net force", 1);
};

}  // namespace bain
