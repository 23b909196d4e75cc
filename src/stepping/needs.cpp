#include "stepping/needs.hpp"

#include <algorithm>
#include <numbers>

#include "kernels/loop/signs.hpp"
#include "kernels/tuned.hpp"
#include "mesh/coarse_mesh.hpp"

namespace bain {
namespace {

/// The values of a sign from which a leaf has each degree of need.
struct Ladder {
  double content, wanted, urgent, outrun;

  Needs::Degree at(double value) const {
    return static_cast<Needs::Degree>(std::ranges::count_if(std::array{content, wanted, urgent, outrun},
                                                            [&](double rung) { return value >= rung; }));
  }
};

constexpr double never = std::numeric_limits<double>::infinity();

constexpr double margin = tuned::need_margin;

/// Against the tolerance. A parent's error is 32 times its child's, so with that much, one refinement is too
/// few.
constexpr Ladder by_error{1 / (32 * margin), 1, margin, 32};

/// The η of an absent phase shows its nucleation coming. Cells that are already narrower than an interface
/// see that closely, and wait longer, in proportion to their volume.
Ladder by_readiness(const Case& c, const LevelMesh& mesh, int leaf) {
  const double width = std::numbers::pi * c.material.ell_nm.minCoeff();
  const auto lead = [&](double brick) {
    return tuned::lead * std::min(brick / (width * width * width), 1.0);
  };
  const double brick = 6 * mesh.frames[leaf].cell_volume;
  return {1 - margin * lead(8 * brick), 1 - lead(brick), 1 - lead(brick) / margin, never};
}

/// In cells, negated. An interface moves by a fraction of a cell in a step.
constexpr Ladder by_distance{-3, -2, -1, never};
constexpr int far_away = 4;

Nucleation nucleation_of(const Case& c, const Model& model) {
  Nucleation law{c.material.variants(), model.restraint, {}, tuned::trace_of_eta};
  const auto lacking = [&](double threshold) { return std::max(threshold, 1e-6) + model.friction(); };
  law.at_rest[0] = lacking(model.threshold.minCoeff());
  for (int i = 0; i < law.variants; ++i) law.at_rest[1 + i] = lacking(model.threshold[i]);
  return law;
}

/// A leaf of the finest level is content from this readiness on, whatever its error.
Array<const double> enough_readiness(const Case& c, const LevelMesh& mesh, const PatchGroup& group) {
  return to_array("enough readiness", tabulate<double>("enough readiness", group.patches.count(), [&](int k) {
                    const int leaf = group.sources[k];
                    const bool finest =
                        mesh.patches[leaf].level == c.mesh.refinements && !c.model.elastic_only;
                    return finest ? by_readiness(c, mesh, leaf).content : never;
                  }));
}

/// Of this rank's leaves.
List<Signs> signs_of(const Case& c, Problem& problem, Vec state, Vec anchors, const Moment& moment) {
  const Grid& grid = problem.grid();
  const Model& model = problem.model();
  const Fetched field(grid, state);
  const Array<NodeSigns> nodes =
      anchors == nullptr ? read_nodes(nucleation_of(c, model), field, {}, grid.nodes)
                         : read_nodes(nucleation_of(c, model), field, Fetched(grid, anchors), grid.nodes);
  Array<double> heat = zeros<double>("heat", grid.nodes);
  const auto share_heat = [&] {
    grid.add_to_owners(field_of(heat, grid.owned_nodes, 1));
    grid.fetch(field_of(heat, grid.owned_nodes, 1));
  };
  for (const PatchGroup& group : grid.groups) heat_interfaces(group.patches, nodes, heat);
  heat_contact(grid.surface, model.indenter(moment.depth),
               model.indenter(moment.depth + tuned::steps_ahead * std::max(moment.travel, 0.0)), field, heat);
  share_heat();

  const Array<const double> first_heat = heat;
  std::vector<Array<Signs>> signs;
  for (const PatchGroup& group : grid.groups)
    fill<Signs>(signs.emplace_back(uninitialised<Signs>("signs", group.patches.count())),
                {0, 0, 0, far_away, false});
  for (int distance = 0; distance < far_away; ++distance) {
    const Array<double> next = uninitialised<double>("heat", distance + 1 < far_away ? grid.nodes : 0);
    convert<double, double>(Borrowed<double>(heat.data(), next.size()), next);
    for (std::size_t g = 0; g < signs.size(); ++g)
      spread_heat(grid.groups[g].patches, heat, distance, next, signs[g]);
    heat = next;
    if (distance + 1 < far_away) share_heat();
  }

  const LevelMesh& mesh = problem.hierarchy().mesh();
  List<Signs> all(mesh.patches.size());
  for (std::size_t g = 0; g < signs.size(); ++g) {
    const Austenite<double> austenite{
        model.measure, to_packed<double, 6>(model.solids[grid.groups[g].patches.solid].stiffness)};
    read_signs(grid.groups[g].patches, austenite, nodes, field, first_heat, far_away,
               enough_readiness(c, mesh, grid.groups[g]), signs[g]);
    const std::vector<Signs> own = to_vector(signs[g]);
    on_threads("signs", std::ssize(own), [&](int k) { all[grid.groups[g].sources[k]] = own[k]; });
  }
  return all;
}

/// The error in energy, for each 64 cells. It falls fourfold with each refinement. A coarse cell shows no
/// detail, so it is taken to miss a share of its energy.
double error_of(const Patch& leaf, const Signs& signs) {
  if (leaf.depth == 0) return 64 * tuned::missed_share * signs.energy;
  return signs.detail / 4 * (leaf.depth == 1 ? 8 : 1);
}

/// A cell whose corners all lie between grains needs a node inside it, or no η would show nucleation coming.
int least_level(const Case& c, const Topology& topology, const Patch& leaf) {
  return std::clamp(topology.is_enclosed(leaf.cell) ? 2 : 0, c.mesh.min_refinements, c.mesh.refinements);
}

}  // namespace

Tree Needs::met_by(const Tree& tree, bool coarsening) const {
  std::vector<Wish> wishes;
  for (const Degree need : of_leaves)
    wishes.push_back(need >= wanted                ? Wish::refine
                     : need == spare && coarsening ? Wish::coarsen
                                                   : Wish::stay);
  return tree.changed(wishes);
}

// A specimen at rest has the energy of round-off, or of the penalty's trace of η.
// In a half-space only what lies near the tip counts.
double least_energy(const Case& c, double nodes) {
  return 1e-7 * c.mesh.bounds.volume() * std::min(1.0, (1U << 24U) / nodes);
}

Needs find_needs(const Case& c, Problem& problem, Vec state, Vec anchors, const Moment& moment) {
  const Hierarchy& hierarchy = problem.hierarchy();
  const double nodes = static_cast<double>(hierarchy.tree.topology().key_count());
  const double tolerance = c.mesh.adapt_tolerance * std::max(moment.energy, least_energy(c, nodes));
  const List<Signs> all = signs_of(c, problem, state, anchors, moment);
  std::vector<Needs::Degree> own(all.size());
  on_threads("needs", std::ssize(all), [&](int k) {
    const Signs& signs = all[k];
    const Patch& leaf = hierarchy.mesh().patches[k];
    Needs::Degree need =
        std::max(by_error.at(error_of(leaf, signs) / tolerance), by_distance.at(-signs.distance));
    // Were this leaf one coarse cell, it must not at once be refined again.
    if (leaf.depth == 1 && error_of({leaf.cell, 0, 0, 0}, signs) > tolerance / margin)
      need = std::max(need, Needs::content);
    if (!c.model.elastic_only)
      need = std::max(need, by_readiness(c, hierarchy.mesh(), k).at(signs.readiness));
    if (signs.active) need = Needs::outrun;
    if (leaf.level == c.mesh.refinements) need = std::min(need, Needs::content);
    if (leaf.level <= least_level(c, hierarchy.tree.topology(), leaf)) need = std::max(need, Needs::content);
    own[k] = need;
  });

  std::array extremes{-Needs::outrun, +Needs::spare};
  for (const Needs::Degree need : own)
    extremes = {std::max(extremes[0], -need), std::max(extremes[1], +need)};
  reduce_in_place<int>(problem.grid().comm, extremes, MPI_MAX);
  return {own, static_cast<Needs::Degree>(-extremes[0]), static_cast<Needs::Degree>(extremes[1])};
}

Tree first_tree(MPI_Comm comm, const Case& c, const Topology& topology, double depth) {
  using Planted = Case::Initial::State;
  const bool nucleus = c.initial.state == Planted::nucleus && c.initial.phases[1] == 0;
  const bool even = c.initial.state == Planted::austenite ||
                    (c.initial.state == Planted::martensite && topology.mesh().grains.empty());
  if (!c.mesh.adapt || !(even || nucleus)) return {comm, topology, c.mesh.refinements};

  const double contact = c.indenter.contact_radius_nm(tuned::steps_ahead * std::max(depth, 0.0));
  const double seed = c.initial.radius_nm + std::numbers::pi * c.material.ell_nm.maxCoeff();
  Tree tree(comm, topology, c.mesh.min_refinements);
  for (int level = c.mesh.min_refinements; level < c.mesh.refinements; ++level) {
    std::vector<Wish> wishes;
    for (const Patch& leaf : tree.leaves()) {
      Corners corners;
      for (int a = 0; const Weights& corner : leaf.corners(topology.finest_level()))
        corners.col(a++) = topology.position(leaf.cell, corner);
      const Point centre = nucleus
                               ? topology.mesh().nearest_image(c.initial.centre_nm, corners.rowwise().mean())
                               : c.indenter.apex;
      const bool near = (c.indenter.is_tip() && distance_to(corners, c.indenter.apex) < contact) ||
                        (nucleus && distance_to(corners, centre) < seed);
      wishes.push_back(near || leaf.level < least_level(c, topology, leaf) ? Wish::refine : Wish::stay);
    }
    tree = tree.changed(wishes);
  }
  return tree;
}

}  // namespace bain
