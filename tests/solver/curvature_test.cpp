// Steps that are too long to be convex.
#include "solver/linear_solver.hpp"
#include "tests/support/operators.hpp"

namespace bain {
namespace {

// A blend of all phases lies on top of the barrier, which only the viscosity of a short step outweighs.
TEST(ParallelOperator, ALongStepFindsABlendUnstableAndAusteniteStable) {
  for (const char* levels : {"mesh.refinements=0", "mesh.refinements=2"}) {
    Operators o("fast", {levels});
    const auto is_unstable = [&](double eta, double step) {
      const OwnedVec state = o.noise(1, [&](const Point&, int slot, double) { return slot < 3 ? 0 : eta; });
      return o.newton().is_unstable(Increment(o.problem(), {step, 0}, {0}, state), {}, state);
    };
    EXPECT_TRUE(is_unstable(1.0 / 12, 100)) << levels;
    EXPECT_FALSE(is_unstable(1.0 / 12, 0.01)) << levels;
    EXPECT_FALSE(is_unstable(-3e-4, 100)) << levels;
  }
}

TEST(ParallelOperator, ALongStepFromABlendIsGivenUpOnceNewtonStrays) {
  Operators o("fast", {"solver.newton_rtol=0.03"});
  const auto solve = [&](bool may_give_up) {
    const OwnedVec last = o.moved(0, o.blank());
    const OwnedVec state = o.moved(0, last);
    Increment step(o.problem(), {100, 0}, {1.0}, last);
    return o.newton().solve(step, state, {last, {1, 1, 0}, true, may_give_up});
  };
  const Newton::Result hasty = solve(true);
  EXPECT_EQ(hasty.outcome, Newton::Outcome::too_many_iterations);
  EXPECT_LT(hasty.newton_its, solve(false).newton_its / 2);
}

/// Its entries are k⁴ + `shift`, for k from 1.
OwnedMat stiff_diagonal(double shift) {
  constexpr PetscInt size = 2000;
  OwnedMat matrix;
  check(MatCreateAIJ(MPI_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 1, nullptr, 0, nullptr,
                     matrix.fresh()));
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt k = first; k < end; ++k)
    check(MatSetValue(matrix, k, k, std::pow(k + 1, 4) + shift, INSERT_VALUES));
  assemble(matrix);
  return matrix;
}

TEST(ParallelOperator, ASearchForCurvatureThatEndsUndecidedDoesNotPass) {
  const auto passes = [](double shift) {
    const OwnedMat matrix = stiff_diagonal(shift);
    OwnedVec residual;
    check(MatCreateVecs(matrix, residual.fresh(), nullptr));
    check(VecSet(residual, 1));
    return meets_only_positive_curvature(
        matrix, [](Vec x, Vec y) { check(VecCopy(x, y)); }, residual);
  };
  EXPECT_FALSE(passes(-2));  // Its one negative entry lies too deep to be met.
  EXPECT_TRUE(passes(1e13));
}

TEST(ParallelOperator, PivotsAreCountedWhicheverSolverWasChosen) {
  for (const double shift : {-2.0, 0.0}) {
    Handle<KSP, KSPDestroy> ksp;
    check(KSPCreate(MPI_COMM_WORLD, ksp.fresh()));
    check(PCSetType(preconditioner(ksp), PCJACOBI));
    EXPECT_EQ(has_no_negative_pivot(ksp, stiff_diagonal(shift)), shift == 0);
  }
}

}  // namespace
}  // namespace bain
