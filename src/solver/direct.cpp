#include "solver/direct.hpp"

#include <algorithm>

#include "base/mpi.hpp"
#include "solver/thresholds.hpp"

namespace bain {
namespace {

/// As options, these also serve a user who asks for LU.
void default_mumps_options(const std::string& prefix) {
  default_option("-" + prefix + "pc_factor_mat_solver_type", MATSOLVERMUMPS);
  // Pivoting on an indefinite tangent needs more room than the analysis foresees.
  default_option("-" + prefix + "mat_mumps_icntl_14", "100");
}

int ranks_of(KSP ksp) { return size_of(PetscObjectComm(reinterpret_cast<PetscObject>(ksp))); }

}  // namespace

void use_mumps(KSP ksp, const std::string& prefix) {
  check(KSPSetType(ksp, KSPPREONLY));
  check(PCSetType(preconditioner(ksp), PCCHOLESKY));
  default_mumps_options(prefix);
}

int default_coarse_ranks(std::int64_t coarse_nodes, int ranks) {
  return static_cast<int>(std::clamp<std::int64_t>(coarse_nodes / thresholds::coarse_nodes_a_rank, 1, ranks));
}

CoarseSolver::CoarseSolver(PC cycle, int ranks) {
  check(PCMGGetCoarseSolve(cycle, ksp_.fresh()));
  check(PetscObjectReference(reinterpret_cast<PetscObject>(static_cast<KSP>(ksp_))));
  thinning_ = (ranks_of(ksp_) + ranks - 1) / ranks;
  choose_method();
}

void CoarseSolver::choose_method() {
  use_mumps(ksp_, "mg_coarse_");
  if (ranks_of(ksp_) > 1 && !has_option("-mg_coarse_ksp_type")) {
    // The same as KSPPREONLY, which in newer PETSc adds a global reduction to every V-cycle.
    check(KSPSetType(ksp_, KSPRICHARDSON));
    check(KSPSetNormType(ksp_, KSP_NORM_NONE));
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  }
  if (thinning_ == 1) return;
  check(PCSetType(preconditioner(ksp_), PCTELESCOPE));
  check(PCTelescopeSetReductionFactor(preconditioner(ksp_), thinning_));
  default_option("-mg_coarse_telescope_ksp_type", KSPPREONLY);
  default_option("-mg_coarse_telescope_pc_type", PCCHOLESKY);
  default_mumps_options("mg_coarse_telescope_");
}

void CoarseSolver::set_matrix(Mat matrix, bool new_pattern) {
  // A telescope keeps the pattern of its first matrix, so it is made anew.
  if (new_pattern && ranks_of(ksp_) > 1) {
    check(PCSetType(preconditioner(ksp_), PCNONE));
    choose_method();
    check(KSPSetFromOptions(ksp_));
  }
  check(KSPSetOperators(ksp_, matrix, matrix));
}

}  // namespace bain
