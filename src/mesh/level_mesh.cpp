#include "mesh/level_mesh.hpp"

#include <Eigen/Geometry>
#include <limits>

namespace bain {
namespace {

constexpr int nowhere = KeyTable::absent;

/// The number of each patch in the mesh `before`, if it was there.
List<int> patches_that_stay(const Topology& topology, std::span<const Patch> patches,
                            const LevelMesh* before) {
  const std::span<const Patch> old = before != nullptr ? before->patches : std::span<const Patch>();
  const auto place = [&](const Patch& patch) { return place_of(topology, patch); };
  List<int> was(patches.size());
  in_parts("patches that stay", std::ssize(patches), [&](int first, int end) {
    auto next = std::ranges::lower_bound(old, place(patches[first]), {}, place);
    for (int k = first; k < end; ++k) {
      while (next != old.end() && place(*next) < place(patches[k])) ++next;
      was[k] = next != old.end() && *next == patches[k] ? static_cast<int>(next - old.begin()) : nowhere;
    }
  });
  return was;
}

auto weights_in(const Topology& topology, const Patch& patch) {
  return patch_topology(patch.depth).nodes_in(patch.corners(topology.finest_level()));
}

/// One of the two nodes of the level before that lie around a corner of a patch that is one cell.
NodeKey in_parent(const Topology& topology, const Patch& patch, int corner, int end) {
  const int scale = topology.finest_level();
  if (patch.level == 0) return topology.key(patch.cell, whole_cell(scale).at(corner));
  const Patch parent{patch.cell, static_cast<std::uint8_t>(patch.level - 1), 0, patch.path / 8};
  return topology.key(patch.cell,
                      parent.corners(scale).at(parent_corner(static_cast<int>(patch.path % 8), corner, end)));
}

/// Makes a mesh's nodes. Until they are numbered each has a seat, which the mesh's `patch_nodes` hold: its
/// number in the mesh before, or one after all of those. Many seats stay empty.
class NodeMaker {
 public:
  NodeMaker(const Topology& topology, LevelMesh& mesh, const LevelMesh* before, const List<int>& was)
      : topology_(topology),
        mesh_(mesh),
        nodes_(mesh.nodes),
        before_(before),
        was_(was),
        patches_(static_cast<int>(mesh.patches.size())),
        old_seats_(before != nullptr ? before->nodes.count() : 0) {
    seat_nodes();
    const List<int> shared = those_with("shared nodes", std::ssize(first_), [&](int seat) {
      return first_[seat] != empty && !mesh.directory.is_private(key_at(seat));
    });
    const List<NodeKey> keys =
        tabulate<NodeKey>("shared keys", std::ssize(shared), [&](int k) { return key_at(shared[k]); });
    find_owners(shared, keys);
    find_hanging(keys);
    number_nodes();
    link_nodes();
    ask_owners(shared);
  }

 private:
  static constexpr int empty = std::numeric_limits<int>::max();

  /// In the order of Nodes.
  enum Role : std::uint8_t { foreign = 1, hanging = 2 };
  using Counts = Eigen::Array4i;  // For each role.
  using Parents = std::array<NodeKey, 2>;

  NodeKey key_at(int seat) const {
    return seat < old_seats_ ? before_->nodes.key[seat] : new_keys_[seat - old_seats_];
  }

  int seat_for(NodeKey key) const {
    const int old = before_ != nullptr ? before_->nodes.numbers.find(key) : nowhere;
    if (old != nowhere) return old;
    const int place = new_table_.find(key);
    return place != nowhere ? old_seats_ + place : nowhere;
  }

  int taken_seat(NodeKey key) const {
    const int seat = seat_for(key);
    return seat != nowhere && first_[seat] != empty ? seat : nowhere;
  }

  void seat_nodes() {
    const List<int> first_new = starts_of("new patches", patches_, [&](int patch) {
      return was_[patch] == nowhere ? mesh_.nodes_of(patch).size() : 0;
    });
    new_keys_.resize(first_new.back());
    on_threads("node keys", patches_, [&](int patch) {
      if (was_[patch] != nowhere) return;
      const auto weights = weights_in(topology_, mesh_.patches[patch]);
      for (int k = first_new[patch]; k < first_new[patch + 1]; ++k)
        new_keys_[k] = topology_.key(mesh_.patches[patch].cell, weights[k - first_new[patch]]);
    });
    new_table_ = KeyTable(new_keys_);
    first_ = filled(old_seats_ + std::ssize(new_keys_), empty);
    finest_ = filled<std::uint8_t>(std::ssize(first_), 0);
    role_ = filled<std::uint8_t>(std::ssize(first_), 0);
    on_threads("seat nodes", patches_, [&](int patch) {
      for (std::size_t n = 0; n < mesh_.nodes_of(patch).size(); ++n) {
        const int seat = was_[patch] != nowhere ? before_->nodes_of(was_[patch])[n]
                                                : seat_for(new_keys_[first_new[patch] + n]);
        mesh_.patch_nodes[mesh_.first_node[patch] + n] = seat;
        improve(first_[seat], patch, std::less());
        improve(finest_[seat], mesh_.patches[patch].level, std::greater());
      }
    });
  }

  void find_owners(const List<int>& shared, const List<NodeKey>& keys) {
    struct Claim {
      int rank, finest;
    };
    const int rank = rank_of(mesh_.directory.comm());
    const List<Claim> own = tabulate<Claim>("claims", std::ssize(shared), [&](int k) {
      return Claim{rank, finest_[shared[k]]};
    });
    const std::vector<Claim> all =
        combined_by_key<Claim>(mesh_.directory.comm(), keys, own, [](Claim a, Claim b) {
          return Claim{std::min(a.rank, b.rank), std::max(a.finest, b.finest)};
        });
    on_threads("owners", std::ssize(shared), [&](int k) {
      finest_[shared[k]] = static_cast<std::uint8_t>(all[k].finest);
      role_[shared[k]] = all[k].rank != rank ? foreign : 0;
    });
  }

  // The coarser patch on whose edge a shared node hangs may be another rank's.
  void find_hanging(const List<NodeKey>& shared) {
    const List<HalvedEdge> edges = halved_edges(topology_, mesh_, finest_);
    middles_ = tabulate<NodeEntry>("middles", std::ssize(edges), [&](int k) {
      const NodeKey a = key_at(edges[k].ends[0]);
      const NodeKey b = key_at(edges[k].ends[1]);
      return NodeEntry{edges[k].middle, NodeEntry::none, {std::min(a, b), std::max(a, b)}};
    });
    List<NodeKey> keys = shared;
    std::vector<Parents> parents(keys.size(), NodeEntry().parents);
    for (const int k : those_with("shared middles", std::ssize(edges), [&](int edge) {
           return !mesh_.directory.is_private(edges[edge].middle);
         })) {
      keys.push_back(middles_[k].key);
      parents.push_back(middles_[k].parents);
    }
    parents = combined_by_key<Parents>(mesh_.directory.comm(), keys, parents, std::ranges::max);
    for (std::size_t k = 0; k < shared.size(); ++k) {
      if (const NodeEntry entry{shared[k], NodeEntry::none, parents[k]}; entry.hangs())
        middles_.push_back(entry);
    }
    on_threads("hanging nodes", std::ssize(middles_), [&](int k) {
      if (const int seat = taken_seat(middles_[k].key); seat != nowhere)
        std::atomic_ref(role_[seat]).fetch_or(hanging, std::memory_order_relaxed);
    });
  }

  /// Those that none of this rank's patches has.
  List<NodeKey> further_parents() const {
    List<NodeKey> keys = collect<NodeKey>("further parents", std::ssize(middles_), [&](int k, auto& found) {
      for (const NodeKey parent : middles_[k].parents) {
        if (taken_seat(parent) == nowhere && taken_seat(middles_[k].key) != nowhere) found.push_back(parent);
      }
    });
    std::ranges::sort(keys);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    return keys;
  }

  /// A patch that reaches across a periodic specimen has some nodes twice.
  bool is_first_met(int patch, std::span<const int> seats, int n) const {
    return first_[seats[n]] == patch && (!periodic_ || std::ranges::count(seats.first(n), seats[n]) == 0);
  }

  void number_nodes() {
    const auto first_met = [&](int patch) {
      Counts counts = Counts::Zero();
      const std::span<const int> seats = mesh_.nodes_of(patch);
      for (int n = 0; n < std::ssize(seats); ++n)
        counts[role_[seats[n]]] += is_first_met(patch, seats, n) ? 1 : 0;
      return counts;
    };
    const List<Counts> earlier = starts_of<Counts>("count nodes", patches_, first_met, Counts::Zero());
    mesh_.first_owned =
        tabulate<int>("first owned", patches_ + 1, [&](int patch) { return earlier[patch][0]; });
    const Counts all = earlier.back();
    const List<NodeKey> further = further_parents();
    nodes_.owned = all[0];
    nodes_.free = all[0] + all[foreign] + static_cast<int>(further.size());
    nodes_.free_indices = range_in_turn(mesh_.directory.comm(), all[0]);
    nodes_.hanging_indices = range_in_turn(mesh_.directory.comm(), all[hanging], nodes_.free_indices.of_all);
    const int count = nodes_.free + all[hanging] + all[hanging | foreign];
    nodes_.key.resize(count);
    nodes_.index.resize(count);
    nodes_.position.resize(count);
    nodes_.fixed.resize(count);
    nodes_.finest.resize(count);
    nodes_.between.resize(nodes_.owned);
    number_.resize(first_.size());
    const Counts first(0, nodes_.owned, nodes_.free, nodes_.free + all[hanging]);
    on_threads("number nodes", patches_, [&](int patch) { make_first_met(patch, first + earlier[patch]); });
    for (int node = all[0] + all[foreign]; const NodeKey key : further) {
      nodes_.key[node] = key;
      nodes_.position[node] = Point::Zero();
      nodes_.fixed[node] = nodes_.finest[node] = 0;
      ++node;
    }
  }

  void make_first_met(int number, Counts next) {
    const Patch& patch = mesh_.patches[number];
    const std::span<const int> seats = mesh_.nodes_of(number);
    const bool stays = was_[number] != nowhere;
    std::array<Weights, PatchLayout::max_nodes> weights;
    if (!stays) weights = weights_in(topology_, patch);
    const PatchLayout& layout = patch_topology(patch.depth).layout;
    for (int n = 0; n < layout.nodes; ++n) {
      const int seat = seats[n];
      if (!is_first_met(number, seats, n)) continue;
      const int node = number_[seat] = next[role_[seat]]++;
      nodes_.key[node] = key_at(seat);
      nodes_.index[node] = node < nodes_.free ? nodes_.free_indices.first + node
                                              : nodes_.hanging_indices.first + node - nodes_.free;
      nodes_.finest[node] = finest_[seat];
      nodes_.position[node] = stays ? before_->nodes.position[seat]
                                    : topology_.mesh().wrapped(topology_.position(patch.cell, weights[n]));
      nodes_.fixed[node] = stays ? before_->nodes.fixed[seat] : topology_.fixed(patch.cell, weights[n]);
      for (int end = 0; node < nodes_.owned && end < 2; ++end) {
        nodes_.between[node][end] =
            patch.depth > 0 ? key_at(seats[layout.between[n][end]]) : in_parent(topology_, patch, n, end);
      }
    }
  }

  void link_nodes() {
    on_threads("patch nodes", std::ssize(mesh_.patch_nodes),
               [&](int k) { mesh_.patch_nodes[k] = number_[mesh_.patch_nodes[k]]; });
    nodes_.numbers = KeyTable(nodes_.key);
    nodes_.parents.resize(nodes_.count() - nodes_.free);
    on_threads("parents", std::ssize(middles_), [&](int k) {
      const int node = nodes_.numbers.find(middles_[k].key);
      for (int end = 0; node >= nodes_.free && end < 2; ++end) {
        std::atomic_ref(nodes_.parents[node - nodes_.free][end])
            .store(nodes_.numbers.find(middles_[k].parents[end]), std::memory_order_relaxed);
      }
    });
  }

  /// For the indices of other ranks' nodes.
  void ask_owners(const List<int>& shared) {
    mesh_.directory.enter(collect<NodeEntry>("entries", std::ssize(shared), [&](int k, auto& found) {
      if ((role_[shared[k]] & foreign) == 0) found.push_back(nodes_.entry_of(key_at(shared[k])));
    }));
    std::vector<NodeKey> keys(nodes_.key.begin() + nodes_.owned, nodes_.key.begin() + nodes_.free);
    keys.insert(keys.end(), nodes_.key.begin() + nodes_.free + nodes_.hanging_indices.count,
                nodes_.key.end());
    for (const NodeEntry& entry : mesh_.find(keys))
      nodes_.index[nodes_.numbers.find(entry.key)] = entry.index;
  }

  const Topology& topology_;
  bool periodic_ = topology_.mesh().periodic();
  LevelMesh& mesh_;
  Nodes& nodes_;
  const LevelMesh* before_;
  const List<int>& was_;
  int patches_, old_seats_;
  List<NodeKey> new_keys_;  // Of each new patch in turn.
  KeyTable new_table_;
  List<int> first_, number_;  // For each seat: the first patch that has it, and its node,
  List<std::uint8_t> finest_, role_;
  List<NodeEntry> middles_;  // Of the edges on which a node may hang.
};

Matrix<double> entries_of(const Eigen::Matrix3d& matrix) {
  Matrix<double> same{};
  for (int k = 0; k < 9; ++k) same[k] = matrix(k / 3, k % 3);
  return same;
}

/// In the axes of its grain's crystal.
Frame<double> frame_of(const Topology& topology, const Patch& patch) {
  const Tetrahedron corners = patch.corners(topology.finest_level());
  Eigen::Matrix3d edges;
  for (int a = 0; a < 3; ++a)
    edges.col(a) =
        (topology.position(patch.cell, corners.at(1 + a)) - topology.position(patch.cell, corners[0])) /
        (1 << patch.depth);
  Frame<double> frame{entries_of(edges.inverse()), std::abs(edges.determinant()) / 6};
  if (!topology.mesh().grains.empty())
    frame.gradients = product(frame.gradients, entries_of(topology.mesh().grain(patch.cell).to_specimen));
  return frame;
}

}  // namespace

NodeEntry Nodes::entry_of(NodeKey wanted) const {
  const int node = numbers.find(wanted);
  if (node == nowhere) return {};
  if (node < free) return {wanted, index[node]};
  return {wanted, index[node], {key[parents[node - free][0]], key[parents[node - free][1]]}};
}

LevelMesh::LevelMesh(MPI_Comm comm, const Topology& topology, std::vector<Patch> own_patches,
                     std::span<const ContactFace> any_faces, const LevelMesh* before)
    : patches(std::move(own_patches)),
      directory(comm, topology, patches),
      first_node(starts_of("patch sizes", std::ssize(patches),
                           [&](int k) { return patch_topology(patches[k].depth).layout.nodes; })),
      patch_nodes(first_node.back()) {
  const List<int> was = patches_that_stay(topology, patches, before);
  const NodeMaker made(topology, *this, before, was);
  frames = tabulate<Frame<double>>("frames", std::ssize(patches), [&](int k) {
    return before != nullptr && was[k] != nowhere ? before->frames[was[k]] : frame_of(topology, patches[k]);
  });
  axes = tabulate<Matrix<double>>(
      "axes", topology.mesh().grains.empty() ? 0 : std::ssize(patches),
      [&](int k) { return transposed(entries_of(topology.mesh().grain(patches[k].cell).to_specimen)); });
  solids = tabulate<int>("solids", std::ssize(axes),
                         [&](int k) { return topology.mesh().solid(patches[k].cell); });

  std::vector<int> holders;
  for (const ContactFace& face : any_faces) holders.push_back(directory.rank_with(face.leaf));
  faces = Post(comm, std::move(holders)).send(any_faces);
  face_nodes.resize(faces.size());
  on_threads("face nodes", std::ssize(faces), [&](int k) {
    for (int a = 0; a < 3; ++a)
      face_nodes[k][a] = nodes.numbers.find(topology.key(faces[k].cell, faces[k].corners[a]));
  });
}

std::vector<NodeEntry> LevelMesh::find(std::span<const NodeKey> keys) const {
  return directory.find(keys, [&](NodeKey key) { return nodes.entry_of(key); });
}

List<HalvedEdge> halved_edges(const Topology& topology, const LevelMesh& mesh,
                              std::span<const std::uint8_t> finest) {
  return collect<HalvedEdge>("halved edges", std::ssize(mesh.patches), [&](int number, auto& found) {
    const Patch& patch = mesh.patches[number];
    const std::span<const int> nodes = mesh.nodes_of(number);
    const auto meets_finer = [&](int node) { return finest[node] > patch.level; };
    if (patch.level == topology.finest_level() || std::ranges::count_if(nodes, meets_finer) < 2) return;
    const auto weights = weights_in(topology, patch);
    for (const auto [a, b] : patch_topology(patch.depth).outer_edges) {
      if (meets_finer(nodes[a]) && meets_finer(nodes[b]))
        found.push_back({{nodes[a], nodes[b]}, topology.key(patch.cell, (weights[a] + weights[b]) / 2)});
    }
  });
}

}  // namespace bain
