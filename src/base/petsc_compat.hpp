// What differs between PETSc's versions and builds, from 3.18 on.
#pragma once

#include <petscsf.h>
#include <petscsnes.h>

#include <array>
#include <cstdint>
#include <utility>

#if PETSC_VERSION_LT(3, 22, 0)
#include <petsc/private/petscimpl.h>
#endif

namespace bain {

#if PETSC_VERSION_LT(3, 19, 0)
inline constexpr PetscErrorCode petsc_success = 0;
#else
inline constexpr PetscErrorCode petsc_success = PETSC_SUCCESS;
#endif

#if defined(PETSC_HAVE_KOKKOS_KERNELS)
inline constexpr bool petsc_has_kokkos = true;
#else
inline constexpr bool petsc_has_kokkos = false;
#endif

/// What this rank has sent so far through PETSc or after including its headers: messages, their bytes, and
/// global reductions. MUMPS's own are not seen.
inline std::array<double, 3> traffic_so_far() {
#if defined(PETSC_USE_LOG)
  return {petsc_send_ct + petsc_isend_ct, petsc_send_len + petsc_isend_len, petsc_allreduce_ct};
#else
  return {};
#endif
}

/// Which vector it is, and a count that PETSc raises with each change of its entries.
using VectorVersion = std::pair<std::int64_t, std::int64_t>;

inline VectorVersion version_of(Vec vector) {
  PetscObjectId id = 0;
  PetscObjectState state = 0;
  static_cast<void>(PetscObjectGetId(reinterpret_cast<PetscObject>(vector), &id));
#if PETSC_VERSION_LT(3, 22, 0)
  static_cast<void>(PetscObjectStateGet(reinterpret_cast<PetscObject>(vector), &state));
#else
  static_cast<void>(VecGetState(vector, &state));
#endif
  return {id, state};
}

template <class Function>
PetscErrorCode set_shell_operation(Mat shell, MatOperation operation, Function* function) {
#if PETSC_VERSION_LT(3, 24, 0)
  return MatShellSetOperation(shell, operation, reinterpret_cast<void (*)()>(function));
#else
  return MatShellSetOperation(shell, operation,
                              reinterpret_cast<PetscErrorCodeFn*>(reinterpret_cast<void (*)()>(function)));
#endif
}

inline PetscErrorCode set_line_search(SNESLineSearch search, PetscErrorCode (*apply)(SNESLineSearch, void*),
                                      void* context) {
#if PETSC_VERSION_LT(3, 21, 0)
  return SNESLineSearchShellSetUserFunc(search, apply, context);
#else
  return SNESLineSearchShellSetApply(search, apply, context);
#endif
}

}  // namespace bain
