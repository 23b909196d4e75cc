#include "mesh/halo.hpp"

#include <algorithm>
#include <numeric>

namespace bain {
namespace {

Hanging hanging_of(const Nodes& nodes) {
  const auto count = std::ssize(nodes.parents);
  const auto parents = tabulate<Vector<int, 2>>("parents", count, [&](int k) {
    return Vector<int, 2>{{nodes.parents[k][0], nodes.parents[k][1]}};
  });
  Grouped children(nodes.free, tabulate<std::array<int, 2>>("children", 2 * count, [&](int k) {
                     return std::array{parents[k / 2][k % 2], nodes.free + k / 2};
                   }));
  const List<int> bearers = children.drop_empty();
  return {nodes.free, to_array("parents", parents), to_array("bearers", bearers),
          to_array("first children", children.first), to_array("children", children.items)};
}

/// The same graph, with so many `pieces` in the place of each root and leaf.
OwnedSF in_pieces(PetscSF whole, int pieces) {
  PetscInt roots = 0;
  PetscInt leaves = 0;
  const PetscSFNode* sources = nullptr;
  check(PetscSFGetGraph(whole, &roots, &leaves, nullptr, &sources));
  OwnedSF cut;
  check(PetscSFDuplicate(whole, PETSCSF_DUPLICATE_CONFONLY, cut.fresh()));
  PetscSFNode* all = nullptr;  // A std::vector of these aborts nvcc 13.0.
  check(PetscMalloc1(leaves * pieces, &all));
  for (PetscInt k = 0; k < leaves * pieces; ++k)
    all[k] = {sources[k / pieces].rank, sources[k / pieces].index * pieces + k % pieces};
  check(PetscSFSetGraph(cut, roots * pieces, leaves * pieces, nullptr, PETSC_OWN_POINTER, all,
                        PETSC_OWN_POINTER));
  return cut;
}

}  // namespace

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

Halo::Halo(MPI_Comm comm, const Nodes& nodes)
    : Halo(comm, nodes.free_indices, std::span(nodes.index).first(nodes.free).subspan(nodes.owned)) {
  hanging_ = hanging_of(nodes);
}

Halo::Halo(MPI_Comm comm, const Range& owned, std::span<const std::int64_t> ghosts)
    : alone_(!on_any_rank(comm, !ghosts.empty())),
      owned_nodes_(static_cast<int>(owned.count)),
      ghosts_(ghosts.size()),
      first_place_(static_cast<PetscInt>(owned.first)),
      ghost_places_(ghosts.begin(), ghosts.end()) {
  if (alone_) return;
  OwnedLayout layout;
  check(PetscLayoutCreateFromSizes(comm, owned_nodes_, PETSC_DETERMINE, 1, layout.fresh()));
  check(PetscSFCreate(comm, forest_.fresh()));
  check(PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(ghosts.size()), nullptr,
                              PETSC_COPY_VALUES, ghost_places_.data()));
  check(PetscSFSetFromOptions(forest_));

  const PetscInt* degree = nullptr;
  check(PetscSFComputeDegreeBegin(forest_, &degree));
  check(PetscSFComputeDegreeEnd(forest_, &degree));
  check(PetscSFGetMultiSF(forest_, delivery_.fresh()));
  check(PetscObjectReference(reinterpret_cast<PetscObject>(static_cast<PetscSF>(delivery_))));
  std::vector<int> shared;
  std::vector<int> first_part{0};
  for (int node = 0; node < owned_nodes_; ++node) {
    if (degree[node] == 0) continue;
    shared.push_back(node);
    first_part.push_back(first_part.back() + static_cast<int>(degree[node]));
  }
  shared_ = to_array("shared nodes", shared);
  first_part_ = to_array("first parts", first_part);
  parts_ = first_part.back();
}

Halo::Halo(const Halo& whole, std::span<const bool> is_split, int slots)
    : alone_(whole.alone_),
      owned_nodes_(whole.owned_nodes_),
      ghosts_(whole.ghosts_),
      hanging_(whole.hanging_),
      shared_(whole.shared_),
      first_part_(whole.first_part_),
      parts_(whole.parts_) {
  if (alone_) return;
  const int piece = std::gcd(eta_slot(0), slots);
  pieces_ = slots / piece;
  if (whole.in_pieces_ == nullptr) whole.in_pieces_ = in_pieces(whole.delivery_, pieces_);
  std::vector<PetscInt> chosen;
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    const int count = is_split[shared_(k)] ? eta_slot(0) / piece : pieces_;
    for (int part = first_part_(k); part < first_part_(k + 1); ++part) {
      for (int j = 0; j < count; ++j) chosen.push_back(part * pieces_ + j);
    }
  }
  check(PetscSFCreateEmbeddedRootSF(whole.in_pieces_, static_cast<PetscInt>(chosen.size()), chosen.data(),
                                    delivery_.fresh()));
}

}  // namespace bain
