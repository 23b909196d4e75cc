// Tells any rank what a node of one mesh is, by its key. Each rank keeps the entries of some of the keys.
#pragma once

#include <mpi.h>

#include <span>

#include "mesh/key_table.hpp"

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

/// All calls are collective.
class Directory {
 public:
  /// `keys` are the nodes of this rank's patches, each once. `middles` are those of its edges on which a node
  /// would hang. A node belongs to the first rank that has it, and each rank numbers its own in the order of
  /// its `keys`.
  Directory(MPI_Comm comm, std::span<const NodeKey> keys, std::span<const NodeEntry> middles);

  std::vector<NodeEntry> find(std::span<const NodeKey> keys) const;

  struct Range {
    std::int64_t first, count, of_all;

    bool holds(std::int64_t index) const { return index >= first && index < first + count; }
  };

  /// This rank's indices.
  const Range& free() const { return free_; }
  const Range& hanging() const { return hanging_; }
  MPI_Comm comm() const { return comm_; }

 private:
  MPI_Comm comm_;
  KeyTable places_;  // Of the entries.
  std::vector<NodeEntry> entries_;
  Range free_{}, hanging_{};
};

/// This rank's part of a list that all ranks write in turn, after `start` entries.
Directory::Range range_in_turn(MPI_Comm comm, std::int64_t count, std::int64_t start = 0);

}  // namespace bain
