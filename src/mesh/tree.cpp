#include "mesh/tree.hpp"

#include <algorithm>
#include <unordered_map>

#include "base/error.hpp"

namespace bain {
namespace {

Patch leaf_at(int cell, int level, std::int64_t path) {
  return {cell, static_cast<std::uint8_t>(level),
          static_cast<std::uint8_t>(std::min(level, PatchLayout::max_depth)), path};
}

void add_refined(std::vector<Patch>& leaves, const Patch& leaf) {
  if (leaf.level < PatchLayout::max_depth) return leaves.push_back(leaf_at(leaf.cell, leaf.level + 1, 0));
  for (int child = 0; child < 8; ++child)
    leaves.push_back(leaf_at(leaf.cell, leaf.level + 1, 8 * leaf.path + child));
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

/// Deeper patches have fewer nodes for each cell.
std::vector<Patch> with_families_joined(const std::vector<Patch>& patches) {
  std::vector<Patch> joined;
  for (std::size_t k = 0; k < patches.size(); ++k) {
    Patch& patch = joined.emplace_back(patches[k]);
    if (patch.depth == PatchLayout::max_depth || !starts_with_family(std::span(patches).subspan(k))) continue;
    ++patch.depth;
    patch.path /= 8;
    k += 7;
  }
  return joined;
}

}  // namespace

Tetrahedron Patch::corners(int scale) const {
  Tetrahedron corners = whole_cell(scale);
  for (int digit = ancestors() - 1; digit >= 0; --digit)
    corners = child_of(corners, static_cast<int>(path >> 3 * digit & 7));
  return corners;
}

Tree::Tree(const Topology& topology, int level) : topology_(&topology) {
  const std::int64_t each = std::int64_t{1} << 3 * leaf_at(0, level, 0).ancestors();
  for (const int cell : topology.curve()) {
    for (std::int64_t path = 0; path < each; ++path) leaves_.push_back(leaf_at(cell, level, path));
  }
}

Tree::Tree(const Topology& topology, std::span<const char> levels) : topology_(&topology) {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("the checkpoint's tree does not fit the case's mesh; restore a copy");
  };
  // Leaves fill each coarse cell in turn, and a place is counted in the smallest leaves that there can be.
  const int most = leaf_at(0, topology.finest_level(), 0).ancestors();
  std::int64_t place = 0;
  for (const char level : levels) {
    require(level >= 0 && level <= topology.finest_level() &&
            place >> 3 * most < std::ssize(topology.curve()));
    const int shift = 3 * (most - leaf_at(0, level, 0).ancestors());
    require(place % (std::int64_t{1} << shift) == 0);
    leaves_.push_back(
        leaf_at(topology.curve()[place >> 3 * most], level, place % (std::int64_t{1} << 3 * most) >> shift));
    place += std::int64_t{1} << shift;
  }
  require(place == std::ssize(topology.curve()) << 3 * most && !even_out());
}

std::vector<char> Tree::codes() const {
  std::vector<char> levels;
  for (const Patch& leaf : leaves_) levels.push_back(static_cast<char>(leaf.level));
  return levels;
}

Tree Tree::changed(std::span<const Wish> wishes) const {
  std::vector<Patch> next;
  for (std::size_t k = 0; k < leaves_.size(); ++k) {
    const Patch& leaf = leaves_[k];
    if (wishes[k] == Wish::refine && leaf.level < topology_->finest_level()) {
      add_refined(next, leaf);
    } else if (wishes[k] == Wish::coarsen && leaf.ancestors() == 0 && leaf.level > 0) {
      next.push_back(leaf_at(leaf.cell, leaf.level - 1, 0));
    } else if (starts_with_family(std::span(leaves_).subspan(k)) &&
               std::ranges::count(wishes.subspan(k, 8), Wish::coarsen) == 8) {
      next.push_back(leaf_at(leaf.cell, leaf.level - 1, leaf.path / 8));
      k += 7;
    } else {
      next.push_back(leaf);
    }
  }
  Tree tree(*topology_, std::move(next));
  while (tree.even_out()) {
  }
  return tree;
}

// A much finer leaf that touches this one has a relative that is as fine, with a corner at one of this one's
// corners or in the middle of one of its edges.
bool Tree::even_out() {
  const int scale = topology_->finest_level();
  const int least = coarsest_level();
  const int most = finest_level();
  std::unordered_map<NodeKey, int> finest_at;
  for (const Patch& leaf : leaves_) {
    if (leaf.level < least + 2) continue;
    for (const Weights& corner : leaf.corners(scale)) {
      int& level = finest_at[topology_->key(leaf.cell, corner)];
      level = std::max<int>(level, leaf.level);
    }
  }
  const auto is_too_coarse = [&](const Patch& leaf) {
    if (leaf.level + 2 > most) return false;
    const Tetrahedron corners = leaf.corners(scale);
    for (int a = 0; a < 4; ++a) {
      for (int b = 0; b <= a; ++b) {
        const auto found = finest_at.find(topology_->key(leaf.cell, (corners.at(a) + corners.at(b)) / 2));
        if (found != finest_at.end() && found->second >= leaf.level + 2) return true;
      }
    }
    return false;
  };
  std::vector<Patch> next;
  bool any = false;
  for (const Patch& leaf : leaves_) {
    const bool refined = is_too_coarse(leaf);
    refined ? add_refined(next, leaf) : next.push_back(leaf);
    any = any || refined;
  }
  leaves_ = std::move(next);
  return any;
}

int Tree::finest_level() const { return std::ranges::max(leaves_, {}, &Patch::level).level; }
int Tree::coarsest_level() const { return std::ranges::min(leaves_, {}, &Patch::level).level; }

double Tree::cells() const {
  double count = 0;
  for (const Patch& leaf : leaves_) count += 1 << 3 * leaf.depth;
  return count;
}

std::vector<std::size_t> Tree::cuts(int ranks) const {
  const double all = cells();
  std::vector<std::size_t> firsts;
  double before = 0;
  for (std::size_t k = 0; k < leaves_.size(); ++k) {
    while (before * ranks >= all * static_cast<double>(firsts.size())) firsts.push_back(k);
    before += 1 << 3 * leaves_[k].depth;
  }
  firsts.resize(ranks + 1, leaves_.size());
  return firsts;
}

int coarsened_level(const Patch& leaf, int finest_level, int times) {
  return std::min(std::max(leaf.level - std::min(times, PatchLayout::max_depth), 0), finest_level - times);
}

std::vector<Patch> coarsened(const Tree& tree, std::size_t first, std::size_t end, int times) {
  const int finest = tree.finest_level();
  std::vector<Patch> patches;
  for (const Patch& leaf : std::span(tree.leaves()).subspan(first, end - first)) {
    const int level = coarsened_level(leaf, finest, times);
    const int lost = std::max(leaf.ancestors() - level, 0);
    if (leaf.path % (std::int64_t{1} << 3 * lost) != 0) continue;
    patches.push_back({leaf.cell, static_cast<std::uint8_t>(level),
                       static_cast<std::uint8_t>(level - leaf.ancestors() + lost), leaf.path >> 3 * lost});
  }
  return with_families_joined(with_families_joined(patches));
}

}  // namespace bain
