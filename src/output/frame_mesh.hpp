// An adapted mesh as a viewer needs it: with no node hanging, so that every face of a cell meets a whole
// face.
#pragma once

#include "mesh/hierarchy.hpp"

namespace bain {

/// One rank's part. Its points are its free nodes, and then further ones: its hanging nodes, and the middle
/// of each cell that has one on an edge. Such a cell is cut into several around that middle, which changes no
/// field.
class FrameMesh : Pinned {
 public:
  /// Collective. The mesh must outlive it.
  FrameMesh(const Topology& topology, const LevelMesh& mesh);

  /// Those of patches [first, end), by four ids each, with a positive volume. All at once would be a
  /// twentieth of a run's memory.
  template <class Id>
  List<Id> cells_of(int first, int end) const;

  std::vector<Range> ids;            ///< Of its points, in their order.
  List<std::array<int, 4>> further;  ///< Each is the mean of four of the rank's nodes.
  std::int64_t all_points;
  Range cell_range;
  List<std::int64_t> first_cell;  ///< Of each patch, within that range.

 private:
  /// Calls `visit(corners, facets)` for each cell of a patch. It has no facets unless it is cut.
  template <class Visit>
  void each_cell(int patch, const Visit& visit) const;

  const Topology& topology_;
  const LevelMesh& mesh_;
  List<NodeKey> middle_keys_;       // Of the edges on which a node may hang,
  std::vector<NodeEntry> middles_;  // and what is there.
  KeyTable table_;
  List<int> first_centre_;  // Of each patch.
};

}  // namespace bain
