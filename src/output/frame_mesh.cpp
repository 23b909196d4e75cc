#include "output/frame_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <map>

namespace bain {
namespace {

struct Vertex {
  std::int64_t id;
  Point at;
};

using Facet = std::array<Vertex, 3>;
using Middles = std::map<std::pair<std::int64_t, std::int64_t>, std::int64_t>;

/// The index of the hanging node on each of this rank's edges that has one, by the indices of its ends. It
/// marks those ends.
Middles hanging_middles(const Topology& topology, const LevelMesh& mesh, std::vector<char>& is_end) {
  std::vector<NodeKey> keys;
  std::vector<std::array<int, 2>> edges;
  each_halved_edge(topology, mesh.patches, mesh.patch_nodes, mesh.nodes.finest,
                   [&](int a, int b, NodeKey middle) {
                     keys.push_back(middle);
                     edges.push_back({a, b});
                   });
  Middles middles;
  for (std::size_t k = 0; const NodeEntry& entry : mesh.directory.find(keys)) {
    const auto [a, b] = edges[k++];
    if (!entry.exists()) continue;
    middles[std::minmax(mesh.nodes.index[a], mesh.nodes.index[b])] = entry.index;
    is_end[a] = is_end[b] = 1;
  }
  return middles;
}

/// Cuts a face at the middles of its edges, as the cell on its other side does: into four if it has three,
/// and otherwise in two at each, the lowest first.
void cut_facet(const Facet& facet, const Middles& middles, std::vector<Facet>& parts) {
  std::vector<std::pair<Vertex, int>> cuts;  // Each with the corner that lies opposite.
  for (int a = 0; a < 3; ++a) {
    const Vertex& from = facet.at((a + 1) % 3);
    const Vertex& to = facet.at((a + 2) % 3);
    const auto found = middles.find(std::minmax(from.id, to.id));
    if (found != middles.end()) cuts.push_back({{found->second, (from.at + to.at) / 2}, a});
  }
  if (cuts.empty()) return parts.push_back(facet);
  if (cuts.size() == 3) {
    for (int a = 0; a < 3; ++a)
      parts.push_back({facet.at(a), cuts[(a + 1) % 3].first, cuts[(a + 2) % 3].first});
    return parts.push_back({cuts[0].first, cuts[1].first, cuts[2].first});
  }
  const auto [middle, opposite] = std::ranges::min(cuts, {}, [](const auto& cut) { return cut.first.id; });
  for (const int end : {1, 2})
    cut_facet({facet.at(opposite), facet.at((opposite + end) % 3), middle}, middles, parts);
}

}  // namespace

FrameMesh::FrameMesh(const Topology& topology, const LevelMesh& mesh) {
  const Nodes& nodes = mesh.nodes;
  const Directory& directory = mesh.directory;
  ids.assign(nodes.index.begin(), nodes.index.begin() + nodes.owned);
  for (int node = nodes.free; node < nodes.count(); ++node) {
    if (!directory.hanging().holds(nodes.index[node])) continue;
    ids.push_back(nodes.index[node]);
    further.push_back({node, node, node, node});
  }

  // Until all ranks have counted theirs, the middles of cells have the ids −1, −2 …
  std::int64_t centres = 0;
  std::vector<char> is_end(nodes.count());
  const Middles middles = hanging_middles(topology, mesh, is_end);
  std::vector<Facet> facets;
  std::size_t whole = 0;
  for (const Patch& patch : mesh.patches) whole += patch.cells();
  cells.reserve(8 * whole);  // To grow would copy them, and room that is not written takes no memory.
  const int* next = mesh.patch_nodes.data();
  for (const Patch& patch : mesh.patches) {
    const PatchTopology& inside = patch_topology(patch.depth);
    const int* own = std::exchange(next, next + inside.layout.nodes);
    for (int cell = 0; cell < inside.layout.cells; ++cell) {
      std::array<int, 4> local{};
      std::array<Vertex, 4> corner;
      for (int a = 0; a < 4; ++a) {
        local.at(a) = own[inside.layout.vertices[cell][a]];
        corner.at(a) = {nodes.index[local.at(a)], nodes.position[local.at(a)]};
      }
      facets.clear();
      const bool may_be_cut = std::ranges::count_if(local, [&](int node) {
                                return is_end[node] != 0 && nodes.finest[node] > patch.level;
                              }) > 1;
      for (int a = 0; a < 4 && may_be_cut; ++a)
        cut_facet({corner.at(a), corner.at((a + 1) % 4), corner.at((a + 2) % 4)}, middles, facets);
      if (facets.size() <= 4) {
        facets.assign(1, {corner[0], corner[1], corner[2]});
      } else {
        corner[3] = {-++centres, (corner[0].at + corner[1].at + corner[2].at + corner[3].at) / 4};
        further.push_back(local);
      }
      for (const auto& [a, b, c] : facets) {
        const bool positive = (b.at - a.at).cross(c.at - a.at).dot(corner[3].at - a.at) > 0;
        cells.insert(cells.end(), {a.id, positive ? b.id : c.id, positive ? c.id : b.id, corner[3].id});
        levels.push_back(patch.level);
        if (!topology.mesh().grains.empty()) grains.push_back(topology.mesh().grain(patch.cell).volume);
      }
    }
  }

  const std::int64_t all_nodes = directory.free().of_all + directory.hanging().of_all;
  const Range range = range_in_turn(directory.comm(), centres, all_nodes);
  for (std::int64_t& id : cells) id = id < 0 ? range.first - id - 1 : id;
  for (std::int64_t k = 0; k < centres; ++k) ids.push_back(range.first + k);
  all_points = all_nodes + range.of_all;
  cell_range = range_in_turn(directory.comm(), std::ssize(levels));
}

}  // namespace bain
