#include "mesh/topology.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace bain {
namespace {

/// The number of vertices, then the vertices in order.
using Key = std::array<int, 5>;

template <std::size_t n>
Key key_of(std::array<int, n> vertices, unsigned corners) {
  for (std::size_t a = 0; a < n; ++a) {
    if ((corners >> a & 1U) == 0) vertices.at(a) = std::numeric_limits<int>::max();
  }
  std::ranges::sort(vertices);
  Key key{std::popcount(corners)};
  std::copy_n(vertices.begin(), key[0], key.begin() + 1);
  return key;
}

std::int64_t binomial(std::int64_t n, int k) {
  return k == 0 ? 1 : k == 1 ? n : k == 2 ? n * (n - 1) / 2 : n * (n - 1) * (n - 2) / 6;
}

/// Scatters the choice of owner among the cells around an entity, so that no rank gets all its border.
std::uint32_t lot(int entity, int cell) {
  return static_cast<std::uint32_t>((entity + 1ULL) * 0x9E3779B97F4A7C15ULL * (2ULL * cell + 1) >> 32U);
}

}  // namespace

Topology::Topology(CoarseMesh mesh, int ranks) : mesh_(std::move(mesh)), partition_(partition(mesh_, ranks)) {
  std::vector<Key> keys;
  for (const auto& cell : mesh_.cells) {
    for (unsigned corners = 1; corners < 16; ++corners) keys.push_back(key_of(cell, corners));
  }
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  const auto find = [&](const Key& key) {
    return static_cast<int>(std::ranges::lower_bound(keys, key) - keys.begin());
  };
  for (int d = 0; d <= 4; ++d) first_entity_.at(d) = find({d + 1});

  owner_.resize(keys.size());
  std::vector<std::uint32_t> best_lot(keys.size(), std::numeric_limits<std::uint32_t>::max());
  for (int cell = 0; cell < std::ssize(mesh_.cells); ++cell) {
    std::array<int, 16>& entities = entities_.emplace_back();
    for (unsigned corners = 1; corners < 16; ++corners) {
      const int entity = entities.at(corners) = find(key_of(mesh_.cells[cell], corners));
      if (lot(entity, cell) > best_lot[entity]) continue;
      best_lot[entity] = lot(entity, cell);
      owner_[entity] = partition_.rank[cell];
    }
    std::array<int, 4>& order = by_vertex_id_.emplace_back(std::array{0, 1, 2, 3});
    std::ranges::sort(order, {}, [&](int a) { return mesh_.cells[cell].at(a); });
  }

  fixed_.resize(keys.size());
  contact_.resize(keys.size());
  for (const BoundaryFace& face : mesh_.faces) {
    for (unsigned corners = 1; corners < 8; ++corners)
      fixed_[find(key_of(face.vertices, corners))] |= face.fixed;
    if (face.contact) contact_[find(key_of(face.vertices, 7))] = true;
  }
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

int Topology::dimension(int entity) const {
  return static_cast<int>(std::ranges::upper_bound(first_entity_, entity) - first_entity_.begin()) - 1;
}

std::int64_t Topology::nodes_inside(int entity, int level) const {
  return binomial((1 << level) - 1, dimension(entity));
}

std::int64_t Topology::node_id(const Place& place, int level) const {
  std::int64_t id = place.within;
  for (int d = 0; d < 4; ++d) {
    const int before =
        std::clamp(place.entity, first_entity_.at(d), first_entity_.at(d + 1)) - first_entity_.at(d);
    id += before * binomial((1 << level) - 1, d);
  }
  return id;
}

std::int64_t Topology::node_count(int level) const { return node_id({entity_count(), 0}, level); }

Point Topology::position(int cell, const Weights& weights) const {
  Point sum = Point::Zero();
  for (const int a : by_vertex_id_[cell]) sum += weights[a] * mesh_.points[mesh_.cells[cell].at(a)];
  return sum / weights.sum();
}

std::vector<int> Topology::cells_of(int rank) const {
  std::vector<int> cells;
  std::ranges::copy_if(partition_.order, std::back_inserter(cells),
                       [&](int cell) { return partition_.rank[cell] == rank; });
  return cells;
}

}  // namespace bain
