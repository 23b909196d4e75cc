// The exchange between a free node's owner and its ghosts on other ranks, and between parents and hanging
// nodes. The array of a field's ghosts has the hanging nodes too.
#pragma once

#include <map>
#include <span>

#include "base/mpi.hpp"
#include "kernels/loop/hanging.hpp"
#include "kernels/loop/nodes.hpp"
#include "mesh/level_mesh.hpp"
#include "mesh/vector_view.hpp"

namespace bain {

/// The MPI types of `count` values at a node, made on demand.
class NodeTypes : Pinned {
 public:
  ~NodeTypes();

  MPI_Datatype operator()(MPI_Datatype value, int count);

 private:
  std::map<std::pair<MPI_Datatype, int>, MPI_Datatype> types_;
};

class Halo {
 public:
  Halo(MPI_Comm comm, const Nodes& nodes);

  /// With these indices of ghosts, and no hanging node.
  Halo(MPI_Comm comm, const Range& owned, std::span<const std::int64_t> ghosts);

  /// A narrow one, for fields with so many `slots`. It passes only the displacement of each owned node that
  /// `is_split`, and costs about one exchange to make. The kernels' memory must be the host's.
  Halo(const Halo& whole, std::span<const bool> is_split, int slots);

  /// Copies the owners' values to their ghosts, and fills the hanging nodes.
  template <class T>
  void fetch(const Borrowed<const T>& owned, const Borrowed<T>& ghost, int stride) const {
    MPI_Datatype type = piece_type<T>(stride);
    if (forest_ != nullptr && !petsc_needs_copies()) {
      check(PetscSFBcastWithMemTypeBegin(forest_, type, memory(), owned.data(), memory(), ghost.data(),
                                         MPI_REPLACE));
      check(PetscSFBcastEnd(forest_, type, owned.data(), ghost.data(), MPI_REPLACE));
    } else if (!alone_) {
      const Borrowed<T> parts = parts_in<T>(outbox_, stride);
      const Borrowed<T> ghosts = sent(ghost, stride);
      const auto [to, from] = ends_of_delivery(ghosts, parts);
      copy_to_parts<T>(shared_, first_part_, owned, stride, parts);
      if (petsc_needs_copies()) copy_across(like(host_parts_, parts), parts);
      check(PetscSFBcastBegin(delivery_, type, from, to, MPI_REPLACE));
      check(PetscSFBcastEnd(delivery_, type, from, to, MPI_REPLACE));
      if (petsc_needs_copies()) copy_across(ghosts, like(host_ghosts_, ghosts));
    }
    fill_hanging<T>(hanging_, {owned, ghost, owned_nodes_, stride}, ghost);
  }

  template <class T>
  void fetch(const Field<T>& field) const {
    fetch<T>(field.owned, field.ghost, field.stride);
  }

  /// Starts to add the values of the hanging nodes and the ghosts to their owners'. Until `end_adding`, only
  /// the owned values may change, and only by adding.
  template <class T>
  void begin_adding(const Field<T>& field) const {
    hand_to_parents(hanging_, field);
    if (alone_) return;
    const Borrowed<T> ghosts = sent(field.ghost, field.stride);
    if (petsc_needs_copies()) copy_across(like(host_ghosts_, ghosts), ghosts);
    // PETSc cannot sum floats, so the parts are only delivered. Adding them here also fixes their order.
    const auto [from, to] = ends_of_delivery(ghosts, parts_in<T>(inbox_, field.stride));
    check(PetscSFReduceWithMemTypeBegin(delivery_, piece_type<T>(field.stride), memory(), from, memory(), to,
                                        MPI_REPLACE));
  }

  template <class T>
  void end_adding(const Field<T>& field) const {
    if (alone_) return;
    const Borrowed<T> parts = parts_in<T>(inbox_, field.stride);
    const auto [from, to] = ends_of_delivery(sent(field.ghost, field.stride), parts);
    check(PetscSFReduceEnd(delivery_, piece_type<T>(field.stride), from, to, MPI_REPLACE));
    if (petsc_needs_copies()) copy_across(parts, like(host_parts_, parts));
    add_parts(shared_, first_part_, parts, field);
  }

  template <class T>
  void add_to_owners(const Field<T>& field) const {
    begin_adding(field);
    end_adding(field);
  }

  /// Whether other ranks add to this one's nodes.
  bool has_parts() const { return parts_ > 0; }

  /// The place of each free node, ghosts too, in PETSc's numbering: rank by rank, in local order.
  PetscInt place(int node) const {
    return node < owned_nodes_ ? first_place_ + node : ghost_places_[node - owned_nodes_];
  }

 private:
  /// PETSc packs on our queue, and waits for that itself before MPI reads.
  static PetscMemType memory() {
    return on_device && petsc_has_kokkos ? PETSC_MEMTYPE_DEVICE : PETSC_MEMTYPE_HOST;
  }

  /// The ghosts that other ranks own, without the hanging nodes after them.
  template <class T>
  Borrowed<T> sent(const Borrowed<T>& ghost, int stride) const {
    return Borrowed<T>(ghost.data(), ghosts_ * stride);
  }

  template <class T>
  MPI_Datatype piece_type(int stride) const {
    return types_(mpi_type<T>(), stride / pieces_);
  }

  /// A row for each ghost that other ranks have of our nodes. What is never delivered stays zero.
  template <class T>
  Borrowed<T> parts_in(Array<char>& box, int stride) const {
    const std::size_t bytes = sizeof(T) * stride * parts_;
    if (box.size() < bytes) box = zeros<char>("halo parts", bytes);
    return Borrowed<T>(reinterpret_cast<T*>(box.data()), stride * parts_);
  }

  template <class T>
  static OnHost<T> like(std::vector<char>& buffer, const Borrowed<T>& values) {
    buffer.resize(std::max(buffer.size(), sizeof(T) * values.size()));
    return OnHost<T>(reinterpret_cast<T*>(buffer.data()), values.size());
  }

  template <class T>
  std::pair<T*, T*> ends_of_delivery(const Borrowed<T>& ghosts, const Borrowed<T>& parts) const {
    if (!petsc_needs_copies()) return {ghosts.data(), parts.data()};
    return {like(host_ghosts_, ghosts).data(), like(host_parts_, parts).data()};
  }

  bool alone_;
  int owned_nodes_;
  std::size_t ghosts_;
  PetscInt first_place_ = 0;
  std::vector<PetscInt> ghost_places_;
  Hanging hanging_{};
  mutable NodeTypes types_;
  OwnedSF forest_;
  OwnedSF delivery_;             // It has a root for each ghost, or for each of so many
  int pieces_ = 1;               // pieces of one.
  mutable OwnedSF in_pieces_;    // The same for all the pieces, kept for narrow halos.
  Array<const int> shared_;      // The owned nodes that have ghosts,
  Array<const int> first_part_;  // and where the parts of each begin.
  std::size_t parts_ = 0;
  mutable Array<char> inbox_, outbox_;
  mutable std::vector<char> host_parts_, host_ghosts_;  // For a PETSc that needs copies.
};

}  // namespace bain
