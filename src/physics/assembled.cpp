#include "physics/assembled.hpp"

#include <algorithm>
#include <bit>

namespace bain {

AssembledTangent::AssembledTangent(const Physics& physics, const Grid& grid, bool full_quadrature,
                                   MatType type, VecType vectors)
    : physics_(physics),
      grid_(grid),
      full_quadrature_(full_quadrature),
      type_(type),
      vector_type_(vectors),
      patches_(grid.groups.back().patches),
      layout_(to_vector(patches_.layout).front()),
      patch_nodes_(to_vector(patches_.nodes)),
      faces_(to_vector(grid.surface.faces)),
      fixed_(to_vector(grid.fixed)),
      batch_(physics.lanes() * std::clamp((device().teams ? 4096 : 16 * concurrency()) / layout_.cells, 1,
                                          patches_.count() / physics.lanes() + 1)),
      neighbours_(grid.nodes),
      held_(grid.nodes),
      held_on_device_(zeros<int>("held variants", grid.nodes)),
      sums_{grid.slots, physics.lanes()} {
  for (std::size_t corner = 0; corner < 4UL * patches_.count() * layout_.cells; ++corner) {
    std::vector<int>& list = neighbours_[node_at(corner)];
    for (int b = 0; b < 4; ++b) {
      const int other = node_at(corner / 4 * 4 + b);
      if (std::ranges::find(list, other) == list.end()) list.push_back(other);
    }
  }
  // PETSc finds columns faster in ascending order.
  for (std::vector<int>& list : neighbours_)
    std::ranges::sort(list, {}, [&](int node) { return grid.halo.place(node); });
  sums_.matrices =
      uninitialised<double>("cell matrices", 16UL * grid.slots * grid.slots * layout_.cells * batch_);
  if (type_ != MATBAIJ) find_corners();
  allocate();
}

int AssembledTangent::node_at(std::size_t corner) const {
  const auto cell = static_cast<unsigned>(corner / 4);
  return patch_nodes_[std::size_t{cell / layout_.cells} * layout_.nodes +
                      layout_.vertices[cell % layout_.cells][corner % 4]];
}

int AssembledTangent::matrix_of(std::size_t cell) const {
  const auto patch = static_cast<int>(cell / layout_.cells % batch_);
  const int pack = patch / sums_.lanes * layout_.cells + static_cast<int>(cell % layout_.cells);
  return pack * 16 * grid_.slots * grid_.slots * sums_.lanes + patch % sums_.lanes;
}

void AssembledTangent::find_corners() {
  std::vector<int> first_link{0};
  for (const std::vector<int>& list : neighbours_)
    first_link.push_back(first_link.back() + static_cast<int>(list.size()));
  std::vector<CornerRun> runs;
  std::vector<CellCorner> corners;
  for (int patch = 0; patch < patches_.count(); patch += batch_) {
    const std::size_t first = 4UL * patch * layout_.cells;
    std::vector<std::array<int, 2>> pairs(4UL * std::min(batch_, patches_.count() - patch) * layout_.cells);
    for (int k = 0; k < std::ssize(pairs); ++k) pairs[k] = {node_at(first + k), k};
    const Grouped by_node(std::move(pairs));
    const auto before = static_cast<int>(corners.size());
    for (std::size_t k = 0; k < by_node.keys.size(); ++k)
      runs.push_back({by_node.keys[k], before + by_node.first[k], before + by_node.first[k + 1]});
    for (const int k : by_node.items) {
      const std::size_t cell = (first + k) / 4;
      const int node = node_at(first + k);
      CellCorner& corner = corners.emplace_back(CellCorner{matrix_of(cell), k % 4, {}});
      for (int b = 0; b < 4; ++b)
        corner.links[b] =
            first_link[node] + static_cast<int>(std::ranges::find(neighbours_[node], node_at(4 * cell + b)) -
                                                neighbours_[node].begin());
    }
    first_runs_.push_back(static_cast<int>(runs.size()));
  }
  sums_.runs = to_array("corner runs", runs);
  sums_.corners = to_array("cell corners", corners);
}

bool AssembledTangent::hold(const std::vector<int>& held) {
  if (!on_any_rank(grid_.comm, held != held_)) return false;
  held_ = held;
  queue_copy(held_on_device_, OnHost<const int>(held_.data(), held_.size()));
  if (type_ == MATBAIJ) return false;  // Its blocks are whole anyway.
  allocate();
  return true;
}

unsigned AssembledTangent::coupled_slots(int node) const {
  return ~(fixed_[node] | NodeLayout::slots_of(held_[node] & ~pure_austenite)) & ((1U << grid_.slots) - 1);
}

PetscInt AssembledTangent::coupled_row(int node, int slot) const {
  return (coupled_slots(node) >> slot & 1U) == 0 ? -1 : grid_.halo.place(node) * grid_.slots + slot;
}

std::vector<int> AssembledTangent::count_columns() const {
  std::vector<int> own(grid_.nodes);
  for (int node = 0; node < grid_.nodes; ++node)
    own[node] = type_ == MATBAIJ ? grid_.slots : std::popcount(coupled_slots(node));
  std::vector<int> counts(2 * own.size());
  for (std::size_t node = 0; node < own.size(); ++node) {
    for (const int other : neighbours_[node]) {
      // Another rank does not know on which side of the owner's range a column lies.
      const bool ghost = std::cmp_greater_equal(node, grid_.owned_nodes);
      if (ghost || other < grid_.owned_nodes) counts[2 * node] += own[other];
      if (ghost || other >= grid_.owned_nodes) counts[2 * node + 1] += own[other];
    }
  }
  if (size_of(grid_.comm) == 1) return counts;
  const Array<int> summed = to_array("columns", counts);
  grid_.add_to_owners(field_of(summed, grid_.owned_nodes, 2));
  return to_vector(summed);
}

void AssembledTangent::allocate() {
  const int slots = grid_.slots;
  const std::vector<int> columns = count_columns();
  const PetscInt rows = static_cast<PetscInt>(grid_.owned_nodes) * slots;
  const auto all_rows = static_cast<PetscInt>(grid_.global_nodes * slots);
  const PetscInt block = type_ == MATBAIJ ? slots : 1;
  std::vector<PetscInt> inside;
  std::vector<PetscInt> outside;
  for (PetscInt row = 0; row < rows; row += block) {
    const auto node = static_cast<int>(row / slots);
    const bool coupled = block > 1 || coupled_row(node, static_cast<int>(row % slots)) >= 0;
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
  if (type_ != MATBAIJ) lay_out_rows();
}

void AssembledTangent::lay_out_rows() {
  std::vector<NodeRows> rows;
  std::vector<LinkColumns> columns;
  std::size_t size = 0;
  for (int node = 0; node < grid_.nodes; ++node) {
    int width = 0;
    for (const int other : neighbours_[node])
      width += std::popcount(columns.emplace_back(LinkColumns{width, coupled_slots(other)}).slots);
    size += 1UL * width * std::popcount(rows.emplace_back(NodeRows{size, width, coupled_slots(node)}).slots);
  }
  sums_.rows = to_array("node rows", rows);
  sums_.columns = to_array("link columns", columns);
  sums_.values = uninitialised<double>("row values", size);
}

void AssembledTangent::assemble(const Linearisation& at) {
  const auto timer = grid_.profile.time(Phase::coarse_assembly);
  PetscBool used = PETSC_FALSE;
  check(MatAssembled(matrix_, &used));
  if (used == PETSC_TRUE) check(MatZeroEntries(matrix_));
  // These arrive while the host waits for the cells.
  const std::vector<FaceStiffness> stiffness = queued_vector(at.contact.stiffness);
  const std::vector<double> all_weights = queued_vector(Reading(at.weights).view());
  add_cells(at.step, at.state);
  add_contact(stiffness);
  add_nodes(all_weights);
  bain::assemble(matrix_);
}

void AssembledTangent::add_cells(double step, const NodalState& state) {
  set_zero<double>(sums_.values);
  for (int batch = 0, first = 0; first < patches_.count(); ++batch, first += batch_) {
    const int count = std::min(batch_, patches_.count() - first);
    physics_.cell_matrices(patches_, step, full_quadrature_, state, held_on_device_, first, count,
                           sums_.matrices);
    if (type_ == MATBAIJ) {
      add_whole_blocks(first, count);
    } else {
      sums_.first_run = first_runs_[batch];
      for_each("sum cell matrices", first_runs_[batch + 1] - first_runs_[batch], sums_);
    }
  }
  if (type_ != MATBAIJ) add_rows();
}

// Such a matrix is of a fine level, and too large to be held twice.
void AssembledTangent::add_whole_blocks(int first_patch, int count) {
  const int slots = grid_.slots;
  const std::vector<double> copied = device().teams ? to_vector(sums_.matrices) : std::vector<double>();
  std::vector<double> values(16UL * slots * slots);
  for (std::size_t cell = 1UL * first_patch * layout_.cells;
       cell < 1UL * (first_patch + count) * layout_.cells; ++cell) {
    const double* matrix = (device().teams ? copied.data() : sums_.matrices.data()) + matrix_of(cell);
    std::array<PetscInt, 4> places{};
    std::array<unsigned, 4> coupled{};
    for (int a = 0; a < 4; ++a) {
      places.at(a) = grid_.halo.place(node_at(4 * cell + a));
      coupled.at(a) = coupled_slots(node_at(4 * cell + a));
    }
    std::ranges::fill(values, 0);
    for (int row = 0; row < 4 * slots; ++row) {
      const auto [a, i] = std::div(row, slots);
      for (int b = 0; (coupled[a] >> i & 1U) != 0 && b < 4; ++b) {
        for (int j = 0; coupled[b] >> j != 0; ++j) {
          if ((coupled[b] >> j & 1U) != 0)
            values[(4 * row + b) * slots + j] =
                matrix[std::ptrdiff_t{sums_.lanes} * cell_entry(slots, a, i, b, j)];
        }
      }
    }
    check(MatSetValuesBlocked(matrix_, 4, places.data(), 4, places.data(), values.data(), ADD_VALUES));
  }
}

void AssembledTangent::add_rows() {
  const std::vector<double> copied = device().teams ? queued_vector(sums_.values) : std::vector<double>();
  if (device().teams) wait_for_device();
  const double* values = device().teams ? copied.data() : sums_.values.data();
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  const auto list = [&](int node, std::vector<PetscInt>& places) {
    for (unsigned slots = coupled_slots(node); slots != 0; slots &= slots - 1)
      places.push_back(grid_.halo.place(node) * grid_.slots + std::countr_zero(slots));
  };
  for (int node = 0; node < grid_.nodes; ++node) {
    rows.clear();
    columns.clear();
    list(node, rows);
    for (const int other : neighbours_[node]) list(other, columns);
    check(MatSetValues(matrix_, static_cast<PetscInt>(rows.size()), rows.data(),
                       static_cast<PetscInt>(columns.size()), columns.data(), values, ADD_VALUES));
    values += rows.size() * columns.size();
  }
}

void AssembledTangent::add_contact(std::span<const FaceStiffness> stiffness) {
  for (std::size_t f = 0; f < faces_.size(); ++f) {
    if (dot(stiffness[f].between[0], stiffness[f].between[0]) == 0) continue;
    std::array<PetscInt, 9> rows{};
    std::array<double, 81> values{};
    for (int i = 0; i < 9; ++i) {
      rows.at(i) = coupled_row(faces_[f].node[i / 3], i % 3);
      for (int j = 0; j < 9; ++j)
        values.at(9 * i + j) = stiffness[f].between[voigt(i / 3, j / 3)](i % 3, j % 3);
    }
    check(MatSetValues(matrix_, 9, rows.data(), 9, rows.data(), values.data(), ADD_VALUES));
  }
}

void AssembledTangent::add_nodes(std::span<const double> all_weights) {
  const int slots = grid_.slots;
  const int variants = grid_.layout.capacity;
  std::vector<PetscInt> rows(variants);
  std::vector<double> values(rows.size() * rows.size());
  for (int node = 0; node < grid_.owned_nodes; ++node) {
    const PetscInt first = grid_.halo.place(node) * slots;
    const double* weight = &all_weights[static_cast<std::size_t>(node) * slots];
    const auto is_fixed = [&](int slot) { return (fixed_[node] >> slot & 1U) != 0; };
    for (int i = 0; i < variants; ++i) rows[i] = is_fixed(eta_slot(i)) ? -1 : first + eta_slot(i);
    std::ranges::fill(values, weight[0]);
    for (int i = 0; i < variants; ++i) values[i * variants + i] += weight[1 + i];
    // Pure austenite stays so while this pattern lasts, and there the penalty is diagonal.
    const PetscInt size = (held_[node] & pure_austenite) != 0 ? 1 : variants;
    for (PetscInt i = 0; i < variants; i += size)
      check(MatSetValues(matrix_, size, &rows[i], size, &rows[i], &values[i * variants + i], ADD_VALUES));
    for (int i = 0; i < slots; ++i) {
      if (is_fixed(i)) check(MatSetValue(matrix_, first + i, first + i, 1, ADD_VALUES));
    }
  }
}

}  // namespace bain
