// The mesh whose nodes a frame lists. In a periodic specimen it is the finest level with its ties cut, so
// that both of two faces have their points.
#pragma once

#include "mesh/hierarchy.hpp"

namespace bain {

class ShownMesh : Pinned {
 public:
  /// Of a periodic specimen only.
  static std::optional<Topology> untied(const Topology& topology) {
    if (!topology.mesh().periodic()) return {};
    CoarseMesh mesh = topology.mesh();
    mesh.ties.clear();
    return Topology(std::move(mesh), topology.finest_level());
  }

  /// `open` is what `untied` gives. Both must outlive this. Collective.
  ShownMesh(const Hierarchy& hierarchy, const std::optional<Topology>& open)
      : topology_(open ? *open : hierarchy.tree.topology()), solved_(hierarchy.mesh()) {
    if (!open) return;
    const LevelMesh& own =
        open_.emplace(hierarchy.tree.comm(), *open, solved_.patches, std::span<const ContactFace>());
    sources_.resize(own.nodes.count());
    for (std::size_t k = 0; k < own.patch_nodes.size(); ++k)
      sources_[own.patch_nodes[k]] = solved_.patch_nodes[k];
  }

  const Topology& topology() const { return topology_; }
  const LevelMesh& level() const { return open_ ? *open_ : solved_; }

  /// The node of the finest level that has the values of one of these.
  std::size_t source(std::size_t node) const { return open_ ? sources_[node] : node; }

 private:
  const Topology& topology_;
  const LevelMesh& solved_;
  std::optional<LevelMesh> open_;
  std::vector<int> sources_;
};

}  // namespace bain
