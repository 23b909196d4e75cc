// One level as the kernels see it: Views, a halo, and the vectors that fit them.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "base/profile.hpp"
#include "kernels/loop/cells.hpp"
#include "kernels/loop/chunks.hpp"
#include "kernels/loop/surface.hpp"
#include "mesh/halo.hpp"

namespace bain {

/// The patches of a grid by kind. Each list has a sweep for each of the
/// grid's groups of patches, and the two sweeps of a group have the same `kind`.
struct Schedule {
  std::vector<Sweep> interior;  ///< Patches whose nodes are all owned.
  std::vector<Sweep> border;

  template <class Visit>
  void each_sweep(const Visit& visit) const {
    for (const Sweep& sweep : interior) visit(sweep);
    for (const Sweep& sweep : border) visit(sweep);
  }
};

/// A rank's patches of one depth and one solid.
struct PatchGroup {
  Patches patches;
  int interior;       ///< These come first.
  List<int> sources;  ///< Where each is in the LevelMesh.
};

struct Grid {
  /// Only the `coarsest` level holds the origin of a periodic specimen. A support at one point is the softer
  /// the finer the mesh, so on each level it would cost GMRES an iteration for each translation.
  Grid(const LevelMesh& mesh, const CoarseMesh& specimen, bool coarsest, NodeLayout layout, Profile& profile);

  double own_cells() const;

  /// With every patch mixed.
  Schedule make_schedule() const;

  /// Evens out the threads' loads, after the kinds of the patches have changed.
  void share_among_threads(Schedule& schedule) const;

  /// PETSc's Kokkos types work wherever the kernels do; its plain ones are leaner on one host thread.
  static bool uses_kokkos_types();
  static VecType vector_type() { return uses_kokkos_types() ? VECKOKKOS : VECSTANDARD; }
  OwnedVec make_vector() const;
  Array<double> make_ghosts() const;

  template <class T>
  Field<T> field(const Borrowed<T>& owned, const Array<double>& ghost) const {
    return {owned, Borrowed<T>(ghost.data(), ghost.size()), owned_nodes, slots};
  }

  /// Brings the ghosts of `owned` up to date, and returns both.
  Field<const double> fetch(const Borrowed<const double>& owned, const Array<double>& ghost) const;

  template <class T>
  void fetch(const Field<T>& field, const Halo& through) const {
    const auto timer = profile.time(Phase::halo);
    through.fetch(field);
  }

  template <class T>
  void fetch(const Field<T>& field) const {
    fetch(field, halo);
  }

  /// Runs `cells(sweep)` over all cells, and adds their `sums` to the owners'. The border goes first, and the
  /// interior while its sums are on their way. To overlap the fetch instead made two ranks wait for each
  /// other's border, a tenth of their time: MPI moves a large message only while both are in it.
  template <class T, class Cells>
  void overlap(const Schedule& schedule, const Field<T>& sums, const Halo& through,
               const Cells& cells) const {
    for (const Sweep& sweep : schedule.border) cells(sweep);
    {
      const auto timer = profile.time(Phase::halo);
      through.begin_adding(sums);
    }
    for (const Sweep& sweep : schedule.interior) cells(sweep);
    const auto timer = profile.time(Phase::halo);
    through.end_adding(sums);
  }

  template <class T>
  void add_to_owners(const Field<T>& field) const {
    const auto timer = profile.time(Phase::halo);
    halo.add_to_owners(field);
  }

  /// The force on each component of the mean strain, from the cells that `sweeps` runs. It is zero unless the
  /// specimen is periodic. Collective.
  Symmetric<double> moment_of(const std::function<void()>& sweeps) const;

  /// Translates a periodic specimen, which the finer levels leave free, so that ũ is zero at its origin.
  void hold_origin(Vec state) const;

  MPI_Comm comm;
  Profile& profile;
  bool periodic;
  int origin = -1;  ///< Among the owned nodes, if it is there.
  NodeLayout layout;
  int slots;
  int owned_nodes;
  int nodes;
  std::int64_t global_nodes;
  Halo halo;
  std::vector<PatchGroup> groups;  ///< There is one at least.
  Schedule all_mixed;
  Surface surface;
  Array<const double> volume;          ///< A quarter of the cells around each owned node.
  Array<const float> node_size;        ///< Its cube root.
  Array<const SlotMask> fixed;         ///< The supported and idle slots of each node.
  Array<const std::size_t> supported;  ///< The same, as places in a vector.
  Drive drive;

 private:
  mutable Array<double> moments_;  // Of each group.
};

/// The values of a grid's nodes, with the ghosts up to date.
using NodalState = Field<const double>;

/// A vector as such a state, for as long as this lives.
struct Fetched : NodalState {
  Fetched(const Grid& grid, Vec vector) : Fetched(grid, vector, grid.make_ghosts()) {}
  Fetched(const Grid& grid, Vec vector, Array<double> room) : values(vector), ghosts(std::move(room)) {
    NodalState::operator=(grid.fetch(values.view(), ghosts));
  }

  Reading values;
  Array<double> ghosts;
};

/// A vector that the kernels can take, with so many `blocks` on this rank.
OwnedVec vector_of_blocks(MPI_Comm comm, PetscInt blocks, PetscInt size, PetscInt all_blocks = -1);

/// Cuts patches [first, end), which ascend in spatial order, into one chunk a thread. Each gets an equal run
/// of each kind, which is an equal load whatever the kinds cost in a kernel, and wherever the martensite
/// lies. The patches' nodes are numbered below `nodes`.
void make_chunks(int first, int end, std::span<const std::uint8_t> kinds, std::span<const int> patch_nodes,
                 int nodes, int threads, Chunks& chunks);

}  // namespace bain
