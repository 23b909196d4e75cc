// Tells any rank what a node of one mesh is, by its key.
//
// A node is private to a rank that has all of the coarse cells around it. That follows from the key and from
// where each rank's patches begin, so only the other nodes are entered here, and spread over the ranks.
#pragma once

#include "mesh/post.hpp"
#include "mesh/tree.hpp"

namespace bain {

/// A hanging node lies in the middle of a coarser cell's edge, and takes the mean of that edge's ends.
struct NodeEntry {
  static constexpr std::int64_t none = -1;

  NodeKey key = none;
  std::int64_t index = none;  ///< The free nodes come first, and then the hanging ones.
  std::array<NodeKey, 2> parents{none, none};

  bool exists() const { return key != none; }
  bool hangs() const { return parents[0] != none; }
};

/// Where a patch begins on the curve.
using CurvePlace = std::array<std::int64_t, 2>;

inline CurvePlace place_of(const Topology& topology, const Patch& patch) {
  return {topology.place_on_curve(patch.cell),
          patch.path << 3 * (topology.finest_level() - patch.ancestors())};
}

class Directory {
 public:
  /// Of this rank's patches. Collective.
  Directory(MPI_Comm comm, const Topology& topology, std::span<const Patch> patches);

  /// The rank whose patches hold that one, which may be of a finer mesh.
  int rank_with(const Patch& patch) const { return rank_at(place_of(*topology_, patch)); }

  /// To this rank.
  bool is_private(NodeKey key) const { return firsts_.size() == 2 || holds_all_around(rank_, key); }

  /// The nodes that this rank owns, and that are not private. Collective.
  void enter(std::span<const NodeEntry> entries);

  /// `own` tells of this rank's private keys. Collective.
  std::vector<NodeEntry> find(std::span<const NodeKey> keys,
                              const std::function<NodeEntry(NodeKey)>& own) const;

  MPI_Comm comm() const { return comm_; }

 private:
  int rank_at(const CurvePlace& place) const;
  bool holds_all_around(int rank, NodeKey key) const;

  MPI_Comm comm_;
  int rank_;
  const Topology* topology_;
  std::vector<CurvePlace> firsts_;  // Of each rank, and the curve's end.
  std::vector<NodeEntry> entries_;
  std::vector<NodeKey> keys_;  // Theirs.
  KeyTable table_;
};

}  // namespace bain
