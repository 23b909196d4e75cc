// One level as the kernels see it: Views, a halo, and the vectors that fit them.
#pragma once

#include <memory>

#include "base/profile.hpp"
#include "kernels/loop/cells.hpp"
#include "kernels/loop/surface.hpp"
#include "mesh/halo.hpp"
#include "mesh/level_mesh.hpp"
#include "mesh/vector_view.hpp"

namespace bain {

/// What every node carries.
struct Slots {
  int count;
  SlotMask idle = 0;  ///< These never change, as if supported.
};

/// The patches of a grid by kind, in the order in which they run. Both sweeps have the same `kind`.
struct Schedule {
  Sweep interior;  ///< Patches with no ghost.
  Sweep border;
};

struct Grid {
  Grid(MPI_Comm comm, const LevelMesh& mesh, Slots slots, Profile& profile);

  /// With every patch mixed.
  Schedule make_schedule() const;

  /// Evens out the threads' loads, after the kinds of the patches have changed.
  void share_among_threads(Schedule& schedule) const;

  static VecType vector_type();
  OwnedVec make_vector() const;
  Array<double> make_ghosts() const;

  template <class T>
  Field<T> field(const Borrowed<T>& owned, const Array<double>& ghost) const {
    return {owned, Borrowed<T>(ghost.data(), ghost.size()), owned_nodes, slots};
  }

  /// Brings the ghosts of `owned` up to date, and returns both.
  Field<const double> fetch(const Borrowed<const double>& owned, const Array<double>& ghost) const;

  /// Runs `cells(sweep)` over all cells. The interior ones go first, while the ghosts of `input` are on their
  /// way.
  template <class T, class Cells>
  void overlap(const Schedule& schedule, const Borrowed<const T>& input, const Borrowed<T>& ghost,
               const Cells& cells) const {
    {
      const auto timer = profile.time(Phase::halo);
      halo.begin_fetch<T>(input, ghost, slots);
    }
    cells(schedule.interior);
    {
      const auto timer = profile.time(Phase::halo);
      halo.end_fetch<T>(input, ghost, slots);
    }
    cells(schedule.border);
  }

  template <class T>
  void add_to_owners(const Field<T>& field) const {
    const auto timer = profile.time(Phase::halo);
    halo.add_to_owners(field);
  }

  MPI_Comm comm;
  Profile& profile;
  int slots;
  int owned_nodes;
  int nodes;
  std::int64_t global_nodes;
  Halo halo;
  Patches patches;
  int interior_patches = 0;
  Schedule all_mixed;
  Surface surface;
  Array<const double> volume;          ///< A quarter of the cells around each owned node.
  Array<const float> node_size;        ///< Its cube root.
  Array<const SlotMask> fixed;         ///< The supported and idle slots of each node.
  Array<const std::size_t> supported;  ///< The same, as places in a vector.
  Drive drive;
};

/// Linear interpolation from one level to the next, and the way back for the state.
struct Transfer {
  Transfer(const Grid& coarse, const Grid& fine, const LevelMesh& fine_mesh);

  OwnedMat prolongation;
  Array<const int> same_node;
};

/// All levels of a rank, the coarsest first.
struct Hierarchy {
  Hierarchy(MPI_Comm comm, CoarseMesh mesh, int refinements, Slots slots, Profile& profile);

  const Grid& finest() const { return *grids.back(); }
  int refinements() const { return static_cast<int>(transfers.size()); }

  Topology topology;
  std::vector<std::unique_ptr<Grid>> grids;
  std::vector<Transfer> transfers;     ///< Transfer l leads from level l to l + 1.
  std::vector<std::int64_t> node_ids;  ///< Of the finest level's owned nodes.
};

}  // namespace bain
