// Names for the nodes of every level that follow from the coarsest mesh alone.
//
// A node lies inside exactly one vertex, edge, face or cell of the coarsest mesh: its entity. Entities are
// numbered by dimension and then by their vertices, and the nodes inside one by their Weights. That gives
// each node an id from 0 to the level's count, an owner and its supports, with no communication and whatever
// the partition.
#pragma once

#include <cstdint>

#include "mesh/coarse_mesh.hpp"
#include "mesh/refinement.hpp"

namespace bain {

class Topology {
 public:
  Topology(CoarseMesh mesh, int ranks);

  struct Place {
    int entity;
    std::int64_t within;
  };

  Place locate(int cell, const Weights& weights) const;
  std::int64_t node_id(const Place& place, int level) const;
  std::int64_t nodes_inside(int entity, int level) const;
  std::int64_t node_count(int level) const;
  Point position(int cell, const Weights& weights) const;

  int entity_count() const { return first_entity_[4]; }
  int owner(int entity) const { return owner_[entity]; }
  std::uint8_t fixed(int entity) const { return fixed_[entity]; }

  /// The entity spanned by those vertices of a cell whose bits are set in `corners`.
  int entity(int cell, unsigned corners) const { return entities_[cell].at(corners); }
  bool is_contact(int entity) const { return contact_[entity]; }

  const CoarseMesh& mesh() const { return mesh_; }

  /// The cells of a rank, neighbours near each other.
  std::vector<int> cells_of(int rank) const;

 private:
  int dimension(int entity) const;

  CoarseMesh mesh_;
  Partition partition_;
  std::vector<std::array<int, 16>> entities_;
  std::vector<std::array<int, 4>> by_vertex_id_;  // The corners of each cell, sorted by their vertex.
  std::array<int, 5> first_entity_{};
  std::vector<int> owner_;
  std::vector<std::uint8_t> fixed_;
  std::vector<bool> contact_;
};

}  // namespace bain
