// One rank's part of one mesh, as flat arrays.
#pragma once

#include "base/pinned.hpp"
#include "mesh/contact_faces.hpp"
#include "mesh/directory.hpp"

namespace bain {

/// A rank's nodes: the free ones that it owns, those of other ranks, which are its ghosts, and then the
/// hanging ones, its own first. A node belongs to the first rank that has it. The owned ones come as its
/// patches first meet them, so that neighbours are near in memory.
struct Nodes {
  int owned = 0;
  int free = 0;
  Range free_indices{}, hanging_indices{};  ///< Of those that it owns.
  List<NodeKey> key;
  List<std::int64_t> index;  ///< As in NodeEntry. On the finest level it does not depend on the ranks.
  List<Point> position;
  List<std::uint8_t> fixed;   ///< As in BoundaryFace.
  List<std::uint8_t> finest;  ///< The finest level of any rank's patches there, if this rank has one too.
  List<std::array<int, 2>> parents;  ///< Of each hanging one.
  List<std::array<NodeKey, 2>>
      between;  ///< For each owned one, the two of the level before that it lies between.
  KeyTable numbers;

  int count() const { return static_cast<int>(key.size()); }
  std::span<const NodeKey> owned_keys() const { return std::span(key).first(owned); }
  std::span<const Point> owned_positions() const { return std::span(position).first(owned); }

  /// It does not exist, unless this rank has the node.
  NodeEntry entry_of(NodeKey wanted) const;
};

struct LevelMesh : Pinned {
  /// This rank's `own_patches`, and `any_faces`, which go to the ranks whose patches hold them. A patch that
  /// this rank had in the mesh `before` is not made again. Collective.
  LevelMesh(MPI_Comm comm, const Topology& topology, std::vector<Patch> own_patches,
            std::span<const ContactFace> any_faces, const LevelMesh* before = nullptr);

  std::span<const int> nodes_of(int patch) const {
    return {patch_nodes.data() + first_node[patch], patch_nodes.data() + first_node[patch + 1]};
  }

  /// Of any rank's nodes. Collective.
  std::vector<NodeEntry> find(std::span<const NodeKey> keys) const;

  std::vector<Patch> patches;
  Directory directory;
  List<int> first_node;   ///< Where each patch's begin
  List<int> patch_nodes;  ///< in this list.
  List<int> first_owned;  ///< Where the owned nodes begin that each patch is the first to have.
  List<Frame<double>> frames;
  List<Matrix<double>> axes;  ///< As in Patches,
  List<int> solids;           ///< and so is this. Both are empty in a single crystal.
  std::vector<ContactFace> faces;
  List<std::array<int, 3>> face_nodes;
  Nodes nodes;
};

/// An edge on which a node may hang, since finer patches have both its ends.
struct HalvedEdge {
  std::array<int, 2> ends;
  NodeKey middle;
};

/// Once for each patch that has it. `finest` is as in Nodes.
List<HalvedEdge> halved_edges(const Topology& topology, const LevelMesh& mesh,
                              std::span<const std::uint8_t> finest);

}  // namespace bain
