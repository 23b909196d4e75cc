#include "physics/assembled.hpp"

#include <algorithm>
#include <bit>

namespace bain {

AssembledTangent::AssembledTangent(const Physics& physics, const Grid& grid, bool full_quadrature,
                                   MatType type, VecType vectors, int held)
    : physics_(physics),
      grid_(grid),
      type_(type),
      vector_type_(vectors),
      rows_(physics, grid, full_quadrature),
      fixed_(to_vector(grid.fixed)),
      held_(grid.nodes, held),
      first_entry_(grid.nodes + 1),
      first_on_device_(uninitialised<std::size_t>("first entries", first_entry_.size())) {
  rows_.hold(to_array("held variants", held_));
  allocate();
}

bool AssembledTangent::hold(const std::vector<int>& held) {
  if (!on_any_rank(grid_.comm, held != held_)) return false;
  held_ = held;
  const Array<int> flags = uninitialised<int>("held variants", held_.size());
  queue_copy(flags, OnHost<const int>(held_.data(), held_.size()));
  rows_.hold(flags);
  if (type_ == MATBAIJ) return false;  // Its blocks are whole anyway.
  allocate();
  return true;
}

std::vector<int> AssembledTangent::count_columns() const {
  std::vector<int> counts(2UL * grid_.nodes);
  for (int node = 0; node < grid_.nodes; ++node) {
    for (const int other : rows_.matrix().pattern().of(node)) {
      const int columns = type_ == MATBAIJ ? grid_.slots : std::popcount(coupled_at(other));
      // Another rank does not know on which side of the owner's range a column lies.
      const bool ghost = node >= grid_.owned_nodes;
      if (ghost || other < grid_.owned_nodes) counts[2UL * node] += columns;
      if (ghost || other >= grid_.owned_nodes) counts[2UL * node + 1] += columns;
    }
  }
  if (size_of(grid_.comm) == 1) return counts;
  const Array<int> summed = to_array("columns", counts);
  grid_.add_to_owners(field_of(summed, grid_.owned_nodes, 2));
  return to_vector(summed);
}

void AssembledTangent::count_entries() {
  const auto listed = [&](int node) {
    return type_ == MATBAIJ ? grid_.slots : std::popcount(coupled_at(node));
  };
  for (int node = 0; node < grid_.nodes; ++node) {
    std::size_t count = 0;
    for (const int other : rows_.matrix().pattern().of(node)) count += 1UL * listed(node) * listed(other);
    for (int i = 0; type_ != MATBAIJ && node < grid_.owned_nodes && i < grid_.slots; ++i)
      count += std::popcount(held_columns(fixed_[node], held_[node], grid_.slots, i));
    first_entry_[node + 1] = first_entry_[node] + count;
  }
  queue_copy(first_on_device_, OnHost<const std::size_t>(first_entry_.data(), first_entry_.size()));
}

void AssembledTangent::allocate() {
  count_entries();
  const int slots = grid_.slots;
  const std::vector<int> columns = count_columns();
  const PetscInt rows = static_cast<PetscInt>(grid_.owned_nodes) * slots;
  const auto all_rows = static_cast<PetscInt>(grid_.global_nodes * slots);
  const PetscInt block = type_ == MATBAIJ ? slots : 1;
  std::vector<PetscInt> inside;
  std::vector<PetscInt> outside;
  for (PetscInt row = 0; row < rows; row += block) {
    const auto node = static_cast<int>(row / slots);
    const bool coupled = block > 1 || (coupled_at(node) >> row % slots & 1U) != 0;
    inside.push_back(std::min<PetscInt>(slots + (coupled ? columns[2UL * node] : 0), rows) / block);
    outside.push_back(std::min<PetscInt>(coupled ? columns[2UL * node + 1] : 0, all_rows - rows) / block);
  }
  check(MatCreate(grid_.comm, matrix_.fresh()));
  check(MatSetSizes(matrix_, rows, rows, all_rows, all_rows));
  check(MatSetType(matrix_, type_.c_str()));
  check(MatXAIJSetPreallocation(matrix_, block, inside.data(), outside.data(), nullptr, nullptr));
  check(MatSetVecType(matrix_, vector_type_.c_str()));
  check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix_, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
}

void AssembledTangent::assemble(const Linearisation& at) {
  const auto timer = grid_.profile.time(Phase::coarse_assembly);
  PetscBool used = PETSC_FALSE;
  check(MatAssembled(matrix_, &used));
  if (used == PETSC_TRUE) check(MatZeroEntries(matrix_));
  rows_.assemble(physics_, grid_, at);
  constexpr int batch = 1024;  // Of nodes, so that a fine level is not held once more.
  for (int first = 0; first < grid_.nodes; first += batch) {
    const int end = std::min(first + batch, grid_.nodes);
    const std::size_t count = first_entry_[end] - first_entry_[first];
    if (entries_.size() < count) entries_ = uninitialised<double>("entries", count);
    for_each("list entries", end - first,
             ListEntries{rows_.rows(grid_), type_ == MATBAIJ, grid_.owned_nodes, first,
                         first_on_device_.data(), entries_.data()});
    add_entries(first, end, to_vector(Borrowed<double>(entries_.data(), count)).data());
  }
  bain::assemble(matrix_);
}

void AssembledTangent::add_entries(int first, int end, const double* next) {
  const int slots = grid_.slots;
  const bool whole = type_ == MATBAIJ;
  const auto list = [&](int node, std::vector<PetscInt>& places) {
    if (whole) return places.push_back(grid_.halo.place(node));
    for (unsigned left = coupled_at(node); left != 0; left &= left - 1)
      places.push_back(grid_.halo.place(node) * slots + std::countr_zero(left));
  };
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  for (int node = first; node < end; ++node) {
    rows.clear();
    columns.clear();
    list(node, rows);
    for (const int other : rows_.matrix().pattern().of(node)) list(other, columns);
    check((whole ? MatSetValuesBlocked : MatSetValues)(matrix_, static_cast<PetscInt>(rows.size()),
                                                       rows.data(), static_cast<PetscInt>(columns.size()),
                                                       columns.data(), next, ADD_VALUES));
    next += rows.size() * columns.size() * (whole ? slots * slots : 1);
    if (whole || node >= grid_.owned_nodes) continue;
    const PetscInt own = grid_.halo.place(node) * slots;
    for (int i = 0; i < slots; ++i) {
      for (unsigned left = held_columns(fixed_[node], held_[node], slots, i); left != 0; left &= left - 1)
        check(MatSetValue(matrix_, own + i, own + std::countr_zero(left), *next++, ADD_VALUES));
    }
  }
}

}  // namespace bain
