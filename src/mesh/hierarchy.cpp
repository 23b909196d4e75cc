#include "mesh/hierarchy.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/tuned.hpp"
#include "mesh/partition.hpp"

namespace bain {
namespace {

/// The patches of a coarser level that this rank is to have.
std::vector<Patch> own_patches(const Tree& tree, int times) {
  MPI_Comm comm = tree.comm();
  std::vector<Patch> patches = with_families_joined(coarsened(tree, times));
  if (size_of(comm) == 1) return patches;
  // Under a mesh that adapts, the coarsest level keeps one cut, and with it its aggregates.
  if (times == tree.finest_level() && tree.coarsest_level() < times) {
    for (Patch& patch : patches) patch.cell_cost = cheapest_cell;
  }
  const std::vector<std::int64_t> costs = costs_of(patches);
  std::array all{std::reduce(costs.begin(), costs.end(), 0.0), tree.own_cost()};
  reduce_in_place<double>(comm, all, MPI_SUM);
  const double busy =
      all[0] / std::min(tuned::worthwhile_cost, tuned::share_of_finest * all[1] / size_of(comm));
  const Crew crew{static_cast<int>(std::clamp<double>(busy, 1, size_of(comm))), times};
  return with_families_joined(Post(comm, ranks_by_cost(comm, costs, crew)).send<Patch>(patches));
}

}  // namespace

Hierarchy::Hierarchy(Tree leaves, NodeLayout layout, Profile& profile, const Hierarchy* before)
    : tree(std::move(leaves)) {
  const Topology& topology = tree.topology();
  const auto add_level = [&](std::vector<Patch> patches, std::span<const ContactFace> faces) {
    const bool known = before != nullptr && meshes.size() < before->meshes.size();
    meshes.emplace_front(tree.comm(), topology, std::move(patches), faces,
                         known ? &before->meshes.rbegin()[std::ssize(meshes)] : nullptr);
    const bool coarsest = std::ssize(meshes) > tree.finest_level();
    grids.insert(grids.begin(),
                 std::make_unique<Grid>(meshes[0], topology.mesh(), coarsest, layout, profile));
  };
  add_level(tree.leaves(), contact_faces(topology, tree.leaves()));
  for (int times = 1; times <= tree.finest_level(); ++times) {
    std::vector<FaceInParent> places;
    const std::vector<ContactFace> parents = parent_faces(tree, meshes[0].faces, times, places);
    add_level(own_patches(tree, times), parents);
    transfers.emplace_front(meshes[0], *grids[0], meshes[1], *grids[1], places, parents.size());
  }
}

}  // namespace bain
