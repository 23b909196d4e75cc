// The levels of a V-cycle, built from a tree. Each covers the whole body.
#pragma once

#include <deque>

#include "mesh/contact_transfer.hpp"
#include "mesh/interpolation.hpp"

namespace bain {

/// Between a level and the next finer.
struct Transfer {
  /// The fine faces lie at these `places` in so many `parents`, which this rank has made.
  Transfer(const LevelMesh& coarse, const Grid& coarse_grid, const LevelMesh& fine, const Grid& fine_grid,
           const std::vector<FaceInParent>& places, std::size_t parents)
      : prolongation(coarse, coarse_grid, fine.nodes, true),
        injection(fine, fine_grid, coarse.nodes),
        contact(fine_grid.comm, places, parents, coarse.faces.size()) {}

  Interpolation prolongation, injection;
  ContactTransfer contact;
};

/// On the finest level a rank has its stretch of the tree's leaves. A coarser level is cut anew, for as many
/// ranks as it can keep busy; the others have nothing of it.
struct Hierarchy {
  /// It takes what it can from the one `before`.
  Hierarchy(Tree leaves, NodeLayout layout, Profile& profile, const Hierarchy* before = nullptr);

  const LevelMesh& mesh() const { return meshes.back(); }  ///< The finest, whose patches are the leaves.
  const Grid& finest() const { return *grids.back(); }
  int refinements() const { return static_cast<int>(transfers.size()); }

  /// What moves a state here from another hierarchy. No place may differ by more than one level.
  Interpolation move_from(const Hierarchy& other) const {
    return {other.mesh(), other.finest(), mesh().nodes};
  }

  /// Of the finest level's owned nodes.
  std::span<const NodeKey> keys() const { return mesh().nodes.owned_keys(); }
  std::span<const Point> positions() const { return mesh().nodes.owned_positions(); }

  Tree tree;
  std::deque<LevelMesh> meshes;  ///< The coarsest first,
  std::vector<std::unique_ptr<Grid>> grids;
  std::deque<Transfer> transfers;  ///< and transfer l leads from level l to l + 1.
};

}  // namespace bain
