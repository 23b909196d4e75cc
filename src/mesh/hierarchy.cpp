#include "mesh/hierarchy.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/directory.hpp"
#include "mesh/post.hpp"

namespace bain {
namespace {

/// A rank's part of a level is best worth more than its messages: 3,000 cells of austenite. But the other
/// ranks wait for it, so it need not be more than a share of its part of the finest level.
constexpr double worthwhile_cost = 30'000;
constexpr double share_of_finest = 0.05;

OwnedMat between_meshes(const LevelMesh& from, const LevelMesh& to, int slots) {
  return interpolation(from.directory, to.nodes.owned_keys(), to.between, slots);
}

/// The patches of a coarser level that this rank is to have.
std::vector<Patch> own_patches(const Tree& tree, int times) {
  MPI_Comm comm = tree.comm();
  std::vector<Patch> patches = with_families_joined(coarsened(tree, times));
  // Under a mesh that adapts, the coarsest level keeps one cut, and with it its aggregates.
  if (times == tree.finest_level() && tree.coarsest_level() < times) {
    for (Patch& patch : patches) patch.cell_cost = cheapest_cell;
  }
  const std::vector<std::int64_t> costs = costs_of(patches);
  std::array all{std::reduce(costs.begin(), costs.end(), 0.0), tree.own_cost()};
  reduce_in_place<double>(comm, all, MPI_SUM);
  const double busy = all[0] / std::min(worthwhile_cost, share_of_finest * all[1] / size_of(comm));
  const Crew crew{static_cast<int>(std::clamp<double>(busy, 1, size_of(comm))), times};
  return with_families_joined(Post(comm, ranks_by_cost(comm, costs, crew)).send<Patch>(patches));
}

/// Takes each face to the rank whose patches hold its leaf.
std::vector<ContactFace> to_holders(const Tree& tree, std::span<const Patch> patches,
                                    std::span<const ContactFace> faces) {
  using Place = std::array<std::int64_t, 2>;
  const Topology& topology = tree.topology();
  const auto place_of = [&](const Patch& patch) {
    return Place{topology.place_on_curve(patch.cell),
                 patch.path << 3 * (topology.finest_level() - patch.ancestors())};
  };
  const Place nowhere{std::ssize(topology.curve()), 0};
  const Place own_first = patches.empty() ? nowhere : place_of(patches.front());
  std::vector<Place> firsts(size_of(tree.comm()));
  MPI_Allgather(&own_first, 2, MPI_INT64_T, firsts.data(), 2, MPI_INT64_T, tree.comm());
  for (std::size_t rank = firsts.size() - 1; rank > 0; --rank)
    firsts[rank - 1] = std::min(firsts[rank - 1], firsts[rank]);
  std::vector<int> to;
  for (const ContactFace& face : faces)
    to.push_back(
        static_cast<int>(std::ranges::upper_bound(firsts, place_of(face.leaf)) - firsts.begin() - 1));
  return Post(tree.comm(), std::move(to)).send(faces);
}

}  // namespace

Hierarchy::Hierarchy(Tree leaves, NodeLayout layout, Profile& profile)
    : tree(std::move(leaves)),
      mesh(make_level_mesh(tree.comm(), tree.topology(), tree.leaves(),
                           contact_faces(tree.topology(), tree.leaves()))) {
  const Point& drive = tree.topology().mesh().drive;
  grids.push_back(std::make_unique<Grid>(mesh, drive, layout, profile));
  std::unique_ptr<LevelMesh> last;
  for (int times = 1; times <= tree.finest_level(); ++times) {
    const LevelMesh& fine = last ? *last : mesh;
    const std::vector<Patch> patches = own_patches(tree, times);
    std::vector<FaceInParent> places;
    const std::vector<ContactFace> parents = parent_faces(tree, fine.faces, times, places);
    auto coarse = std::make_unique<LevelMesh>(
        make_level_mesh(tree.comm(), tree.topology(), patches, to_holders(tree, patches, parents)));
    grids.push_back(std::make_unique<Grid>(*coarse, drive, layout, profile));
    transfers.push_back({between_meshes(*coarse, fine, layout.slots()),
                         between_meshes(fine, *coarse, layout.slots()),
                         {tree.comm(), places, parents.size(), coarse->faces.size()}});
    last = std::move(coarse);
  }
  const Nodes& coarsest = (last ? *last : mesh).nodes;
  coarsest_positions.assign(coarsest.position.begin(), coarsest.position.begin() + coarsest.owned);
  coarsest_keys.assign(coarsest.key.begin(), coarsest.key.begin() + coarsest.owned);
  std::ranges::reverse(grids);
  std::ranges::reverse(transfers);
}

OwnedMat Hierarchy::move_from(const Hierarchy& other) const {
  return between_meshes(other.mesh, mesh, finest().slots);
}

}  // namespace bain
