#include "solver/algebraic_levels.hpp"

#include <map>

namespace bain {
namespace {

/// Some rows of blocks of a prolongation, which may be any rank's.
struct LocalRows {
  LocalRows(Mat prolongation, std::span<const PetscInt> places, int motions, int variants);

  std::vector<PetscInt> aggregates;  ///< Those that they touch, in ascending order.
  std::vector<std::map<PetscInt, std::vector<double>>>
      blocks;  ///< Plain ones, of each row by its aggregates.
};

// The rows of all variants are alike, so the first stands for them.
LocalRows::LocalRows(Mat prolongation, std::span<const PetscInt> places, int motions, int variants)
    : blocks(places.size()) {
  std::vector<PetscInt> rows;
  for (const PetscInt place : places) {
    for (int i = 0; i <= motions; ++i) rows.push_back(place * (motions + variants) + i);
  }
  PetscInt all_columns = 0;
  check(MatGetSize(prolongation, nullptr, &all_columns));
  std::array<Handle<IS, ISDestroy>, 2> sets;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(rows.size()), rows.data(), PETSC_USE_POINTER,
                        sets[0].fresh()));
  check(ISCreateStride(PETSC_COMM_SELF, all_columns, 0, 1, sets[1].fresh()));
  const std::array<IS, 2> wanted{sets[0], sets[1]};
  Mat* own = nullptr;
  check(MatCreateSubMatrices(prolongation, 1, wanted.data(), &wanted[1], MAT_INITIAL_MATRIX, &own));
  for (PetscInt row = 0; row < std::ssize(rows); ++row) {
    PetscInt count = 0;
    const PetscInt* column = nullptr;
    const double* value = nullptr;
    check(MatGetRow(*own, row, &count, &column, &value));
    for (PetscInt k = 0, i = row % (motions + 1); k < count; ++k) {
      const auto [aggregate, j] = std::div(column[k], PetscInt{rigid_motions + variants});
      std::vector<double>& block = blocks[row / (motions + 1)][aggregate];
      if (block.empty()) aggregates.push_back(aggregate);
      block.resize(1UL * motions * rigid_motions + variants);
      std::fill_n(&block[i * rigid_motions + (i < motions ? j : 0)], i < motions ? 1 : variants, value[k]);
    }
    check(MatRestoreRow(*own, row, &count, &column, &value));
  }
  check(MatDestroySubMatrices(1, &own));
  std::ranges::sort(aggregates);
  aggregates.erase(std::unique(aggregates.begin(), aggregates.end()), aggregates.end());
}

BlockMatrix matrix_of(const LocalRows& local, int motions, int variants) {
  const auto columns = [&](int row, std::vector<int>& found) {
    for (const auto& [aggregate, block] : local.blocks[row])
      found.push_back(
          static_cast<int>(std::ranges::lower_bound(local.aggregates, aggregate) - local.aggregates.begin()));
  };
  BlockMatrix matrix(Pattern(static_cast<int>(local.blocks.size()), columns), motions, rigid_motions,
                     variants);
  std::vector<double> values;
  for (const auto& row : local.blocks) {
    for (const auto& [aggregate, block] : row) values.insert(values.end(), block.begin(), block.end());
  }
  matrix.set(values);
  return matrix;
}

BlockMatrix transpose_of(const BlockMatrix& matrix, int columns) {
  std::vector<double> given = to_vector(matrix.values());
  const BlockView from = matrix.view(nullptr, given.data());
  const Grouped rows(columns, collect<std::array<int, 2>>("transpose", from.rows, [&](int row, auto& found) {
                       for (const int column : matrix.pattern().of(row)) found.push_back({column, row});
                     }));
  const auto rows_of = [&](int column, std::vector<int>& found) {
    found.insert(found.end(), rows.items.begin() + rows.first[column],
                 rows.items.begin() + rows.first[column + 1]);
  };
  BlockMatrix turned(Pattern(columns, rows_of), from.width, from.height, from.variants);
  std::vector<double> values;
  const int motions = from.height * from.width;
  for (int column = 0; column < columns; ++column) {
    for (const int row : turned.pattern().of(column)) {
      const double* block = from.plain(from.link_between(row, column));
      for (int k = 0; k < from.plain_size(); ++k)
        values.push_back(block[k < motions ? k % from.height * from.width + k / from.height : k]);
    }
  }
  turned.set(values);
  return turned;
}

BlockMatrix room_for_product(const BlockMatrix& left, const BlockMatrix& right) {
  const auto columns = [&](int row, std::vector<int>& found) {
    for (const int between : left.pattern().of(row))
      std::ranges::copy(right.pattern().of(between), std::back_inserter(found));
  };
  return {Pattern(left.pattern().rows(), columns), left.view().height, right.view().width,
          left.view().variants};
}

template <int height, int inner>
void multiply(const BlockMatrix& left, const BlockMatrix& right, const BlockMatrix& product) {
  set_zero(product.values());
  const BlockView sum = product.view();
  const int threads =
      device().teams ? 1 + 3 * sum.links / std::max(2 * sum.rows, 1) : 1;  // Most take one block.
  for_each("Galerkin product", threads * sum.rows,
           BlockProduct<height, inner, rigid_motions>{left.view(), right.view(), sum, threads});
}

/// The places among the values of `matrix` that need a 1, since an aggregate of one node has no rotations.
List<std::size_t> empty_diagonals(Mat prolongation, std::span<const PetscInt> aggregates,
                                  const BlockMatrix& matrix) {
  PetscInt all_columns = 0;
  check(MatGetSize(prolongation, nullptr, &all_columns));
  std::vector<double> norms(all_columns);
  check(MatGetColumnNorms(prolongation, NORM_INFINITY, norms.data()));
  const BlockView links = matrix.view(nullptr, nullptr);
  return collect<std::size_t>("empty diagonals", links.rows, [&](int row, auto& found) {
    for (int i = 0; i < rigid_motions; ++i) {
      if (norms[aggregates[row] * (rigid_motions + links.variants) + i] == 0)
        found.push_back(links.plain_place(links.link_between(row, row)) + (rigid_motions + 1UL) * i);
    }
  });
}

/// Clears more of the flags: as many again, where most of the neighbours' are clear.
std::vector<int> with_spare(std::vector<int> flags, const Pattern& neighbours) {
  std::vector<std::pair<double, int>> nearest;
  for (int row = 0; row < neighbours.rows(); ++row) {
    const auto clear = std::ranges::count(neighbours.of(row), 0, [&](int other) { return flags[other]; });
    if (flags[row] != 0 && clear > 0)
      nearest.emplace_back(-static_cast<double>(clear) / static_cast<double>(neighbours.of(row).size()), row);
  }
  std::ranges::sort(nearest);
  nearest.resize(std::min(std::ssize(nearest), std::ranges::count(flags, 0)));
  for (const auto& [share, row] : nearest) flags[row] = 0;
  return flags;
}

void zero_supported_rows(const Grid& grid, Mat prolongation) {
  OwnedVec factors;
  check(MatCreateVecs(prolongation, nullptr, factors.fresh()));
  check(VecSet(factors, 1));
  {
    const HostValues values(factors);
    for (const std::size_t place : to_vector(grid.supported)) values.data()[place] = 0;
  }
  check(MatDiagonalScale(prolongation, factors, nullptr));
}

}  // namespace

struct AlgebraicLevels::Level {
  /// The `local` rows of the prolongation are those of the matrix `above`. A `bottom` is the host's.
  Level(OwnedMat whole, const BlockMatrix& above, const LocalRows& local, bool bottom)
      : prolongation(std::move(whole)),
        aggregates(local.aggregates),
        up(matrix_of(local, above.view().height, above.view().variants)),
        down(transpose_of(up, static_cast<int>(aggregates.size()))),
        half(room_for_product(above, up)),
        own(room_for_product(down, half)),
        wanted(uninitialised<int>("pure aggregates", aggregates.size())),
        ones(to_array("empty diagonals", empty_diagonals(prolongation, aggregates, own))),
        on_host(bottom || !Grid::uses_kokkos_types()) {}

  /// Returns whether the matrix is new.
  bool assemble(const BlockMatrix& above, const Array<const int>& flags_above) {
    mark_rows(down.view(), flags_above, wanted);
    const bool renewed = keep_up_with(to_vector(wanted));
    half.couple(flags_above, wanted);
    if (above.view().height == 3) {
      multiply<3, 3>(above, up, half);
      multiply<rigid_motions, 3>(down, half, own);
    } else {
      multiply<rigid_motions, rigid_motions>(above, up, half);
      multiply<rigid_motions, rigid_motions>(down, half, own);
    }
    set_at(ones, 1, own.values());
    const bool copies = on_host && device().own_memory;
    const std::vector<double> copied = copies ? to_vector(own.values()) : std::vector<double>();
    check(MatSetValuesCOO(matrix, copies ? copied.data() : own.values().data(), INSERT_VALUES));
    return renewed;
  }

  // A new pattern costs PETSc as much as three assemblies. So it has couplings to spare, which stay as zeros
  // until they are too few or far too many.
  bool keep_up_with(const std::vector<int>& needed) {
    const bool serves = matrix != nullptr && std::ranges::equal(kept, needed, std::less_equal()) &&
                        std::ranges::count(kept, 0) <= 4 * std::ranges::count(needed, 0);
    if (!on_any_rank(comm_of(static_cast<Mat>(prolongation)), !serves)) return false;
    kept = with_spare(needed, own.pattern());
    const Array<const int> flags = to_array("pure aggregates", kept);
    own.couple(flags, flags);
    allocate();
    return true;
  }

  void allocate() {
    const std::vector<int> couplings = to_vector(own.couplings());
    const BlockView blocks = own.view(couplings.data(), nullptr);
    const int size = rigid_motions + blocks.variants;
    List<PetscInt> rows = filled<PetscInt>(static_cast<std::int64_t>(own.size()), -1);  // PETSc skips those.
    List<PetscInt> columns = filled<PetscInt>(std::ssize(rows), -1);
    on_threads("entries of a level", blocks.rows, [&](int row) {
      for (int link = blocks.first[row]; link < blocks.first[row + 1]; ++link) {
        const auto name = [&](std::size_t place, int i, int j) {
          rows[place] = aggregates[row] * size + i;
          columns[place] = aggregates[blocks.column[link]] * size + j;
        };
        std::size_t place = blocks.plain_place(link);
        for (int k = 0; k < rigid_motions * rigid_motions; ++k)
          name(place++, k / rigid_motions, k % rigid_motions);
        for (int i = rigid_motions; i < size; ++i) name(place++, i, i);
        for (int k = 0; couplings[link] >= 0 && k < size * size; ++k) {
          if (std::max(k / size, k % size) >= rigid_motions)
            name(blocks.coupling_place(couplings[link]) + k, k / size, k % size);
        }
      }
    });
    PetscInt own_rows = 0;
    check(MatGetLocalSize(prolongation, nullptr, &own_rows));
    check(MatCreate(comm_of(static_cast<Mat>(prolongation)), matrix.fresh()));
    check(MatSetSizes(matrix, own_rows, own_rows, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetBlockSize(matrix, size));
    check(MatSetType(matrix, on_host ? MATAIJ : MATAIJKOKKOS));
    check(preallocate_entries(matrix, std::ssize(rows), rows.data(), columns.data()));
    check(MatSetVecType(matrix, Grid::vector_type()));
    check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  }

  OwnedMat prolongation, matrix;
  std::vector<PetscInt> aggregates;  ///< Those that this rank's cells reach.
  BlockMatrix up, down;              ///< The local rows of the prolongation P, and their transpose.
  BlockMatrix half, own;             ///< This rank's parts of A P and of Pᵀ A P.
  Array<int> wanted;                 ///< The aggregates that need no couplings,
  std::vector<int> kept;             ///< and those that have none in `own`.
  Array<const std::size_t> ones;
  bool on_host;
};

AlgebraicLevels::AlgebraicLevels(const Problem& problem, std::vector<OwnedMat> prolongations)
    : patches_(problem.hierarchy().meshes.front().patches),
      tangent_(problem.physics(), *problem.hierarchy().grids.front(), false) {
  const Grid& grid = *problem.hierarchy().grids.front();
  std::vector<PetscInt> places(grid.nodes);
  for (int node = 0; node < grid.nodes; ++node) places[node] = grid.halo.place(node);
  if (prolongations.empty())
    throw Failure("the coarsest mesh has no aggregates; set solver.coarse = \"direct\"");
  for (OwnedMat& prolongation : prolongations) {
    const BlockMatrix& above = levels_.empty() ? tangent_.matrix() : levels_.back()->own;
    const LocalRows local(prolongation, levels_.empty() ? places : levels_.back()->aggregates,
                          above.view().height, grid.layout.capacity);
    levels_.push_back(std::make_unique<Level>(std::move(prolongation), above, local,
                                              &prolongation == &prolongations.back()));
  }
  zero_supported_rows(grid, prolongation(0));
  for (int level = 0; Grid::uses_kokkos_types() && level < count(); ++level) {
    Mat same = prolongation(level);
    check(MatConvert(same, MATAIJKOKKOS, MAT_INPLACE_MATRIX, &same));
    check(MatSetOption(same, MAT_FORM_EXPLICIT_TRANSPOSE,
                       PETSC_TRUE));  // Restriction would otherwise need atomics.
  }
}

AlgebraicLevels::~AlgebraicLevels() = default;

Mat AlgebraicLevels::matrix(int level) const { return levels_.at(level)->matrix; }
Mat AlgebraicLevels::prolongation(int level) const { return levels_.at(level)->prolongation; }

bool AlgebraicLevels::serve(const Problem& problem) const {
  return !on_any_rank(problem.grid().comm, patches_ != problem.hierarchy().meshes.front().patches);
}

bool AlgebraicLevels::assemble(const Problem& problem, const Linearisation& at,
                               const Array<const int>& flags) {
  const auto timer = problem.grid().profile.time(Phase::coarse_assembly);
  tangent_.hold(flags);
  tangent_.assemble(problem.physics(), *problem.hierarchy().grids.front(), at);
  bool renewed = levels_.front()->assemble(tangent_.matrix(), flags);
  for (int level = 1; level < count(); ++level)
    renewed = levels_[level]->assemble(levels_[level - 1]->own, levels_[level - 1]->wanted) || renewed;
  return renewed;
}

}  // namespace bain
