// How values pass from one mesh to another that differs from it by one level at most, on any partitions.
#include <algorithm>

#include "mesh/hierarchy.hpp"

namespace bain {
namespace {

struct Share {
  PetscInt row;
  std::int64_t of;  ///< A key until it is found, and then an index.
  double weight;
};

/// A node is free in `from`, or hangs on two free ones there, or lies between two that are either.
std::vector<Share> shares_of(const Directory& from, std::span<const NodeKey> to,
                             std::span<const std::array<NodeKey, 2>> between) {
  std::vector<Share> found;
  std::vector<Share> open;
  open.reserve(to.size());
  for (PetscInt row = 0; row < std::ssize(to); ++row) open.push_back({row, to[row], 1});
  for (int round = 0; round < 3; ++round) {
    std::vector<NodeKey> keys;
    keys.reserve(open.size());
    for (const Share& share : open) keys.push_back(share.of);
    const std::vector<NodeEntry> entries = from.find(keys);
    const std::vector<Share> asked = std::exchange(open, {});
    for (std::size_t k = 0; k < asked.size(); ++k) {
      const auto [row, key, weight] = asked[k];
      if (entries[k].exists() && !entries[k].hangs()) {
        found.push_back({row, entries[k].index, weight});
        continue;
      }
      for (const NodeKey end : entries[k].exists() ? entries[k].parents : between[row])
        open.push_back({row, end, weight / 2});
    }
  }
  together(from.comm(), [&] {
    if (!open.empty()) throw Failure("two meshes differ by more than one level");
  });
  return found;
}

/// For `copies` interleaved scalar fields.
OwnedMat matrix_of(const std::vector<Share>& shares, const Directory& from, PetscInt nodes, PetscInt copies,
                   MatType type) {
  std::vector<PetscInt> inside(nodes * copies);
  std::vector<PetscInt> outside(nodes * copies);
  const auto columns = static_cast<PetscInt>(from.free().count * copies);
  const auto others = static_cast<PetscInt>(from.free().of_all * copies) - columns;
  for (const Share& share : shares) {
    const bool mine = from.free().holds(share.of);
    for (PetscInt k = 0; k < copies; ++k) {
      PetscInt& count = (mine ? inside : outside)[share.row * copies + k];
      count = std::min(count + 1, mine ? columns : others);
    }
  }
  OwnedMat matrix;
  check(MatCreate(from.comm(), matrix.fresh()));
  check(MatSetSizes(matrix, nodes * copies, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  check(MatSeqAIJSetPreallocation(matrix, 0, inside.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, inside.data(), 0, outside.data()));
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  for (const auto& [row, index, weight] : shares) {
    for (PetscInt k = 0; k < copies; ++k)
      check(MatSetValue(matrix, first + row * copies + k, static_cast<PetscInt>(index) * copies + k, weight,
                        ADD_VALUES));
  }
  assemble(matrix);
  return matrix;
}

}  // namespace

OwnedMat interpolation(const Directory& from, std::span<const NodeKey> to,
                       std::span<const std::array<NodeKey, 2>> between, int slots) {
  const std::vector<Share> shares = shares_of(from, to, between);
  const auto nodes = static_cast<PetscInt>(to.size());
  OwnedMat matrix;
  // MAIJ stores one scalar matrix for all slots, but works only on one host thread.
  if (Grid::uses_kokkos_types()) {
    matrix = matrix_of(shares, from, nodes, slots, MATAIJKOKKOS);
    // Restriction would otherwise need atomics.
    check(MatSetOption(matrix, MAT_FORM_EXPLICIT_TRANSPOSE, PETSC_TRUE));
  } else {
    check(MatCreateMAIJ(matrix_of(shares, from, nodes, 1, MATAIJ), slots, matrix.fresh()));
  }
  return matrix;
}

}  // namespace bain
