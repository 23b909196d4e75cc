// Names for the nodes of every level that follow from the coarsest mesh alone.
//
// A node lies inside exactly one vertex, edge, face or cell of the coarsest mesh: its entity. Entities are
// numbered by dimension and then by their vertices, and the nodes inside one by their Weights. That gives
// each node a key and its supports, with no communication and whatever the partition. Entities that face each
// other across a periodic specimen are one, and so are their nodes.
#pragma once

#include <cstdint>

#include "mesh/coarse_mesh.hpp"
#include "mesh/refinement.hpp"

namespace bain {

/// A node's number in the mesh that is refined uniformly to the finest level.
using NodeKey = std::int64_t;

/// Weights sum to 2^`finest_level`.
class Topology {
 public:
  Topology(CoarseMesh mesh, int finest_level);

  NodeKey key(int cell, const Weights& weights) const;
  std::int64_t key_count() const { return first_key_.back(); }
  Point position(int cell, const Weights& weights) const;
  std::uint8_t fixed(int cell, const Weights& weights) const { return fixed_[locate(cell, weights).entity]; }

  /// Of the face of a cell that lies opposite one of its corners.
  bool is_contact(int cell, int opposite) const {
    return contact_[entities_[cell].at(15U ^ (1U << opposite))];
  }

  /// Whether all corners of a cell of the alloy lie between grains.
  bool is_enclosed(int cell) const;

  /// The keys of the cells that a coarse cell holds on the finest level, each with a positive volume.
  std::vector<std::array<NodeKey, 4>> cells_within(int cell) const;

  const CoarseMesh& mesh() const { return mesh_; }
  int finest_level() const { return finest_level_; }

  /// All cells, neighbours near each other.
  const std::vector<int>& curve() const { return curve_; }
  int place_on_curve(int cell) const { return places_[cell]; }

  /// The first and the last place on the curve of the cells that have a node.
  const std::array<int, 2>& places_around(NodeKey key) const;

 private:
  struct Place {
    int entity;
    std::int64_t within;
  };

  Place locate(int cell, const Weights& weights) const;
  void mark_grain_boundaries();

  CoarseMesh mesh_;
  int finest_level_;
  std::vector<int> curve_, places_;
  std::vector<std::array<int, 16>> entities_;     // Those spanned by the corners whose bits are set.
  std::vector<std::array<int, 4>> by_vertex_id_;  // The corners of each cell, sorted by their vertex.
  std::vector<NodeKey> first_key_{0};             // Of each entity.
  std::array<int, 5> first_entity_{};             // Of each dimension.
  std::vector<std::array<int, 2>> around_;        // Each entity.
  std::vector<std::uint8_t> fixed_;
  std::vector<bool> contact_;
};

}  // namespace bain
