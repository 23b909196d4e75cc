#include "mesh/tree.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "mesh/directory.hpp"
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

/// The finest level that has been told of at each of some nodes.
struct FinestAt {
  void tell(NodeKey key, std::uint8_t level) {
    const auto [place, fresh] = nodes.insert(key);
    if (fresh) levels.push_back(level);
    levels[place] = std::max(levels[place], level);
  }

  /// By any rank, for each of the `asked` nodes, or 0.
  std::vector<std::uint8_t> ask(MPI_Comm comm, std::span<const NodeKey> asked) const {
    const Post telling = Post::by_key(comm, nodes.keys());
    const std::vector<std::uint8_t> told = telling.send<std::uint8_t>(levels);
    FinestAt known;
    for (std::size_t k = 0; const NodeKey key : telling.send<NodeKey>(nodes.keys()))
      known.tell(key, told[k++]);
    const Post asking = Post::by_key(comm, asked);
    std::vector<std::uint8_t> answers;
    for (const NodeKey key : asking.send(asked)) {
      const int place = known.nodes.find(key);
      answers.push_back(place != KeyTable::absent ? known.levels[place] : 0);
    }
    return asking.answer(answers);
  }

  KeyTable nodes{0};
  std::vector<std::uint8_t> levels;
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
  std::vector<Patch>& next = tree.leaves_ = {};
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
  constexpr std::size_t probes = 10;
  const int scale = topology_->finest_level();
  measure();
  const auto may_be_too_coarse = [&](const Patch& leaf) { return leaf.level + 2 <= finest_level_; };
  FinestAt told;
  std::vector<NodeKey> asked;
  for (const Patch& leaf : leaves_) {
    const Tetrahedron corners = leaf.corners(scale);
    for (int a = 0; a < 4 && leaf.level >= coarsest_level_ + 2; ++a)
      told.tell(topology_->key(leaf.cell, corners.at(a)), leaf.level);
    for (int a = 0; a < 4 && may_be_too_coarse(leaf); ++a) {
      for (int b = 0; b <= a; ++b)
        asked.push_back(topology_->key(leaf.cell, (corners.at(a) + corners.at(b)) / 2));
    }
  }
  const std::vector<std::uint8_t> levels = told.ask(comm_, asked);
  std::span<const std::uint8_t> around(levels);
  bool any = false;
  for (const Patch& leaf : std::exchange(leaves_, {})) {
    const bool refined = may_be_too_coarse(leaf) && std::ranges::max(around.first(probes)) >= leaf.level + 2;
    if (may_be_too_coarse(leaf)) around = around.subspan(probes);
    refined ? add_refined(leaves_, leaf) : leaves_.push_back(leaf);
    any = any || refined;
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
  for (const Patch& patch : patches) costs.push_back(std::int64_t{patch.cell_cost} * patch.cells());
  return costs;
}

int coarsened_level(const Patch& leaf, int finest_level, int times) {
  return std::min(std::max(leaf.level - std::min(times, PatchLayout::max_depth), 0), finest_level - times);
}

std::vector<Patch> coarsened(const Tree& tree, int times) {
  std::vector<Patch> patches;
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
    const std::vector<Patch> apart = std::exchange(patches, {});
    for (std::size_t k = 0; k < apart.size(); ++k) {
      Patch& patch = patches.emplace_back(apart[k]);
      if (patch.depth == PatchLayout::max_depth || !starts_with_family(std::span(apart).subspan(k))) continue;
      // One mixed cell makes a patch mixed.
      patch.cell_cost = std::ranges::max(std::span(apart).subspan(k, 8), {}, &Patch::cell_cost).cell_cost;
      ++patch.depth;
      patch.path /= 8;
      k += 7;
    }
  }
  return patches;
}

}  // namespace bain
