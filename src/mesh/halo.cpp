#include "mesh/halo.hpp"

#include <algorithm>

namespace bain {
namespace {

Hanging hanging_of(const Nodes& nodes) {
  std::vector<Vector<int, 2>> parents;
  std::vector<std::array<int, 2>> links;
  for (int node = nodes.free; const auto [a, b] : nodes.parents) {
    parents.push_back({{a, b}});
    links.insert(links.end(), {{a, node}, {b, node}});
    ++node;
  }
  const auto [bearers, first, children] = Grouped(std::move(links));
  return {nodes.free, to_array("parents", parents), to_array("bearers", bearers),
          to_array("first children", first), to_array("children", children)};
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

Halo::Halo(const Directory& directory, const Nodes& nodes)
    : alone_(size_of(directory.comm()) == 1),
      owned_nodes_(nodes.owned),
      first_place_(static_cast<PetscInt>(directory.free().first)),
      ghost_places_(nodes.index.begin() + nodes.owned, nodes.index.begin() + nodes.free),
      hanging_(hanging_of(nodes)) {
  if (alone_) return;
  OwnedLayout layout;
  check(PetscLayoutCreateFromSizes(directory.comm(), nodes.owned, PETSC_DETERMINE, 1, layout.fresh()));
  check(PetscSFCreate(directory.comm(), forest_.fresh()));
  check(PetscSFSetGraphLayout(forest_, layout, nodes.free - nodes.owned, nullptr, PETSC_COPY_VALUES,
                              ghost_places_.data()));
  check(PetscSFSetFromOptions(forest_));

  const PetscInt* degree = nullptr;
  check(PetscSFComputeDegreeBegin(forest_, &degree));
  check(PetscSFComputeDegreeEnd(forest_, &degree));
  check(PetscSFGetMultiSF(forest_, &delivery_));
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

}  // namespace bain
