// The exchange between the owner of a node and the ranks that hold it as a ghost.
#pragma once

#include <map>
#include <span>

#include "base/mpi.hpp"
#include "base/petsc.hpp"
#include "kernels/loop/nodes.hpp"

namespace bain {

/// The MPI types of `count` values at a node, made on demand.
class NodeTypes {
 public:
  NodeTypes() = default;
  NodeTypes(const NodeTypes&) = delete;
  NodeTypes& operator=(const NodeTypes&) = delete;
  ~NodeTypes();

  MPI_Datatype operator()(MPI_Datatype value, int count);

 private:
  std::map<std::pair<MPI_Datatype, int>, MPI_Datatype> types_;
};

class Halo {
 public:
  /// `ids` are the global ids of the owned nodes, then of the ghosts.
  Halo(MPI_Comm comm, std::span<const std::int64_t> ids, int owned_nodes, std::int64_t global_nodes);

  /// Starts to copy the owners' values to their ghosts. Neither may be changed until `end_fetch`.
  template <class T>
  void begin_fetch(const Borrowed<const T>& owned, const Borrowed<T>& ghost, int stride) const {
    if (alone_) return;
    Kokkos::fence();
    check(PetscSFBcastWithMemTypeBegin(forest_, types_(mpi_type<T>(), stride), memory(), owned.data(),
                                       memory(), ghost.data(), MPI_REPLACE));
  }

  template <class T>
  void end_fetch(const Borrowed<const T>& owned, const Borrowed<T>& ghost, int stride) const {
    if (alone_) return;
    check(PetscSFBcastEnd(forest_, types_(mpi_type<T>(), stride), owned.data(), ghost.data(), MPI_REPLACE));
    Kokkos::fence();
  }

  template <class T>
  void fetch(const Field<T>& field) const {
    begin_fetch<T>(field.owned, field.ghost, field.stride);
    end_fetch<T>(field.owned, field.ghost, field.stride);
  }

  /// Adds the ghosts' values to their owners'.
  template <class T>
  void add_to_owners(const Field<T>& field) const {
    if (alone_) return;
    // PETSc cannot sum floats, so the parts are only delivered. Adding them here also fixes their order.
    const std::size_t bytes = sizeof(T) * field.stride * parts_;
    if (inbox_.size() < bytes) inbox_ = uninitialised<char>("halo inbox", bytes);
    const Borrowed<T> parts(reinterpret_cast<T*>(inbox_.data()), bytes / sizeof(T));
    MPI_Datatype type = types_(mpi_type<T>(), field.stride);
    Kokkos::fence();
    check(PetscSFReduceWithMemTypeBegin(delivery_, type, memory(), field.ghost.data(), memory(), parts.data(),
                                        MPI_REPLACE));
    check(PetscSFReduceEnd(delivery_, type, field.ghost.data(), parts.data(), MPI_REPLACE));
    add_parts(shared_, first_part_, parts, field);
  }

  /// The place of each local node, ghosts too, in PETSc's numbering: rank by rank, in local order.
  PetscInt place(int node) const {
    return node < owned_nodes_ ? first_place_ + node : ghost_places_[node - owned_nodes_];
  }

 private:
  static PetscMemType memory() { return on_device ? PETSC_MEMTYPE_DEVICE : PETSC_MEMTYPE_HOST; }

  bool alone_;
  int owned_nodes_;
  PetscInt first_place_ = 0;
  std::vector<PetscInt> ghost_places_;
  mutable NodeTypes types_;
  OwnedSF forest_;
  PetscSF delivery_ = nullptr;   // Owned by the forest. It has a root for each ghost.
  Array<const int> shared_;      // The owned nodes that have ghosts,
  Array<const int> first_part_;  // and where the parts of each begin.
  std::size_t parts_ = 0;
  mutable Array<char> inbox_;
};

}  // namespace bain
