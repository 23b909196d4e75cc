#include "mesh/refinement.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>

namespace bain {
namespace {

/// Each vertex of each child is the midpoint of two of the parent's. The inner diagonal joins edges 01
/// and 23.
constexpr int children[8][4][2] = {{{0, 0}, {0, 1}, {0, 2}, {0, 3}}, {{0, 1}, {1, 1}, {1, 2}, {1, 3}},
                                   {{0, 2}, {1, 2}, {2, 2}, {2, 3}}, {{0, 3}, {1, 3}, {2, 3}, {3, 3}},
                                   {{0, 2}, {0, 3}, {0, 1}, {2, 3}}, {{1, 3}, {1, 2}, {0, 1}, {2, 3}},
                                   {{2, 3}, {0, 1}, {0, 2}, {1, 2}}, {{2, 3}, {0, 1}, {1, 3}, {0, 3}}};

int find_or_add(std::vector<Weights>& nodes, const Weights& node) {
  const auto found = std::ranges::find_if(nodes, [&](const Weights& other) { return (other == node).all(); });
  const auto index = static_cast<int>(found - nodes.begin());
  if (found == nodes.end()) nodes.push_back(node);
  return index;
}

void index_corners(PatchTopology& patch) {
  PatchLayout& layout = patch.layout;
  for (int node = 0, count = 0; node < layout.nodes; ++node) {
    for (int corner = 0; corner < 4 * layout.cells; ++corner) {
      if (layout.vertices[corner / 4][corner % 4] == node) layout.corners[count++] = corner;
    }
    layout.first_corner[node + 1] = count;
  }
}

void link_nodes(PatchLayout& layout) {
  std::map<std::pair<int, int>, std::array<float, 7>> pairs;  // By one node, and by how far on the other is.
  for (int cell = 0; cell < layout.cells; ++cell) {
    const auto shape = make_shape(converted<Matrix<float>>(layout.gradients[layout.shape[cell]]), 1.0F);
    for (int pair = 0; pair < 16; ++pair) {
      Matrix<float> outer{};
      for (int k = 0; k < 9; ++k)
        outer[k] = shape.gradient[pair / 4][k / 3] * shape.gradient[pair % 4][k % 3];
      const int node = layout.vertices[cell][pair / 4];
      auto& sums = pairs[{node, (layout.vertices[cell][pair % 4] - node + layout.nodes) % layout.nodes}];
      for (int k = 0; k < 7; ++k) sums.at(k) += k < 6 ? engineering(outer)[k] : 1;
    }
  }
  PatchLinks& links = layout.links;
  std::map<std::array<float, 7>, std::uint8_t> kinds;
  for (std::uint16_t count = 0; const auto& [pair, sums] : pairs) {
    const std::uint8_t kind = kinds.try_emplace(sums, kinds.size()).first->second;
    if (kind >= PatchLinks::max_kinds || count >= PatchLinks::max_links)
      throw std::length_error("a patch has more links than PatchLinks holds");
    links.kinds[kind] = {sums[6], converted<Symmetric<float>>(sums)};
    links.all[count] = {static_cast<std::uint8_t>((pair.first + pair.second) % layout.nodes), kind};
    links.first[pair.first + 1] = ++count;
  }
  links.kind_count = static_cast<int>(kinds.size());
}

void find_outer_edges(PatchTopology& patch) {
  std::set<std::array<int, 2>> edges;
  for (int cell = 0; cell < patch.layout.cells; ++cell) {
    for (const int a : patch.layout.vertices[cell]) {
      for (const int b : patch.layout.vertices[cell]) {
        if (a < b && (patch.nodes[a] + patch.nodes[b] == 0).any()) edges.insert({a, b});
      }
    }
  }
  patch.outer_edges.assign(edges.begin(), edges.end());
}

/// The gradients of the coordinates that count steps of `length` along a tetrahedron's edges.
Matrix<std::int8_t> lattice_gradients(const Tetrahedron& cell, int length) {
  Eigen::Matrix3d edges;
  for (int a = 0; a < 3; ++a) edges.col(a) = (cell.at(1 + a) - cell[0]).tail<3>().cast<double>() / length;
  const Eigen::Matrix3d inverse = edges.inverse();
  Matrix<std::int8_t> gradients{};
  for (int k = 0; k < 9; ++k) gradients[k] = static_cast<std::int8_t>(std::lround(inverse(k / 3, k % 3)));
  return gradients;
}

void find_children(PatchTopology& patch, int depth, const PatchTopology& smaller) {
  for (int child = 0; child < 8; ++child) {
    const Tetrahedron corners = child_of(whole_cell(depth), child);
    patch.layout.child_gradients[child] = lattice_gradients(corners, smaller.layout.divisions);
    const auto nodes = smaller.nodes_in(corners);
    for (int n = 0; n < smaller.layout.nodes; ++n)
      patch.layout.child_nodes[child][n] = find_or_add(patch.nodes, nodes[n]);
  }
}

PatchTopology make_patch(int depth) {
  PatchTopology patch{};
  const Tetrahedron corners = refined_cells(0, depth).front();
  patch.nodes.assign(corners.begin(), corners.end());

  // With their vertices sorted, cells that are translates of each other have the same edges.
  PatchLayout& layout = patch.layout;
  std::map<std::array<int, 9>, int> shapes;
  for (Tetrahedron cell : refined_cells(depth, depth)) {
    std::ranges::sort(cell, std::ranges::lexicographical_compare);
    std::array<int, 9> edges{};
    for (int k = 0; k < 9; ++k) edges.at(k) = cell.at(1 + k / 3)[1 + k % 3] - cell[0][1 + k % 3];
    const int shape = layout.shape[layout.cells] = shapes.try_emplace(edges, shapes.size()).first->second;
    layout.gradients[shape] = lattice_gradients(cell, 1);
    for (int a = 0; a < 4; ++a) layout.vertices[layout.cells][a] = find_or_add(patch.nodes, cell.at(a));
    ++layout.cells;
  }
  layout.shapes = static_cast<int>(shapes.size());
  layout.nodes = static_cast<int>(patch.nodes.size());
  layout.divisions = 1 << depth;
  for (int k = 0; k < 3 * layout.nodes; ++k) layout.lattice[k / 3][k % 3] = patch.nodes[k / 3][1 + k % 3];
  index_corners(patch);
  link_nodes(layout);
  find_outer_edges(patch);
  if (depth > 0) find_children(patch, depth, make_patch(depth - 1));

  for (const Tetrahedron& cell : refined_cells(std::max(depth - 1, 0), depth)) {
    for (const Weights& a : cell) {
      for (const Weights& b : cell) {
        if (depth == 0 && (a != b).any()) continue;
        std::uint8_t* ends = layout.between[find_or_add(patch.nodes, (a + b) / 2)];
        ends[0] = find_or_add(patch.nodes, a);
        ends[1] = find_or_add(patch.nodes, b);
      }
    }
  }
  return patch;
}

}  // namespace

Tetrahedron whole_cell(int scale) {
  Tetrahedron corners;
  for (int a = 0; a < 4; ++a) corners.at(a) = Eigen::Vector4i::Unit(a) * (1 << scale);
  return corners;
}

int parent_corner(int child, int corner, int end) { return children[child][corner][end]; }

Tetrahedron child_of(const Tetrahedron& cell, int child) {
  Tetrahedron made;
  for (int a = 0; a < 4; ++a)
    made.at(a) = (cell.at(children[child][a][0]) + cell.at(children[child][a][1])) / 2;
  return made;
}

std::vector<Tetrahedron> refined_cells(int depth, int level) {
  std::vector<Tetrahedron> cells{whole_cell(level)};
  for (int d = 0; d < depth; ++d) {
    std::vector<Tetrahedron> next;
    for (const Tetrahedron& cell : cells) {
      for (int child = 0; child < 8; ++child) next.push_back(child_of(cell, child));
    }
    cells = std::move(next);
  }
  return cells;
}

const PatchTopology& patch_topology(int depth) {
  static const std::array all{make_patch(0), make_patch(1), make_patch(2)};
  return all.at(depth);
}

}  // namespace bain
