#include "mesh/level_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "kernels/cell/contact.hpp"

namespace bain {
namespace {

/// A rank's patches on one level, and the local numbers of their nodes. Nodes are numbered as the patches
/// first meet them, so that neighbours are near in memory.
class Numbering {
 public:
  Numbering(const Topology& topology, int rank, int level)
      : topology_(topology),
        cells_(topology.cells_of(rank)),
        depth_(std::min(level, PatchLayout::max_depth)),
        patch_(patch_topology(depth_)),
        patches_(refined_cells(level - depth_, level)),
        first_slot_(topology.entity_count(), -1) {
    std::int64_t slots = 0;
    for (const int cell : cells_) {
      for (unsigned corners = 1; corners < 16; ++corners) {
        const int entity = topology.entity(cell, corners);
        if (first_slot_[entity] >= 0) continue;
        first_slot_[entity] = slots;
        slots += topology.nodes_inside(entity, level);
        if (topology.owner(entity) == rank) owned_ += static_cast<int>(topology.nodes_inside(entity, level));
      }
    }
    local_.assign(slots, -1);
    int next_owned = 0;
    int next_ghost = owned_;
    each_patch([&](int cell, const Tetrahedron& corners) {
      for (int n = 0; n < patch_.layout.nodes; ++n) {
        const Topology::Place place = topology.locate(cell, weights(corners, n));
        int& number = local_[first_slot_[place.entity] + place.within];
        if (number < 0) number = topology.owner(place.entity) == rank ? next_owned++ : next_ghost++;
      }
    });
  }

  template <class Visit>
  void each_patch(const Visit& visit) const {
    for (const int cell : cells_) {
      for (const Tetrahedron& corners : patches_) visit(cell, corners);
    }
  }

  /// Of node `n` of the patch with these corners.
  Weights weights(const Tetrahedron& corners, int n) const {
    const Weights& w = patch_.nodes[n];
    return (w[0] * corners[0] + w[1] * corners[1] + w[2] * corners[2] + w[3] * corners[3]) / (1 << depth_);
  }

  int local(const Topology::Place& place) const { return local_[first_slot_[place.entity] + place.within]; }
  int local(int cell, const Weights& weights) const { return local(topology_.locate(cell, weights)); }
  int owned() const { return owned_; }
  int nodes() const { return static_cast<int>(local_.size()); }
  const std::vector<int>& cells() const { return cells_; }
  const PatchTopology& patch() const { return patch_; }

 private:
  const Topology& topology_;
  std::vector<int> cells_;
  int depth_;
  PatchTopology patch_;
  std::vector<Tetrahedron> patches_;
  std::vector<std::int64_t> first_slot_;
  std::vector<int> local_;
  int owned_ = 0;
};

Eigen::Matrix3d edges_of(const Topology& topology, int cell, const Tetrahedron& corners) {
  Eigen::Matrix3d edges;
  for (int a = 0; a < 3; ++a)
    edges.col(a) = topology.position(cell, corners.at(1 + a)) - topology.position(cell, corners[0]);
  return edges;
}

Frame<double> frame_of(const Eigen::Matrix3d& cell_edges) {
  const Eigen::Matrix3d gradients = cell_edges.inverse();
  Frame<double> frame{{}, std::abs(cell_edges.determinant()) / 6};
  for (int k = 0; k < 9; ++k) frame.gradients[k] = gradients(k / 3, k % 3);
  return frame;
}

using Triangle = std::array<Weights, 3>;

std::vector<Triangle> refined_faces(int opposite_corner, int level) {
  std::vector<Triangle> faces(1);
  for (int a = 0; a < 3; ++a)
    faces[0].at(a) = Eigen::Vector4i::Unit((opposite_corner + 1 + a) % 4) * (1 << level);
  for (int l = 0; l < level; ++l) {
    std::vector<Triangle> next(4 * faces.size());
    for (std::size_t k = 0; k < next.size(); ++k) {
      const auto parent = [&](int a, int end) {
        return faces[k / 4].at(face_child_parent(static_cast<int>(k % 4), a, end));
      };
      for (int a = 0; a < 3; ++a) next[k].at(a) = (parent(a, 0) + parent(a, 1)) / 2;
    }
    faces = std::move(next);
  }
  return faces;
}

std::vector<ContactFace> contact_faces(const Topology& topology, const Numbering& numbering, int level) {
  std::vector<ContactFace> faces;
  for (const int cell : numbering.cells()) {
    for (int opposite = 0; opposite < 4; ++opposite) {
      if (!topology.is_contact(topology.entity(cell, 15U ^ (1U << opposite)))) continue;
      for (const Triangle& triangle : refined_faces(opposite, level)) {
        ContactFace& face = faces.emplace_back();
        for (int a = 0; a < 3; ++a) {
          face.nodes.at(a) = numbering.local(cell, triangle.at(a));
          face.corners.at(a) = topology.position(cell, triangle.at(a));
        }
      }
    }
  }
  return faces;
}

LevelMesh flatten(const Topology& topology, const Numbering& numbering, int level) {
  LevelMesh mesh;
  const PatchLayout& layout = mesh.layout = numbering.patch().layout;
  mesh.drive = topology.mesh().drive;
  mesh.owned_nodes = numbering.owned();
  mesh.global_nodes = topology.node_count(level);
  mesh.node_id.resize(numbering.nodes());
  mesh.fixed.resize(numbering.nodes());
  mesh.volume.resize(numbering.nodes());
  std::vector<int> cells_around(layout.nodes);
  for (int k = 0; k < 4 * layout.cells; ++k) ++cells_around[layout.vertices[k / 4][k % 4]];

  numbering.each_patch([&](int cell, const Tetrahedron& corners) {
    mesh.frames.push_back(frame_of(edges_of(topology, cell, corners) / layout.divisions));
    for (int n = 0; n < layout.nodes; ++n) {
      const Topology::Place place = topology.locate(cell, numbering.weights(corners, n));
      const int node = mesh.patch_nodes.emplace_back(numbering.local(place));
      mesh.node_id[node] = topology.node_id(place, level);
      mesh.fixed[node] = topology.fixed(place.entity);
      mesh.volume[node] += cells_around[n] * mesh.frames.back().cell_volume / 4;
    }
  });
  mesh.faces = contact_faces(topology, numbering, level);
  return mesh;
}

void link(const Numbering& coarse, const Numbering& fine, LevelMesh& mesh) {
  const auto& parents = fine.patch().parents;
  mesh.parents.resize(fine.owned());
  mesh.same_node.resize(coarse.nodes());
  const int* nodes = mesh.patch_nodes.data();
  std::array<int, PatchLayout::max_nodes> coarse_node{};
  fine.each_patch([&](int cell, const Tetrahedron& corners) {
    for (int n = 0; n < mesh.layout.nodes; ++n) {
      if (parents[n][0] != n) continue;
      coarse_node.at(n) = coarse.local(cell, fine.weights(corners, n) / 2);
      mesh.same_node[coarse_node.at(n)] = nodes[n];
    }
    for (int n = 0; n < mesh.layout.nodes; ++n) {
      if (nodes[n] < fine.owned())
        mesh.parents[nodes[n]] = {coarse_node.at(parents[n][0]), coarse_node.at(parents[n][1])};
    }
    nodes += mesh.layout.nodes;
  });
}

}  // namespace

std::vector<LevelMesh> refine_locally(const Topology& topology, int rank, int refinements) {
  std::vector<Numbering> numberings;
  std::vector<LevelMesh> levels;
  for (int level = 0; level <= refinements; ++level) {
    levels.push_back(flatten(topology, numberings.emplace_back(topology, rank, level), level));
    if (level > 0) link(numberings[level - 1], numberings[level], levels.back());
  }
  return levels;
}

std::vector<std::array<std::int64_t, 4>> cells_within(const Topology& topology, int coarse_cell, int level) {
  // Refinement keeps the orientation, so the coarse cell's decides for all.
  const bool flip = edges_of(topology, coarse_cell, refined_cells(0, 0).front()).determinant() < 0;
  std::vector<std::array<std::int64_t, 4>> cells;
  for (const Tetrahedron& corners : refined_cells(level, level)) {
    auto& ids = cells.emplace_back();
    for (int a = 0; a < 4; ++a)
      ids.at(a) = topology.node_id(topology.locate(coarse_cell, corners.at(a)), level);
    if (flip) std::swap(ids[0], ids[1]);
  }
  return cells;
}

std::vector<Point> owned_positions(const Topology& topology, int rank, int level) {
  const Numbering numbering(topology, rank, level);
  std::vector<Point> positions(numbering.owned());
  numbering.each_patch([&](int cell, const Tetrahedron& corners) {
    for (int n = 0; n < numbering.patch().layout.nodes; ++n) {
      const Weights weights = numbering.weights(corners, n);
      const int node = numbering.local(cell, weights);
      if (node < numbering.owned()) positions[node] = topology.position(cell, weights);
    }
  });
  return positions;
}

}  // namespace bain
