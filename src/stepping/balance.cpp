#include "kernels/tuned.hpp"
#include "stepping/needs.hpp"

namespace bain {

Tree costed_tree(Problem& problem, Vec state, Vec pressed, double depth) {
  using namespace tuned;
  const Grid& grid = problem.grid();
  const Tree& tree = problem.hierarchy().tree;
  if (size_of(grid.comm) == 1) return tree;
  const std::vector<Patch>& leaves = tree.leaves();
  std::vector<int> costs(leaves.size());

  const Schedule& schedule = problem.sort_patches(Fetched(grid, state));
  for (std::size_t group = 0; group < grid.groups.size(); ++group) {
    for (std::size_t k = 0; const std::uint8_t kind : to_vector(schedule.interior[group].kind)) {
      const int leaf = grid.groups[group].sources[k++];
      const int more = kind == mixed ? slot_cost * grid.slots : kind == strained ? strained_cost : 0;
      costs[leaf] = more * leaves[leaf].cells() + gathering_cost * leaves[leaf].nodes();
    }
  }

  const LevelMesh& mesh = problem.hierarchy().mesh();
  const std::vector<std::uint8_t> touches =
      to_vector(faces_in_contact(grid.surface, problem.model().indenter(depth), Fetched(grid, pressed)));
  for (std::size_t leaf = 0, face = 0; leaf < leaves.size(); ++leaf) {
    int cost = costs[leaf] + node_cost * (mesh.first_owned[leaf + 1] - mesh.first_owned[leaf]);
    for (; face < mesh.faces.size() && mesh.faces[face].leaf == leaves[leaf]; ++face)
      cost += touches[face] != 0 ? face_cost : 0;
    costs[leaf] = (cost + leaves[leaf].cells() / 2) / leaves[leaf].cells();
  }
  return tree.with_costs(costs);
}

void Imbalance::add(const Tree& tree, int newton_its) {
  std::array<double, 3> most{};  // A rank's cost, its cells, and a leaf's cost.
  for (const Patch& leaf : tree.leaves()) {
    const double cost = 1.0 * leaf.cell_cost * leaf.cells();
    most = {most[0] + cost, most[1] + leaf.cells(), std::max(most[2], cost)};
  }
  const double mean = reduced(tree.comm(), most[0], MPI_SUM) / size_of(tree.comm());
  reduce_in_place<double>(tree.comm(), most, MPI_MAX);
  // No cut is truer than to one leaf.
  lost_ += newton_its * std::max(most[0] - mean - most[2], 0.0);
  moving_ = tuned::moving_cost * most[1];
}

}  // namespace bain
