#include "solver/coarse_solver.hpp"

#include "base/mpi.hpp"

namespace bain {
namespace {

/// As options, these also serve a user who asks for LU.
void default_mumps_options(const std::string& prefix) {
  default_option("-" + prefix + "pc_factor_mat_solver_type", MATSOLVERMUMPS);
  // Pivoting on an indefinite tangent needs more room than the analysis foresees.
  default_option("-" + prefix + "mat_mumps_icntl_14", "100");
}

/// PETSc's own factor does not pivot, which a preconditioner can bear. On a small matrix it is ten times as
/// quick as MUMPS.
void default_plain_options(const std::string& prefix) {
  default_option("-" + prefix + "pc_factor_mat_solver_type", MATSOLVERPETSC);
  default_option("-" + prefix + "pc_factor_mat_ordering_type", MATORDERINGND);
  default_option("-" + prefix + "pc_factor_shift_type", "inblocks");
}

/// With one iteration it is KSPPREONLY, which in newer PETSc adds a global reduction to every V-cycle.
void apply_preconditioner(KSP ksp, PetscInt times) {
  check(KSPSetType(ksp, KSPRICHARDSON));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, times));
}

}  // namespace

void use_mumps(KSP ksp, const std::string& prefix) {
  check(KSPSetType(ksp, KSPPREONLY));
  check(PCSetType(preconditioner(ksp), PCCHOLESKY));
  default_mumps_options(prefix);
}

void count_all_pivots(const std::string& prefix) { default_option("-" + prefix + "mat_mumps_icntl_13", "1"); }

CoarseSolver::CoarseSolver(PC cycle, const CoarsePlan& plan, Aggregates levels)
    : thinning_((size_of(comm_of(cycle)) + plan.direct_ranks - 1) / plan.direct_ranks),
      plain_(plan.plain_factor),
      levels_(std::move(levels)) {
  check(PCMGGetCoarseSolve(cycle, ksp_.fresh()));
  check(PetscObjectReference(reinterpret_cast<PetscObject>(static_cast<KSP>(ksp_))));
  choose_method();
}

void CoarseSolver::solve_directly(KSP ksp, const std::string& prefix) const {
  if (plain_ && thinning_ == 1) {
    default_plain_options(prefix);
    check(KSPSetType(ksp, KSPPREONLY));
    return check(PCSetType(preconditioner(ksp), PCCHOLESKY));
  }
  use_mumps(ksp, prefix);
  if (size_of(comm_of(ksp)) > 1 && !has_option("-" + prefix + "ksp_type")) apply_preconditioner(ksp, 1);
  if (thinning_ == 1) return;
  check(PCSetType(preconditioner(ksp), PCTELESCOPE));
  check(PCTelescopeSetReductionFactor(preconditioner(ksp), thinning_));
  default_option("-" + prefix + "telescope_ksp_type", KSPPREONLY);
  default_option("-" + prefix + "telescope_pc_type", PCCHOLESKY);
  (plain_ ? default_plain_options : default_mumps_options)(prefix + "telescope_");
}

void CoarseSolver::choose_method() {
  if (depth() == 1) return solve_directly(ksp_, "mg_coarse_");
  PC cycle = preconditioner(ksp_);
  apply_preconditioner(ksp_, 1);
  check(PCSetType(cycle, PCMG));
  check(PCMGSetLevels(cycle, depth(), nullptr));
  KSP level = nullptr;
  for (int index = 1; index < depth(); ++index) {
    check(PCMGSetInterpolation(cycle, index, levels_->prolongation(depth() - index)));
    check(PCMGGetSmoother(cycle, index, &level));
    check(PCSetType(preconditioner(level), PCPBJACOBI));
  }
  check(PCMGGetCoarseSolve(cycle, &level));
  solve_directly(level, "mg_coarse_mg_coarse_");
}

void CoarseSolver::set_matrix(Mat matrix, bool new_pattern) {
  // A telescope and a V-cycle hold on to their first matrices, so they are made anew.
  if (new_pattern && (size_of(comm_of(matrix)) > 1 || depth() > 1)) {
    check(PCSetType(preconditioner(ksp_), PCNONE));
    choose_method();
    check(KSPSetFromOptions(ksp_));
  }
  check(KSPSetOperators(ksp_, matrix, matrix));
  PetscBool cycles = PETSC_FALSE;  // An option may have chosen another method.
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(preconditioner(ksp_)), PCMG, &cycles));
  for (int index = 0; depth() > 1 && cycles == PETSC_TRUE && index < depth(); ++index) {
    KSP level = nullptr;
    check(PCMGGetSmoother(preconditioner(ksp_), depth() - 1 - index, &level));
    check(KSPSetOperators(level, levels_->matrix(index), levels_->matrix(index)));
  }
}

}  // namespace bain
