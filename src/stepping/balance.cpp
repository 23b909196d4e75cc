#include "kernels/tuned.hpp"
#include "stepping/needs.hpp"

namespace bain {
namespace {

/// To the cost of each leaf's cells. Both are in the order of their leaves.
void add_nodes_and_faces(const Hierarchy& hierarchy, const std::vector<std::uint8_t>& touches,
                         std::vector<int>& costs) {
  using namespace tuned;
  const std::vector<Patch>& leaves = hierarchy.tree.leaves();
  const LevelMesh& mesh = hierarchy.mesh();
  for (std::size_t leaf = 0, face = 0; leaf < leaves.size(); ++leaf) {
    const int cells = leaves[leaf].cells();
    const int owned = mesh.first_owned[leaf + 1] - mesh.first_owned[leaf];
    int cost = cells / 2 - node_cost * cells / cells_a_node + (node_cost + vector_cost) * owned;
    for (; face < mesh.faces.size() && mesh.faces[face].leaf == leaves[leaf]; ++face)
      cost += touches[face] != 0 ? touching_face_cost : face_cost;
    costs[leaf] = (costs[leaf] * cells + cost) / cells;
  }
}

}  // namespace

Tree costed_tree(Problem& problem, Vec state, Vec pressed, double depth) {
  using namespace tuned;
  const Grid& grid = problem.grid();
  const Tree& tree = problem.hierarchy().tree;
  if (size_of(grid.comm) == 1) return tree;
  const Schedule& schedule = problem.sort_patches(Fetched(grid, state));
  const int mixed_cost = mixed_cell_cost + cost_a_variant * grid.layout.capacity;
  const std::vector<Patch>& leaves = tree.leaves();
  std::vector<int> costs(leaves.size());
  for (std::size_t group = 0; group < grid.groups.size(); ++group) {
    for (std::size_t k = 0; const std::uint8_t kind : to_vector(schedule.interior[group].kind)) {
      const int leaf = grid.groups[group].sources[k++];
      costs[leaf] = (kind == mixed      ? mixed_cost
                     : kind == strained ? strained_cell_cost
                                        : cheapest_cell) +
                    gathering_cost.at(leaves[leaf].depth);
    }
  }
  const auto touches =
      faces_in_contact(grid.surface, problem.model().indenter(depth), Fetched(grid, pressed));
  add_nodes_and_faces(problem.hierarchy(), to_vector(touches), costs);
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
