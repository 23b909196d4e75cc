// How the contact's stiffness reaches the next coarser level, whose faces may be other ranks'.
#pragma once

#include <numeric>

#include "mesh/contact_faces.hpp"
#include "mesh/grid.hpp"

namespace bain {

/// A rank sums its fine faces into its own parts of their parents, and sends those on. Stiffness adds up, so
/// a parent may stand in the coarse level's list more than once.
class ContactTransfer {
 public:
  /// This rank makes `parents`, and gets `taken` of them. Both lists run through the ranks in one order.
  ContactTransfer(MPI_Comm comm, const std::vector<FaceInParent>& places, std::size_t parents,
                  std::size_t taken)
      : children_(children_of(places, parents)) {
    if (!on_any_rank(comm, parents != taken)) return;
    made_ = vector_of_blocks(comm, static_cast<PetscInt>(parents), values_a_face);
    taken_ = vector_of_blocks(comm, static_cast<PetscInt>(taken), values_a_face);
    PetscInt first = 0;
    PetscInt end = 0;
    check(VecGetOwnershipRange(taken_, &first, &end));
    Handle<IS, ISDestroy> own;
    check(ISCreateStride(comm, end - first, first, 1, own.fresh()));
    check(VecScatterCreate(made_, own, taken_, own, scatter_.fresh()));
  }

  void restrict_stiffness(const Contact& fine, const Contact& coarse) const {
    if (scatter_ == nullptr) {
      restrict_contact(fine, children_, coarse.stiffness.data());
    } else {
      restrict_contact(fine, children_, reinterpret_cast<FaceStiffness*>(Writing(made_).view().data()));
      check(VecScatterBegin(scatter_, made_, taken_, INSERT_VALUES, SCATTER_FORWARD));
      check(VecScatterEnd(scatter_, made_, taken_, INSERT_VALUES, SCATTER_FORWARD));
      const Reading values(taken_);
      convert<double>(values.view(), Borrowed<double>(reinterpret_cast<double*>(coarse.stiffness.data()),
                                                      values.view().size()));
    }
    mark_nodes_near_tip(coarse);
  }

 private:
  static constexpr PetscInt values_a_face = sizeof(FaceStiffness) / sizeof(double);

  static FaceChildren children_of(const std::vector<FaceInParent>& places, std::size_t parents) {
    std::vector<int> first(parents + 1);
    for (const FaceInParent& place : places) ++first[place.parent + 1];
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<int> next = first;
    std::vector<FaceChild> children(places.size());
    for (int face = 0; face < std::ssize(places); ++face)
      children[next[places[face].parent]++] = {face, places[face].shares};
    return {to_array("first face children", first), to_array("face children", children)};
  }

  FaceChildren children_;
  OwnedVec made_, taken_;  // Only if any face changes its rank.
  Handle<VecScatter, VecScatterDestroy> scatter_;
};

}  // namespace bain
