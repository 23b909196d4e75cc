// Which parts of the coarsest mesh are refined, and how far. Each rank holds one stretch of the leaves.
#pragma once

#include <mpi.h>

#include <span>

#include "mesh/topology.hpp"

namespace bain {

/// The cost of a cell of austenite in a deep patch, which sets the unit of costs.
inline constexpr int cheapest_cell = 10;

/// A patch: one of the tetrahedra that refinement makes of a coarse cell, itself refined up to twice.
struct Patch {
  int cell;
  std::uint8_t level;             ///< Of its cells.
  std::uint8_t depth;             ///< How many of those refinements lie within it.
  std::int64_t path;              ///< Which child it is of each of its ancestors, as octal digits.
  int cell_cost = cheapest_cell;  ///< The work on each of its cells. It decides only which rank has it.

  int ancestors() const { return level - depth; }
  int cells() const { return 1 << 3 * depth; }
  int nodes() const { return ((1 << depth) + 1) * ((1 << depth) + 2) * ((1 << depth) + 3) / 6; }
  bool operator==(const Patch& other) const {
    return cell == other.cell && level == other.level && depth == other.depth && path == other.path;
  }

  /// By Weights that sum to 2^`scale`.
  Tetrahedron corners(int scale) const;
};

/// What a leaf is to become. Siblings coarsen only if all of them wish to.
enum class Wish : std::uint8_t { coarsen, stay, refine };

/// The leaves are as deep as a patch can be, lie along a curve that does not depend on the ranks, and differ
/// by one level at most from all that they touch. All that makes a tree is collective, and leaves the ranks
/// with equal costs, as nearly as can be.
class Tree {
 public:
  /// A uniform one. The topology must outlive it.
  Tree(MPI_Comm comm, const Topology& topology, int level);

  /// From what `codes` gave, which every rank passes. It refuses a list that is no such tree.
  Tree(MPI_Comm comm, const Topology& topology, std::span<const char> levels);

  /// The level of every leaf, from which all else follows. Only the first rank gets them.
  std::vector<char> codes() const;

  /// No place changes by more than one level. `wishes` has one for each of this rank's leaves.
  Tree changed(std::span<const Wish> wishes) const;

  /// The same leaves, where a cell in each of this rank's has that cost. The cut follows them at the next
  /// change.
  Tree with_costs(std::span<const int> cell_costs) const;
  Tree recut() const;

  MPI_Comm comm() const { return comm_; }
  const Topology& topology() const { return *topology_; }
  const std::vector<Patch>& leaves() const { return leaves_; }  ///< This rank's,
  double own_cost() const { return own_cost_; }                 ///< and their cost when they were cut.

  // Of all ranks.
  int finest_level() const { return finest_level_; }
  int coarsest_level() const { return coarsest_level_; }
  double cells() const { return cells_; }

 private:
  /// Refines each leaf that touches one two levels finer, and returns whether there was any.
  bool even_out();
  void share_out();
  void measure();

  MPI_Comm comm_;
  const Topology* topology_;
  std::vector<Patch> leaves_;
  int finest_level_ = 0, coarsest_level_ = 0;
  double cells_ = 0, own_cost_ = 0;
};

std::vector<std::int64_t> costs_of(std::span<const Patch> patches);

/// The patches of one level of a V-cycle, for this rank's leaves. Each of the first two coarsenings takes one
/// refinement from every leaf; later ones from the finest cells only. A patch that holds several leaves goes
/// with the first of them.
std::vector<Patch> coarsened(const Tree& tree, int times);

/// The level of the cells that lie in a leaf's place after so many of those coarsenings.
int coarsened_level(const Patch& leaf, int finest_level, int times);

/// Deeper patches have fewer nodes for each cell, so eight siblings in a row become one, if they can.
std::vector<Patch> with_families_joined(std::vector<Patch> patches);

}  // namespace bain
