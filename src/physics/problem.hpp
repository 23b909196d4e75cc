// The discrete problem of a case on one mesh: its levels and its physics.
#pragma once

#include "case/case.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/control.hpp"
#include "physics/heat.hpp"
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
        volume_(hierarchy_.tree.topology().mesh().volume()),
        heat_(c, grid(), volume_),
        flags_(zeros<int>("austenite", grid().nodes)),
        schedule_(grid().make_schedule()) {}

  const Model& model() const { return model_; }
  const Control& control() const { return control_; }
  const Heat& heat() const { return heat_; }
  const Physics& physics() const { return *physics_; }
  const Hierarchy& hierarchy() const { return hierarchy_; }
  const Grid& grid() const { return hierarchy_.finest(); }
  std::int64_t unknowns() const { return grid().global_nodes * grid().layout.used(); }

  double volume() const { return volume_; }

  /// The global unknowns of the tangent's border: the depth or the six mean strains, and then the warming.
  int border_width() const {
    return (grid().periodic ? 6 : control_.sets_depth() ? 0 : 1) + (heat_.latent() > 0 ? 1 : 0);
  }

  /// The norm of the nodal forces that a mean `stress` stands for: that stress on a face at each node of the
  /// finest mesh that the tree allows.
  double as_forces(const Means& stress) const {
    return stress.matrix().norm() * finest_face() * std::sqrt(hierarchy_.tree.topology().key_count());
  }

  /// The area of that face.
  double finest_face() const {
    return std::pow(volume_ / static_cast<double>(hierarchy_.tree.topology().key_count()), 2.0 / 3);
  }

  /// See Control::depth.
  double depth_at(Vec state, double setting, double guess) const {
    return control_.sets_depth() ? setting : control_.depth(grid(), Fetched(grid(), state), setting, guess);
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
  double volume_;
  Heat heat_;
  Array<int> flags_;
  Schedule schedule_;
};

}  // namespace bain
