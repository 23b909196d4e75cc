#include "mesh/refinement.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <map>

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
  layout.inner_node = -1;
  for (int node = 0, count = 0; node < layout.nodes; ++node) {
    for (int corner = 0; corner < 4 * layout.cells; ++corner) {
      if (layout.vertices[corner / 4][corner % 4] == node) layout.corners[count++] = corner;
    }
    layout.first_corner[node + 1] = count;
    if ((patch.nodes[node] > 0).all()) layout.inner_node = node;
  }
}

}  // namespace

std::vector<Tetrahedron> refined_cells(int depth, int level) {
  std::vector<Tetrahedron> cells(1);
  for (int a = 0; a < 4; ++a) cells[0].at(a) = Eigen::Vector4i::Unit(a) * (1 << level);
  for (int d = 0; d < depth; ++d) {
    std::vector<Tetrahedron> next;
    for (const Tetrahedron& cell : cells) {
      for (const auto& child : children) {
        Tetrahedron& made = next.emplace_back();
        for (int a = 0; a < 4; ++a) made.at(a) = (cell.at(child[a][0]) + cell.at(child[a][1])) / 2;
      }
    }
    cells = std::move(next);
  }
  return cells;
}

PatchTopology patch_topology(int depth) {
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
    const Eigen::Matrix3d gradients = Eigen::Matrix3i(edges.data()).cast<double>().inverse();
    for (int k = 0; k < 9; ++k)
      layout.gradients[shape][k] = static_cast<std::int8_t>(std::lround(gradients(k / 3, k % 3)));
    for (int a = 0; a < 4; ++a) layout.vertices[layout.cells][a] = find_or_add(patch.nodes, cell.at(a));
    ++layout.cells;
  }
  layout.shapes = static_cast<int>(shapes.size());
  layout.nodes = static_cast<int>(patch.nodes.size());
  layout.divisions = 1 << depth;
  index_corners(patch);

  if (depth == 0) return patch;
  patch.parents.resize(patch.nodes.size());
  for (const Tetrahedron& cell : refined_cells(depth - 1, depth)) {
    for (const Weights& a : cell) {
      for (const Weights& b : cell) {
        patch.parents[find_or_add(patch.nodes, (a + b) / 2)] = {find_or_add(patch.nodes, a),
                                                                find_or_add(patch.nodes, b)};
      }
    }
  }
  return patch;
}

}  // namespace bain
