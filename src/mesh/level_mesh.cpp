#include "mesh/level_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

#include "base/mpi.hpp"
#include "mesh/key_table.hpp"

namespace bain {
namespace {

/// A rank's nodes in the order in which they are met.
class Meeting {
 public:
  struct Node {
    int cell;  ///< A coarse one that has it, or −1 for a parent that lies in none of this rank's.
    Weights weights;
    std::array<NodeKey, 2> between;
  };

  Meeting(const Topology& topology, std::size_t expected) : topology_(topology), numbers_(expected) {
    nodes.reserve(expected);
  }

  const std::vector<NodeKey>& keys() const { return numbers_.keys(); }

  int meet(NodeKey key, const Node& node) {
    const auto [number, fresh] = numbers_.insert(key);
    if (fresh) nodes.push_back(node);
    if (fresh) finest.push_back(0);
    return number;
  }

  int number_of(NodeKey key) const { return numbers_.find(key); }

  int meet(int cell, const Weights& weights) {
    return meet(topology_.key(cell, weights), {cell, weights, {}});
  }

  /// Adds its nodes to `list`.
  void meet(const Patch& patch, std::span<const Weights> weights, std::vector<int>& list) {
    const PatchTopology& inside = patch_topology(patch.depth);
    const std::size_t known = nodes.size();
    const std::size_t first = list.size();
    for (int n = 0; n < inside.layout.nodes; ++n) list.push_back(meet(patch.cell, weights[n]));
    for (int n = 0; n < inside.layout.nodes; ++n) {
      finest[list[first + n]] = std::max(finest[list[first + n]], patch.level);
      if (std::cmp_less(list[first + n], known)) continue;
      for (int end = 0; end < 2; ++end) {
        nodes[list[first + n]].between.at(end) =
            patch.depth > 0 ? keys()[list[first + inside.layout.between[n][end]]] : in_parent(patch, n, end);
      }
    }
  }

  std::vector<Node> nodes;
  std::vector<std::uint8_t> finest;  ///< Of the patches at each.

 private:
  /// For a patch that is one cell.
  NodeKey in_parent(const Patch& patch, int corner, int end) const {
    const int scale = topology_.finest_level();
    if (patch.level == 0) return topology_.key(patch.cell, whole_cell(scale).at(corner));
    const Patch parent{patch.cell, static_cast<std::uint8_t>(patch.level - 1), 0, patch.path / 8};
    return topology_.key(
        patch.cell, parent.corners(scale).at(parent_corner(static_cast<int>(patch.path % 8), corner, end)));
  }

  const Topology& topology_;
  KeyTable numbers_;
};

Matrix<double> entries_of(const Eigen::Matrix3d& matrix) {
  Matrix<double> same{};
  for (int k = 0; k < 9; ++k) same[k] = matrix(k / 3, k % 3);
  return same;
}

/// Puts each patch in the axes of its grain's crystal.
void turn_into_grains(const CoarseMesh& coarse, LevelMesh& mesh) {
  for (std::size_t k = 0; !coarse.grains.empty() && k < mesh.patches.size(); ++k) {
    const Matrix<double> to_specimen = entries_of(coarse.grain(mesh.patches[k].cell).to_specimen);
    mesh.frames[k].gradients = product(mesh.frames[k].gradients, to_specimen);
    mesh.axes.push_back(transposed(to_specimen));
  }
}

Frame<double> frame_of(const Topology& topology, const Patch& patch, const Tetrahedron& corners) {
  Eigen::Matrix3d edges;
  for (int a = 0; a < 3; ++a)
    edges.col(a) =
        (topology.position(patch.cell, corners.at(1 + a)) - topology.position(patch.cell, corners[0])) /
        (1 << patch.depth);
  return {entries_of(edges.inverse()), std::abs(edges.determinant()) / 6};
}

/// Puts the nodes that were met in their order, and numbers the mesh's lists anew.
void arrange_nodes(const Topology& topology, const Meeting& met, const std::vector<NodeEntry>& entries,
                   LevelMesh& mesh) {
  Nodes& nodes = mesh.nodes;
  std::vector<int> order(entries.size());
  std::iota(order.begin(), order.end(), 0);
  const auto hanging =
      std::stable_partition(order.begin(), order.end(), [&](int k) { return !entries[k].hangs(); });
  std::stable_partition(order.begin(), hanging,
                        [&](int k) { return mesh.directory.free().holds(entries[k].index); });
  nodes.owned = static_cast<int>(mesh.directory.free().count);
  nodes.free = static_cast<int>(hanging - order.begin());
  std::vector<int> number(order.size());
  for (const int k : order) {
    const auto& [cell, weights, ends] = met.nodes[k];
    number[k] = nodes.count();
    if (nodes.count() < nodes.owned) mesh.between.push_back(ends);
    nodes.key.push_back(entries[k].key);
    nodes.index.push_back(entries[k].index);
    nodes.finest.push_back(met.finest[k]);
    nodes.position.push_back(cell >= 0 ? topology.position(cell, weights) : Point::Zero());
    mesh.fixed.push_back(cell >= 0 ? topology.fixed(cell, weights) : 0);
    if (entries[k].hangs())
      nodes.parents.push_back(
          {number[met.number_of(entries[k].parents[0])], number[met.number_of(entries[k].parents[1])]});
  }
  for (int& node : mesh.patch_nodes) node = number[node];
  for (std::array<int, 3>& face : mesh.face_nodes) {
    for (int& node : face) node = number[node];
  }
}

}  // namespace

void each_halved_edge(const Topology& topology, std::span<const Patch> patches,
                      std::span<const int> patch_nodes, std::span<const std::uint8_t> finest,
                      const std::function<void(int, int, NodeKey)>& visit) {
  for (const Patch& patch : patches) {
    const PatchTopology& inside = patch_topology(patch.depth);
    const std::span<const int> nodes = patch_nodes.first(inside.layout.nodes);
    patch_nodes = patch_nodes.subspan(nodes.size());
    const auto meets_finer = [&](int node) { return finest[node] > patch.level; };
    if (std::ranges::count_if(nodes, meets_finer) < 2) continue;
    const auto weights = inside.nodes_in(patch.corners(topology.finest_level()));
    for (const auto [a, b] : inside.outer_edges) {
      if (meets_finer(nodes[a]) && meets_finer(nodes[b]))
        visit(nodes[a], nodes[b], topology.key(patch.cell, (weights[a] + weights[b]) / 2));
    }
  }
}

LevelMesh make_level_mesh(MPI_Comm comm, const Topology& topology, std::vector<Patch> patches,
                          std::vector<ContactFace> faces) {
  Meeting met(topology, 12 * patches.size());
  std::vector<int> patch_nodes;
  std::vector<Frame<double>> frames;
  frames.reserve(patches.size());
  for (const Patch& patch : patches) {
    const Tetrahedron corners = patch.corners(topology.finest_level());
    met.meet(patch, patch_topology(patch.depth).nodes_in(corners), patch_nodes);
    frames.push_back(frame_of(topology, patch, corners));
  }
  Directory directory(comm, met.keys(), met.finest, [&](std::vector<std::uint8_t> finest) {
    met.finest = std::move(finest);
    std::vector<NodeEntry> middles;
    each_halved_edge(topology, patches, patch_nodes, met.finest, [&](int a, int b, NodeKey middle) {
      const auto [low, high] = std::minmax(met.keys()[a], met.keys()[b]);
      middles.push_back({middle, NodeEntry::none, {low, high}});
    });
    return middles;
  });
  LevelMesh mesh{std::move(directory), std::move(patches), std::move(patch_nodes), std::move(frames),
                 std::move(faces)};
  turn_into_grains(topology.mesh(), mesh);

  // The faces, and the hanging nodes, may need nodes that none of this rank's patches has.
  for (const ContactFace& face : mesh.faces) {
    std::array<int, 3>& numbers = mesh.face_nodes.emplace_back();
    for (int a = 0; a < 3; ++a) numbers.at(a) = met.meet(face.cell, face.corners.at(a));
  }
  std::vector<NodeEntry> entries = mesh.directory.find(met.keys());
  for (const NodeEntry& entry : entries) {
    if (!entry.hangs()) continue;
    for (const NodeKey parent : entry.parents) met.meet(parent, {-1, Weights::Zero(), {}});
  }
  std::ranges::copy(mesh.directory.find(std::span(met.keys()).subspan(entries.size())),
                    std::back_inserter(entries));

  arrange_nodes(topology, met, entries, mesh);
  return mesh;
}

}  // namespace bain
