// Levels below the coarsest mesh, by the smoothed aggregation of PETSc's GAMG.
#include <map>

#include "kernels/tuned.hpp"
#include "physics/assembled.hpp"
#include "solver/algebraic_levels.hpp"

namespace bain {
namespace {

OwnedMat displacement_part(Mat matrix, std::span<const Point> positions, int slots) {
  MPI_Comm comm = comm_of(matrix);
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  std::vector<PetscInt> rows;
  std::vector<double> coordinates;
  for (int k = 0; k < 3 * std::ssize(positions); ++k) {
    rows.push_back(first + k / 3 * slots + k % 3);
    coordinates.push_back(positions[k / 3][k % 3]);
  }
  const auto count = static_cast<PetscInt>(rows.size());
  Handle<IS, ISDestroy> displacements;
  check(ISCreateGeneral(comm, count, rows.data(), PETSC_USE_POINTER, displacements.fresh()));
  check(ISSetBlockSize(displacements, 3));
  OwnedMat part;
  check(MatCreateSubMatrix(matrix, displacements, displacements, MAT_INITIAL_MATRIX, part.fresh()));
  check(MatSetBlockSize(part, 3));
  check(MatSetOption(part, MAT_SPD, PETSC_TRUE));

  OwnedVec places;
  check(VecCreateMPIWithArray(comm, 3, count, PETSC_DETERMINE, coordinates.data(), places.fresh()));
  Handle<MatNullSpace, MatNullSpaceDestroy> motions;
  check(MatNullSpaceCreateRigidBody(places, motions.fresh()));
  check(MatSetNearNullSpace(part, motions));
  return part;
}

OwnedMat elasticity_of(const Problem& problem) {
  const Grid& grid = *problem.hierarchy().grids.front();
  const OwnedVec at_rest = zero_like(grid.make_vector());
  AssembledTangent austenite(problem.physics(), grid, false, MATAIJ, VECSTANDARD,
                             pure_austenite | grid.layout.every_variant());
  austenite.assemble(
      {1, grid.field(Reading(at_rest).view(), grid.make_ghosts()), at_rest, contact_on(grid.surface)});
  return displacement_part(austenite.matrix(), problem.hierarchy().meshes.front().nodes.owned_positions(),
                           grid.slots);
}

/// Puts `variants` rows after each node's `block` rows, and as many columns after each aggregate's. A node
/// takes its η from the aggregates by the sizes of their blocks, in shares that add up to one.
OwnedMat with_variants(Mat motions, PetscInt block, PetscInt variants) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt own_columns = 0;
  check(MatGetOwnershipRange(motions, &first, &end));
  check(MatGetLocalSize(motions, nullptr, &own_columns));
  const PetscInt wide = rigid_motions + variants;
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (PetscInt node = first / block; node < end / block; ++node) {
    std::map<PetscInt, double> sizes;
    double all = 0;
    for (PetscInt row = node * block; row < (node + 1) * block; ++row) {
      PetscInt count = 0;
      const PetscInt* column = nullptr;
      const double* value = nullptr;
      check(MatGetRow(motions, row, &count, &column, &value));
      for (PetscInt k = 0; k < count; ++k) {
        columns.push_back(column[k] / rigid_motions * wide + column[k] % rigid_motions);
        values.push_back(value[k]);
        sizes[column[k] / rigid_motions] += value[k] * value[k];
        all += value[k] * value[k];
      }
      check(MatRestoreRow(motions, row, &count, &column, &value));
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
    for (PetscInt i = 0; i < variants; ++i) {
      for (const auto& [aggregate, size] : sizes) {
        columns.push_back(aggregate * wide + rigid_motions + i);
        values.push_back(all > 0 ? size / all : 0);
      }
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
  }
  OwnedMat whole;
  check(MatCreate(comm_of(motions), whole.fresh()));
  check(MatSetSizes(whole, static_cast<PetscInt>(starts.size()) - 1, own_columns / rigid_motions * wide,
                    PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSizes(whole, block + variants, wide));
  check(MatSetType(whole, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(whole, starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(whole, starts.data(), columns.data(), values.data()));
  return whole;
}

/// GAMG's aggregates with their rigid motions, not yet smoothed; the finest first.
std::vector<OwnedMat> tentative_prolongations(Mat matrix) {
  Handle<PC, PCDestroy> gamg;
  check(PCCreate(comm_of(matrix), gamg.fresh()));
  check(PCSetOptionsPrefix(gamg, "aggregation_"));
  check(PCSetType(gamg, PCGAMG));
  check(PCGAMGSetNSmooths(gamg, 0));
  check(PCGAMGSetAggressiveLevels(gamg, 20));
  check(PCGAMGSetProcEqLim(gamg, rigid_motions * tuned::bottom_aggregates));
  check(PCSetOperators(gamg, matrix, matrix));
  check(PCSetFromOptions(gamg));
  check(PCSetUp(gamg));
  PetscInt levels = 0;
  check(PCMGGetLevels(gamg, &levels));
  std::vector<OwnedMat> prolongations;
  for (PetscInt level = levels - 1; level > 0; --level) {
    Mat prolongation = nullptr;
    check(PCMGGetInterpolation(gamg, level, &prolongation));
    check(MatDuplicate(prolongation, MAT_COPY_VALUES, prolongations.emplace_back().fresh()));
  }
  return prolongations;
}

OwnedMat product_of(Mat a, Mat b) {
  OwnedMat product;
  check(MatMatMult(a, b, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.fresh()));
  return product;
}

/// One sweep of Jacobi, with Vaněk, Mandel and Brezina's weight of 4/3 over the largest eigenvalue.
OwnedMat smoothed(Mat matrix, Mat tentative) {
  OwnedVec scale;
  OwnedVec x;
  check(MatCreateVecs(matrix, scale.fresh(), x.fresh()));
  const OwnedVec y = zero_like(x);
  check(MatGetDiagonal(matrix, scale));
  check(VecReciprocal(scale));
  check(VecSetRandom(x, nullptr));
  PetscReal largest = 0;
  for (int power = 0; power < 15; ++power) {
    check(MatMult(matrix, x, y));
    check(VecPointwiseMult(x, scale, y));
    check(VecNormalize(x, &largest));
  }
  OwnedMat prolongation = product_of(matrix, tentative);
  check(MatDiagonalScale(prolongation, scale, nullptr));
  check(MatAYPX(prolongation, -4 / (3 * largest), tentative, SUBSET_NONZERO_PATTERN));
  return prolongation;
}

}  // namespace

// How fast GAMG coarsens differs with its version and with the mesh, and small aggregates make a Galerkin
// product dearer than a factor. So its levels are joined until they are far enough apart, and only then
// smoothed.
std::vector<OwnedMat> aggregate(const Problem& problem) {
  OwnedMat matrix = elasticity_of(problem);
  std::vector<OwnedMat> steps = tentative_prolongations(matrix);
  std::vector<OwnedMat> prolongations;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const PetscInt block = prolongations.empty() ? 3 : rigid_motions;
    PetscInt rows = 0;
    PetscInt columns = 0;
    check(MatGetSize(steps[k], &rows, &columns));
    const PetscInt aggregates = columns / rigid_motions;
    if (k + 1 < steps.size() && aggregates * tuned::least_aggregate > rows / block) {
      steps[k + 1] = product_of(steps[k], steps[k + 1]);
      continue;
    }
    const OwnedMat motions = smoothed(matrix, steps[k]);
    prolongations.push_back(with_variants(motions, block, problem.grid().layout.capacity));
    if (aggregates <= tuned::bottom_aggregates) break;
    OwnedMat next;
    check(MatPtAP(matrix, motions, MAT_INITIAL_MATRIX, PETSC_DEFAULT, next.fresh()));
    matrix = std::move(next);
  }
  return prolongations;
}

}  // namespace bain
