// Whether a tangent is positive definite. Where that cannot be decided, the answer is no.
#include <string_view>

#include "solver/linear_solver.hpp"

namespace bain {

namespace {

/// The solver's own factor, if that is MUMPS's LDLᵀ and counts all its pivots.
Mat counting_factor(KSP ksp, Mat matrix) {
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetUp(ksp));
  PCType method = nullptr;
  check(PCGetType(preconditioner(ksp), &method));
  if (std::string_view(method) != PCCHOLESKY) return nullptr;
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(preconditioner(ksp), &package));
  if (std::string_view(package) != MATSOLVERMUMPS) return nullptr;
  Mat factor = nullptr;
  PetscInt without_scalapack = 0;
  check(PCFactorGetMatrix(preconditioner(ksp), &factor));
  check(MatMumpsGetIcntl(factor, 13, &without_scalapack));
  return without_scalapack == 1 ? factor : nullptr;
}

}  // namespace

bool has_no_negative_pivot(KSP ksp, Mat matrix) {
  Mat factor = counting_factor(ksp, matrix);
  Handle<KSP, KSPDestroy> own;
  if (factor == nullptr) {
    check(KSPCreate(comm_of(matrix), own.fresh()));
    check(KSPSetOptionsPrefix(own, "inertia_"));
    use_mumps(own, "inertia_");
    count_all_pivots("inertia_");
    check(KSPSetFromOptions(own));
    factor = counting_factor(own, matrix);
  }
  if (factor == nullptr) return false;
  PetscInt status = 0;
  PetscInt negative = 0;
  check(MatMumpsGetInfog(factor, 1, &status));
  check(MatMumpsGetInfog(factor, 12, &negative));
  return status >= 0 && negative == 0;
}

bool meets_only_positive_curvature(Mat matrix, const std::function<void(Vec, Vec)>& precondition,
                                   Vec residual) {
  const OwnedVec direction = zero_like(residual);
  const OwnedVec work = zero_like(residual);
  const double enough = tuned::curvature_rtol * norm(residual);
  double last = 1;
  for (int k = 0; k < tuned::most_linear_its; ++k) {
    if (norm(residual) <= enough) return true;
    precondition(residual, work);
    const double now = inner(residual, work);
    check(VecAYPX(direction, now / last, work));
    check(MatMult(matrix, direction, work));
    const double curvature = inner(direction, work);
    if (!(curvature > 0)) return false;
    check(VecAXPY(residual, -now / curvature, work));
    last = now;
  }
  return false;
}

}  // namespace bain
