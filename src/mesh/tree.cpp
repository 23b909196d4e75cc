#include "mesh/tree.hpp"

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "mesh/partition.hpp"
#include "mesh/post.hpp"

namespace bain {
namespace {

Patch leaf_at(int cell, int level, std::int64_t path, int cost = cheapest_cell) {
  return {cell, static_cast<std::uint8_t>(level),
          static_cast<std::uint8_t>(std::min(level, PatchLayout::max_depth)), path, cost};
}

void add_refined(std::vector<Patch>& leaves, const Patch& leaf) {
  const int count = leaf.level < PatchLayout::max_depth ? 1 : 8;
  for (int child = 0; child < count; ++child)
    leaves.push_back(leaf_at(leaf.cell, leaf.level + 1, 8 * leaf.path + child, leaf.cell_cost));
}

/// Whether these start with eight siblings of one depth.
bool starts_with_family(std::span<const Patch> patches) {
  if (patches.size() < 8 || patches[0].ancestors() == 0 || patches[0].path % 8 != 0) return false;
  Patch sibling = patches[0];
  return std::ranges::all_of(patches.first(8), [&](const Patch& patch) {
    const bool same = patch == sibling;
    ++sibling.path;
    return same;
  });
}

/// Brings the members of each family to the rank of the first, so that what becomes of them does not depend
/// on the cut.
Post to_eldest_siblings(MPI_Comm comm, std::span<const Patch> leaves) {
  const std::int64_t own_first = range_in_turn(comm, std::ssize(leaves)).first;
  std::vector<std::int64_t> firsts(size_of(comm));
  MPI_Allgather(&own_first, 1, MPI_INT64_T, firsts.data(), 1, MPI_INT64_T, comm);
  std::vector<int> to;
  // Elder siblings that are refined make the eldest seem nearer than it is. No such family can coarsen.
  for (std::int64_t place = own_first; const Patch& leaf : leaves)
    to.push_back(
        static_cast<int>(std::ranges::upper_bound(firsts, place++ - leaf.path % 8) - firsts.begin() - 1));
  return {comm, std::move(to)};
}

/// The finest and the coarsest level among the leaves of the coarse cells that touch one.
class LevelsAround {
 public:
  LevelsAround(MPI_Comm comm, const CoarseMesh& mesh, std::span<const Patch> leaves)
      : mesh_(mesh), at_vertex_(2 * mesh.points.size(), std::numeric_limits<int>::min()) {
    on_threads("levels at vertices", std::ssize(leaves), [&](int k) {
      for (const int corner : mesh.cells[leaves[k].cell]) {
        const std::size_t vertex = mesh.tie(corner).image;
        improve<int>(at_vertex_[2 * vertex], leaves[k].level, std::greater());
        improve<int>(at_vertex_[2 * vertex + 1], -leaves[k].level, std::greater());
      }
    });
    reduce_in_place<int>(comm, at_vertex_, MPI_MAX);
  }

  int finest(int cell) const { return largest(cell, 0); }
  int coarsest(int cell) const { return -largest(cell, 1); }

 private:
  int largest(int cell, int which) const {
    int most = std::numeric_limits<int>::min();
    for (const int corner : mesh_.cells[cell])
      most = std::max(most, at_vertex_[2UL * mesh_.tie(corner).image + which]);
    return most;
  }

  const CoarseMesh& mesh_;
  std::vector<int> at_vertex_;  // The finest, and the coarsest negated.
};

}  // namespace

Tetrahedron Patch::corners(int scale) const {
  Tetrahedron corners = whole_cell(scale);
  for (int digit = ancestors() - 1; digit >= 0; --digit)
    corners = child_of(corners, static_cast<int>(path >> 3 * digit & 7));
  return corners;
}

Tree::Tree(MPI_Comm comm, const Topology& topology, int level) : comm_(comm), topology_(&topology) {
  const std::int64_t each = std::int64_t{1} << 3 * leaf_at(0, level, 0).ancestors();
  const auto [first, end] = even_share(comm, each * std::ssize(topology.curve()));
  for (std::int64_t k = first; k < end; ++k)
    leaves_.push_back(leaf_at(topology.curve()[k / each], level, k % each));
  share_out();
}

Tree::Tree(MPI_Comm comm, const Topology& topology, std::span<const char> levels)
    : comm_(comm), topology_(&topology) {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("the checkpoint's tree does not fit the case's mesh; restore a copy");
  };
  // Leaves fill each coarse cell in turn, and a place is counted in the smallest leaves that there can be.
  const int most = leaf_at(0, topology.finest_level(), 0).ancestors();
  const auto [first, end] = even_share(comm, std::ssize(levels));
  std::int64_t place = 0;
  for (std::int64_t k = 0; const char level : levels) {
    require(level >= 0 && level <= topology.finest_level() &&
            place >> 3 * most < std::ssize(topology.curve()));
    const int shift = 3 * (most - leaf_at(0, level, 0).ancestors());
    require(place % (std::int64_t{1} << shift) == 0);
    if (k >= first && k < end)
      leaves_.push_back(leaf_at(topology.curve()[place >> 3 * most], level,
                                place % (std::int64_t{1} << 3 * most) >> shift));
    place += std::int64_t{1} << shift;
    ++k;
  }
  require(place == std::ssize(topology.curve()) << 3 * most && !even_out());
  share_out();
}

std::vector<char> Tree::codes() const {
  std::vector<char> levels;
  for (const Patch& leaf : leaves_) levels.push_back(static_cast<char>(leaf.level));
  return Post(comm_, std::vector(levels.size(), 0)).send<char>(levels);
}

Tree Tree::changed(std::span<const Wish> own_wishes) const {
  const Post post = to_eldest_siblings(comm_, leaves_);
  const std::vector<Patch> leaves = post.send<Patch>(leaves_);
  const std::vector<Wish> wishes = post.send(own_wishes);
  Tree tree = *this;
  std::vector<Patch>& next = tree.leaves_;
  next.clear();
  for (std::size_t k = 0; k < leaves.size(); ++k) {
    const Patch& leaf = leaves[k];
    if (wishes[k] == Wish::refine && leaf.level < topology_->finest_level()) {
      add_refined(next, leaf);
    } else if (wishes[k] == Wish::coarsen && leaf.ancestors() == 0 && leaf.level > 0) {
      next.push_back(leaf_at(leaf.cell, leaf.level - 1, 0, leaf.cell_cost));
    } else if (starts_with_family(std::span(leaves).subspan(k)) &&
               std::ranges::count(std::span(wishes).subspan(k, 8), Wish::coarsen) == 8) {
      next.push_back(leaf_at(leaf.cell, leaf.level - 1, leaf.path / 8, leaf.cell_cost));
      k += 7;
    } else {
      next.push_back(leaf);
    }
  }
  while (tree.even_out()) {
  }
  tree.share_out();
  return tree;
}

Tree Tree::with_costs(std::span<const int> cell_costs) const {
  Tree tree = *this;
  for (std::size_t k = 0; k < leaves_.size(); ++k) tree.leaves_[k].cell_cost = cell_costs[k];
  return tree;
}

Tree Tree::recut() const {
  Tree tree = *this;
  tree.share_out();
  return tree;
}

// A much finer leaf that touches this one has a relative that is as fine, with a corner at one of this one's
// corners or in the middle of one of its edges.
bool Tree::even_out() {
  constexpr int probes = 10;  // The first four are the corners.
  const LevelsAround around(comm_, topology_->mesh(), leaves_);
  const List<int> asking = those_with("leaves that may be too coarse", std::ssize(leaves_), [&](int k) {
    return leaves_[k].level + 2 <= around.finest(leaves_[k].cell);
  });
  const List<int> telling = those_with("leaves that may be too fine", std::ssize(leaves_), [&](int k) {
    return leaves_[k].level >= around.coarsest(leaves_[k].cell) + 2;
  });
  const std::size_t asked = probes * asking.size();
  List<NodeKey> keys(asked + 4 * telling.size());
  List<std::uint8_t> levels(keys.size());
  const auto probe = [&](const Patch& leaf, std::size_t first, int count) {
    const Tetrahedron corners = leaf.corners(topology_->finest_level());
    for (int n = 0; n < count; ++n) {
      const auto [a, b] = patch_topology(1).layout.between[n];
      keys[first + n] = topology_->key(leaf.cell, (corners[a] + corners[b]) / 2);
      levels[first + n] = leaf.level;
    }
  };
  on_threads("probes", std::ssize(asking),
             [&](int k) { probe(leaves_[asking[k]], 1UL * probes * k, probes); });
  on_threads("probes", std::ssize(telling), [&](int k) { probe(leaves_[telling[k]], asked + 4UL * k, 4); });
  const std::vector<std::uint8_t> finest =
      combined_by_key<std::uint8_t>(comm_, keys, levels, std::ranges::max);

  std::vector<Patch> next;
  auto done = leaves_.begin();
  for (std::size_t k = 0; k < asking.size(); ++k) {
    const auto leaf = leaves_.begin() + asking[k];
    if (std::ranges::max(std::span(finest).subspan(probes * k, probes)) < leaf->level + 2) continue;
    next.insert(next.end(), std::exchange(done, leaf + 1), leaf);
    add_refined(next, *leaf);
  }
  const bool any = !next.empty();
  if (any) {
    next.insert(next.end(), done, leaves_.end());
    leaves_ = std::move(next);
  }
  return on_any_rank(comm_, any);
}

void Tree::share_out() {
  leaves_ = Post(comm_, ranks_by_cost(comm_, costs_of(leaves_), {size_of(comm_)})).send<Patch>(leaves_);
  measure();
}

void Tree::measure() {
  std::array extremes{0, -topology_->finest_level()};
  double cells = own_cost_ = 0;
  for (const Patch& leaf : leaves_) {
    extremes = {std::max<int>(extremes[0], leaf.level), std::max(extremes[1], -leaf.level)};
    cells += leaf.cells();
    own_cost_ += 1.0 * leaf.cells() * leaf.cell_cost;
  }
  reduce_in_place<int>(comm_, extremes, MPI_MAX);
  finest_level_ = extremes[0];
  coarsest_level_ = -extremes[1];
  cells_ = reduced(comm_, cells, MPI_SUM);
}

std::vector<std::int64_t> costs_of(std::span<const Patch> patches) {
  std::vector<std::int64_t> costs;
  costs.reserve(patches.size());
  for (const Patch& patch : patches) costs.push_back(std::int64_t{patch.cell_cost} * patch.cells());
  return costs;
}

int coarsened_level(const Patch& leaf, int finest_level, int times) {
  return std::min(std::max(leaf.level - std::min(times, PatchLayout::max_depth), 0), finest_level - times);
}

std::vector<Patch> coarsened(const Tree& tree, int times) {
  std::vector<Patch> patches;
  patches.reserve(tree.leaves().size());
  for (const Patch& leaf : tree.leaves()) {
    const int level = coarsened_level(leaf, tree.finest_level(), times);
    const int lost = std::max(leaf.ancestors() - level, 0);
    if (leaf.path % (std::int64_t{1} << 3 * lost) != 0) continue;
    patches.push_back({leaf.cell, static_cast<std::uint8_t>(level),
                       static_cast<std::uint8_t>(level - leaf.ancestors() + lost), leaf.path >> 3 * lost,
                       leaf.cell_cost});
  }
  return patches;
}

std::vector<Patch> with_families_joined(std::vector<Patch> patches) {
  for (int round = 0; round < PatchLayout::max_depth; ++round) {
    std::size_t kept = 0;
    for (std::size_t k = 0; k < patches.size(); ++k) {
      Patch patch = patches[k];
      if (patch.depth < PatchLayout::max_depth && starts_with_family(std::span(patches).subspan(k))) {
        // One mixed cell makes a patch mixed.
        patch.cell_cost = std::ranges::max(std::span(patches).subspan(k, 8), {}, &Patch::cell_cost).cell_cost;
        ++patch.depth;
        patch.path /= 8;
        k += 7;
      }
      patches[kept++] = patch;
    }
    patches.resize(kept);
  }
  return patches;
}

}  // namespace bain
