#include "mesh/contact_faces.hpp"

#include <algorithm>
#include <map>

namespace bain {

List<ContactFace> contact_faces(const Topology& topology, std::span<const Patch> leaves) {
  return collect<ContactFace>("contact faces", std::ssize(leaves), [&](int k, auto& faces) {
    const Patch& leaf = leaves[k];
    for (int opposite = 0; opposite < 4; ++opposite) {
      if (!topology.is_contact(leaf.cell, opposite)) continue;
      const Tetrahedron corners = leaf.corners(topology.finest_level());
      const auto in_plane = [&](const Weights& node) { return node[opposite] == 0; };
      if (std::ranges::count_if(corners, in_plane) < 3) continue;
      const PatchTopology& inside = patch_topology(leaf.depth);
      const auto nodes = inside.nodes_in(corners);
      for (int cell = 0; cell < inside.layout.cells; ++cell) {
        ContactFace face{leaf.cell, {}, leaf};
        int count = 0;
        for (const int n : inside.layout.vertices[cell]) {
          if (in_plane(nodes[n])) face.corners.at(count++) = nodes[n];
        }
        if (count == 3) faces.push_back(face);
      }
    }
  });
}

// A face of a coarse cell is refined into a lattice of triangles. One that points as the whole does has the
// corners base + eᵢ, where base is its centroid rounded down; one that points the other way has base + 1 −
// eᵢ.
std::vector<ContactFace> parent_faces(const Tree& tree, const std::vector<ContactFace>& fine, int times,
                                      std::vector<FaceInParent>& places) {
  const int scale = tree.topology().finest_level();
  const int finest = tree.finest_level();
  std::vector<ContactFace> parents;
  std::map<std::array<int, 5>, int> known;
  for (const ContactFace& face : fine) {
    const int edge = 1 << (scale - coarsened_level(face.leaf, finest, times));
    const Weights sum = face.corners[0] + face.corners[1] + face.corners[2];
    const Weights base = sum / (3 * edge) * edge;
    const bool upright = base.sum() == (1 << scale) - edge;
    ContactFace parent{face.cell, {}, face.leaf};
    FaceInParent& place = places.emplace_back();
    for (int axis = 0, b = 0; axis < 4; ++axis) {
      if (sum[axis] == 0) continue;
      const Weights unit = Eigen::Vector4i::Unit(axis);
      parent.corners.at(b) = base + edge * (upright ? unit : Weights(sum.min(1) - unit));
      for (int a = 0; a < 3; ++a) {
        const float along =
            static_cast<float>(face.corners.at(a)[axis] - base[axis]) / static_cast<float>(edge);
        place.shares(a, b) = upright ? along : 1 - along;
      }
      ++b;
    }
    const Weights middle = parent.corners[0] + parent.corners[1] + parent.corners[2];
    const auto [found, fresh] =
        known.try_emplace({face.cell, middle[0], middle[1], middle[2], middle[3]}, parents.size());
    if (fresh) parents.push_back(parent);
    place.parent = found->second;
  }
  return parents;
}

}  // namespace bain
