// Which parts of the coarsest mesh are refined, and how far. Every rank holds the tree: 16 bytes for each
// patch.
#pragma once

#include <span>

#include "mesh/topology.hpp"

namespace bain {

/// A patch: one of the tetrahedra that refinement makes of a coarse cell, itself refined up to twice.
struct Patch {
  int cell;
  std::uint8_t level;  ///< Of its cells.
  std::uint8_t depth;  ///< How many of those refinements lie within it.
  std::int64_t path;   ///< Which child it is of each of its ancestors, as octal digits.

  int ancestors() const { return level - depth; }
  bool operator==(const Patch&) const = default;

  /// By Weights that sum to 2^`scale`.
  Tetrahedron corners(int scale) const;
};

/// What a leaf is to become. Siblings coarsen only if all of them wish to.
enum class Wish : std::uint8_t { coarsen, stay, refine };

/// The leaves are as deep as a patch can be, lie along a curve that does not depend on the ranks, and differ
/// by one level at most from all that they touch.
class Tree {
 public:
  /// A uniform one. The topology must outlive it.
  Tree(const Topology& topology, int level);

  /// From what `codes` gave. It refuses a list that is no such tree.
  Tree(const Topology& topology, std::span<const char> levels);

  /// The level of each leaf, from which all else follows.
  std::vector<char> codes() const;

  /// No place changes by more than one level. `wishes` has one for each leaf.
  Tree changed(std::span<const Wish> wishes) const;

  const Topology& topology() const { return *topology_; }
  const std::vector<Patch>& leaves() const { return leaves_; }
  int finest_level() const;
  int coarsest_level() const;
  double cells() const;
  bool operator==(const Tree& other) const { return leaves_ == other.leaves_; }

  /// Where each rank's leaves begin, and then their end. Ranks have equal numbers of cells, as nearly as can
  /// be.
  std::vector<std::size_t> cuts(int ranks) const;

 private:
  Tree(const Topology& topology, std::vector<Patch> leaves)
      : topology_(&topology), leaves_(std::move(leaves)) {}

  /// Refines each leaf that touches one two levels finer, and returns whether there was any.
  bool even_out();

  const Topology* topology_;
  std::vector<Patch> leaves_;
};

/// The patches of one level of a V-cycle, for the leaves from `first` to `end`. Each of the first two
/// coarsenings takes one refinement from every leaf; later ones from the finest cells only. A patch that
/// holds several leaves goes with the first of them.
std::vector<Patch> coarsened(const Tree& tree, std::size_t first, std::size_t end, int times);

/// The level of the cells that lie in a leaf's place after so many of those coarsenings.
int coarsened_level(const Patch& leaf, int finest_level, int times);

}  // namespace bain
