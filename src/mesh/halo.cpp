#include "mesh/halo.hpp"

#include <numeric>

namespace bain {

NodeTypes::~NodeTypes() {
  for (auto& [key, type] : types_) MPI_Type_free(&type);
}

MPI_Datatype NodeTypes::operator()(MPI_Datatype value, int count) {
  if (count == 1) return value;
  const auto [found, fresh] = types_.try_emplace({value, count}, MPI_DATATYPE_NULL);
  if (fresh) {
    MPI_Type_contiguous(count, value, &found->second);
    MPI_Type_commit(&found->second);
  }
  return found->second;
}

Halo::Halo(MPI_Comm comm, std::span<const std::int64_t> ids, int owned_nodes, std::int64_t global_nodes)
    : alone_(size_of(comm) == 1), owned_nodes_(owned_nodes), ghost_places_(ids.size() - owned_nodes) {
  if (alone_) return;
  std::vector<PetscInt> indices(ids.begin(), ids.end());
  indices.push_back(
      0);  // PETSc compares the two pointers below, so they must be valid even for an empty rank.
  const auto ghosts = static_cast<PetscInt>(ghost_places_.size());
  const std::vector<PetscInt> ghost_indices(indices.begin() + owned_nodes, indices.end());
  OwnedLayout layout;
  check(
      PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, static_cast<PetscInt>(global_nodes), 1, layout.fresh()));
  check(PetscSFCreateByMatchingIndices(layout, owned_nodes, indices.data(), nullptr, 0, ghosts,
                                       ghost_indices.data(), nullptr, 0, nullptr, forest_.fresh()));
  check(PetscSFSetFromOptions(forest_));

  const PetscInt* degree = nullptr;
  check(PetscSFComputeDegreeBegin(forest_, &degree));
  check(PetscSFComputeDegreeEnd(forest_, &degree));
  check(PetscSFGetMultiSF(forest_, &delivery_));
  std::vector<int> shared;
  std::vector<int> first_part{0};
  for (int node = 0; node < owned_nodes; ++node) {
    if (degree[node] == 0) continue;
    shared.push_back(node);
    first_part.push_back(first_part.back() + static_cast<int>(degree[node]));
  }
  shared_ = to_array("shared nodes", shared);
  first_part_ = to_array("first parts", first_part);
  parts_ = first_part.back();

  const PetscInt owned = owned_nodes;
  MPI_Scan(&owned, &first_place_, 1, MPIU_INT, MPI_SUM, comm);
  first_place_ -= owned;
  std::iota(indices.begin(), indices.end(), first_place_);
  check(PetscSFBcastBegin(forest_, MPIU_INT, indices.data(), ghost_places_.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, MPIU_INT, indices.data(), ghost_places_.data(), MPI_REPLACE));
}

}  // namespace bain
