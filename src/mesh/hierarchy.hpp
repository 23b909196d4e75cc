// The levels of a V-cycle, built from a tree. Each covers the whole body.
#pragma once

#include "mesh/contact_transfer.hpp"

namespace bain {

/// Between a level and the next finer.
struct Transfer {
  OwnedMat prolongation;
  OwnedMat injection;
  ContactTransfer contact;
};

/// On the finest level a rank has its stretch of the tree's leaves. A coarser level is cut anew, for as many
/// ranks as it can keep busy; the others have nothing of it.
struct Hierarchy {
  Hierarchy(Tree leaves, NodeLayout layout, Profile& profile);

  const Grid& finest() const { return *grids.back(); }
  int refinements() const { return static_cast<int>(transfers.size()); }

  /// The matrix that moves a state here from another hierarchy. No place may differ by more than one level.
  OwnedMat move_from(const Hierarchy& other) const;

  /// Of the finest level's owned nodes.
  std::span<const NodeKey> keys() const { return mesh.nodes.owned_keys(); }
  std::span<const Point> positions() const { return std::span(mesh.nodes.position).first(mesh.nodes.owned); }

  Tree tree;
  LevelMesh mesh;                            ///< The finest, whose patches are this rank's leaves.
  std::vector<std::unique_ptr<Grid>> grids;  ///< The coarsest first.
  std::vector<Point> coarsest_positions;     ///< Of that level's owned nodes,
  std::vector<NodeKey> coarsest_keys;        ///< as are these.
  std::vector<Transfer> transfers;           ///< Transfer l leads from level l to l + 1.
};

/// The matrix that gives each of this rank's nodes `to` the value that a field on the mesh `from` has there.
/// A node that `from` lacks takes the mean of the two that it lies `between`. So refining changes no field,
/// and coarsening injects. Collective.
OwnedMat interpolation(const Directory& from, std::span<const NodeKey> to,
                       std::span<const std::array<NodeKey, 2>> between, int slots);

}  // namespace bain
