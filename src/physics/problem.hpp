// The discrete problem of a case on one mesh: its levels and its physics.
#pragma once

#include "case/case.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/control.hpp"
#include "physics/physics.hpp"

namespace bain {

class Problem {
 public:
  /// Its meshes take what they can from those `before`.
  Problem(const Case& c, Tree tree, Profile& profile, const Hierarchy* before = nullptr)
      : model_(c),
        control_(c.indenter, model_),
        physics_(make_physics(model_)),
        hierarchy_(std::move(tree), node_layout(c), profile, before),
        flags_(zeros<int>("austenite", grid().nodes)),
        schedule_(grid().make_schedule()) {}

  const Model& model() const { return model_; }
  const Control& control() const { return control_; }
  const Physics& physics() const { return *physics_; }
  const Hierarchy& hierarchy() const { return hierarchy_; }
  const Grid& grid() const { return hierarchy_.finest(); }
  std::int64_t unknowns() const { return grid().global_nodes * grid().layout.used(); }

  /// See Control::depth.
  double depth_at(Vec state, double setting, double guess) const {
    return control_.unknowns() == 0 ? setting
                                    : control_.depth(grid(), Fetched(grid(), state), setting, guess);
  }

  /// The patches by kind, judged from `state` alone. The next call overwrites them.
  const Schedule& sort_patches(const NodalState& state) {
    const auto timer = grid().profile.time(Phase::residual);
    mark_austenite(model_.phases.variants(), model_.nearly_free(), grid().fixed, state, flags_);
    for (const Sweep& sweep : schedule_.interior) mark_patches(sweep.patches, flags_, state, sweep.kind);
    grid().share_among_threads(schedule_);
    return schedule_;
  }

 private:
  Model model_;
  Control control_;
  std::unique_ptr<Physics> physics_;
  Hierarchy hierarchy_;
  Array<int> flags_;
  Schedule schedule_;
};

}  // namespace bain
