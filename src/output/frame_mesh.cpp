#include "output/frame_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace bain {
namespace {

struct Vertex {
  std::int64_t id;
  Point at;
};

using Facet = std::array<Vertex, 3>;

/// The hanging nodes on a cell's edges, each with the ids of the edge's ends.
using Middles = std::vector<std::pair<std::pair<std::int64_t, std::int64_t>, std::int64_t>>;

/// Cuts a face at the middles of its edges, as the cell on its other side does: into four if it has three,
/// and otherwise in two at each, the lowest first.
void cut_facet(const Facet& facet, const Middles& middles, std::vector<Facet>& parts) {
  std::vector<std::pair<Vertex, int>> cuts;  // Each with the corner that lies opposite.
  for (int a = 0; a < 3; ++a) {
    const Vertex& from = facet.at((a + 1) % 3);
    const Vertex& to = facet.at((a + 2) % 3);
    const std::pair<std::int64_t, std::int64_t> ends = std::minmax(from.id, to.id);
    const auto found = std::ranges::find(middles, ends, &Middles::value_type::first);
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

template <class Visit>
void FrameMesh::each_cell(int patch, const Visit& visit) const {
  const Nodes& nodes = mesh_.nodes;
  const Patch& whole = mesh_.patches[patch];
  const PatchTopology& inside = patch_topology(whole.depth);
  const std::span<const int> own = mesh_.nodes_of(patch);
  const auto meets_finer = [&](int node) { return nodes.finest[node] > whole.level; };
  const bool may_be_cut = std::ranges::count_if(own, meets_finer) > 1;
  std::array<Weights, PatchLayout::max_nodes> weights;
  if (may_be_cut) weights = inside.nodes_in(whole.corners(topology_.finest_level()));
  Middles middles;
  std::vector<Facet> facets;
  for (int cell = 0; cell < inside.layout.cells; ++cell) {
    const std::uint8_t* vertex = inside.layout.vertices[cell];
    const std::array corners{own[vertex[0]], own[vertex[1]], own[vertex[2]], own[vertex[3]]};
    const auto at = [&](int a) {
      return Vertex{nodes.index[corners[a % 4]], nodes.position[corners[a % 4]]};
    };
    middles.clear();
    facets.clear();
    for (int a = 0; may_be_cut && a < 4; ++a) {
      for (int b = 0; b < a && meets_finer(corners[a]); ++b) {
        if (!meets_finer(corners[b])) continue;
        const int place =
            table_.find(topology_.key(whole.cell, (weights[vertex[a]] + weights[vertex[b]]) / 2));
        if (place != KeyTable::absent && middles_[place].exists())
          middles.emplace_back(std::minmax(nodes.index[corners[a]], nodes.index[corners[b]]),
                               middles_[place].index);
      }
    }
    for (int a = 0; a < 4 && !middles.empty(); ++a) cut_facet({at(a), at(a + 1), at(a + 2)}, middles, facets);
    visit(corners, facets);
  }
}

FrameMesh::FrameMesh(const Topology& topology, const LevelMesh& mesh) : topology_(topology), mesh_(mesh) {
  const Nodes& nodes = mesh.nodes;
  const List<HalvedEdge> edges = halved_edges(topology, mesh, nodes.finest);
  middle_keys_ = tabulate<NodeKey>("middles", std::ssize(edges), [&](int k) { return edges[k].middle; });
  middles_ = mesh.find(middle_keys_);
  table_ = KeyTable(middle_keys_);

  const auto patches = std::ssize(mesh.patches);
  List<std::array<int, 2>> counts(patches);  // Of cells, and of their centres.
  const auto centres =
      collect<std::array<int, 4>>("count a frame's cells", patches, [&](int patch, auto& found) {
        counts[patch] = {};
        each_cell(patch, [&](const std::array<int, 4>& corners, const std::vector<Facet>& facets) {
          counts[patch][0] += std::max(static_cast<int>(facets.size()), 1);
          counts[patch][1] += facets.empty() ? 0 : 1;
          if (!facets.empty()) found.push_back(corners);
        });
      });
  first_cell = starts_of<std::int64_t>("first cells", patches, [&](int patch) { return counts[patch][0]; });
  first_centre_ = starts_of("first centres", patches, [&](int patch) { return counts[patch][1]; });
  const std::int64_t hanging = nodes.hanging_indices.count;
  further = tabulate<std::array<int, 4>>("further points", hanging + std::ssize(centres), [&](int k) {
    const int node = nodes.free + k;
    return k < hanging ? std::array{node, node, node, node} : centres[k - hanging];
  });

  const std::int64_t all_nodes = nodes.free_indices.of_all + nodes.hanging_indices.of_all;
  ids = {nodes.free_indices, nodes.hanging_indices,
         range_in_turn(mesh.directory.comm(), std::ssize(centres), all_nodes)};
  all_points = all_nodes + ids.back().of_all;
  cell_range = range_in_turn(mesh.directory.comm(), first_cell.back());
}

template <class Id>
List<Id> FrameMesh::cells_of(int first, int end) const {
  const Nodes& nodes = mesh_.nodes;
  List<Id> cells(4 * (first_cell[end] - first_cell[first]));
  on_threads("a frame's cells", end - first, [&](int k) {
    Id* next = &cells[4 * (first_cell[first + k] - first_cell[first])];
    const auto add = [&](const Facet& base, const Vertex& apex) {
      const auto& [a, b, c] = base;
      const bool positive = (b.at - a.at).cross(c.at - a.at).dot(apex.at - a.at) > 0;
      for (const std::int64_t id : {a.id, positive ? b.id : c.id, positive ? c.id : b.id, apex.id})
        *next++ = static_cast<Id>(id);
    };
    std::int64_t centre = ids.back().first + first_centre_[first + k];
    each_cell(first + k, [&](const std::array<int, 4>& corners, const std::vector<Facet>& facets) {
      const auto at = [&](int a) { return Vertex{nodes.index[corners[a]], nodes.position[corners[a]]}; };
      if (facets.empty()) return add({at(0), at(1), at(2)}, at(3));
      const Vertex middle{centre++, (at(0).at + at(1).at + at(2).at + at(3).at) / 4};
      for (const Facet& facet : facets) add(facet, middle);
    });
  });
  return cells;
}

template List<std::int32_t> FrameMesh::cells_of(int, int) const;
template List<std::int64_t> FrameMesh::cells_of(int, int) const;

}  // namespace bain
