#include "mesh/topology.hpp"

#include <algorithm>
#include <utility>

namespace bain {
namespace {

std::int64_t binomial(std::int64_t n, int k) {
  return k == 0 ? 1 : k == 1 ? n : k == 2 ? n * (n - 1) / 2 : n * (n - 1) * (n - 2) / 6;
}

}  // namespace

Topology::Topology(CoarseMesh mesh, int finest_level)
    : mesh_(std::move(mesh)),
      finest_level_(finest_level),
      curve_(cells_along_curve(mesh_)),
      places_(curve_.size()) {
  for (int place = 0; const int cell : curve_) places_[cell] = place++;
  const std::vector<Entity> keys = entities_of(mesh_);
  const auto find = [&](const Entity& key) {
    return static_cast<int>(std::ranges::lower_bound(keys, key) - keys.begin());
  };
  for (const Entity& key : keys)
    first_key_.push_back(first_key_.back() + binomial((1 << finest_level) - 1, key[0] - 1));
  for (int dimension = 1; dimension < 5; ++dimension) first_entity_.at(dimension) = find({dimension + 1});

  around_.assign(keys.size(), {static_cast<int>(curve_.size()), 0});
  for (int cell = 0; cell < std::ssize(mesh_.cells); ++cell) {
    std::array<int, 16>& entities = entities_.emplace_back();
    for (unsigned corners = 1; corners < 16; ++corners) {
      auto& [first, last] =
          around_[entities.at(corners) = find(entity_of(mesh_, mesh_.cells[cell], corners))];
      first = std::min(first, places_[cell]);
      last = std::max(last, places_[cell]);
    }
    std::array<int, 4>& order = by_vertex_id_.emplace_back(std::array{0, 1, 2, 3});
    std::ranges::sort(order, {}, [&](int a) { return mesh_.tie(mesh_.cells[cell].at(a)); });
  }

  fixed_.resize(keys.size());
  contact_.resize(keys.size());
  for (const BoundaryFace& face : mesh_.faces) {
    for (unsigned corners = 1; corners < 8; ++corners)
      fixed_[find(entity_of(mesh_, face.vertices, corners))] |= face.fixed;
    if (face.contact) contact_[find(entity_of(mesh_, face.vertices, 7))] = true;
  }
  if (mesh_.periodic()) fixed_[0] |= at_origin;
  mark_grain_boundaries();
}

void Topology::mark_grain_boundaries() {
  std::vector<int> last_grain(fixed_.size(), -1);
  for (std::size_t cell = 0; cell < mesh_.grain_of.size(); ++cell) {
    for (unsigned corners = 1; corners < 16; ++corners) {
      const int entity = entities_[cell].at(corners);
      const int other = std::exchange(last_grain[entity], mesh_.grain_of[cell]);
      if ((other >= 0 && other != mesh_.grain_of[cell]) || mesh_.solid(static_cast<int>(cell)) != 0)
        fixed_[entity] |= between_grains;
    }
  }
}

bool Topology::is_enclosed(int cell) const {
  return mesh_.solid(cell) == 0 && std::ranges::all_of(std::array{1, 2, 4, 8}, [&](int corner) {
           return (fixed_[entities_[cell].at(corner)] & between_grains) != 0;
         });
}

// The partial sums of a node's positive Weights are a combination, ranked in the combinatorial number system.
Topology::Place Topology::locate(int cell, const Weights& weights) const {
  unsigned corners = 0;
  std::int64_t within = 0;
  int sum = 0;
  int count = 0;
  for (const int a : by_vertex_id_[cell]) {
    if (weights[a] == 0) continue;
    if (count > 0) within += binomial(sum - 1, count);
    corners |= 1U << a;
    sum += weights[a];
    ++count;
  }
  return {entities_[cell][corners], within};
}

NodeKey Topology::key(int cell, const Weights& weights) const {
  const Place place = locate(cell, weights);
  return first_key_[place.entity] + place.within;
}

// The entities of one dimension have equally many nodes.
const std::array<int, 2>& Topology::places_around(NodeKey key) const {
  int dimension = 0;
  while (key >= first_key_[first_entity_[dimension + 1]]) ++dimension;
  const int first = first_entity_[dimension];
  return around_[first + (key - first_key_[first]) / (first_key_[first + 1] - first_key_[first])];
}

Point Topology::position(int cell, const Weights& weights) const {
  Point sum = Point::Zero();
  for (const int a : by_vertex_id_[cell]) sum += weights[a] * mesh_.points[mesh_.cells[cell].at(a)];
  return sum / weights.sum();
}

std::vector<std::array<NodeKey, 4>> Topology::cells_within(int cell) const {
  // Refinement keeps the orientation, so the coarse cell's decides for all.
  const bool flip = mesh_.volume(mesh_.cells[cell]) < 0;
  std::vector<std::array<NodeKey, 4>> cells;
  for (const Tetrahedron& corners : refined_cells(finest_level_, finest_level_)) {
    auto& keys = cells.emplace_back();
    for (int a = 0; a < 4; ++a) keys.at(a) = key(cell, corners.at(a));
    if (flip) std::swap(keys[0], keys[1]);
  }
  return cells;
}

}  // namespace bain
