// What differs between PETSc's versions and builds, from 3.18 on.
#pragma once

#include <petsc/private/vecimpl.h>
#include <petscsf.h>
#include <petscsnes.h>

#include <array>
#include <cstdint>
#include <utility>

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

using EventHook = PetscErrorCode (*)(PetscLogEvent, int, PetscObject, PetscObject, PetscObject, PetscObject);

/// Has PETSc call these as each of its events begins and ends, besides what -log_view does.
template <EventHook begin, EventHook end>
PetscErrorCode hook_events() {
#if PETSC_VERSION_GE(3, 20, 0)
  return PetscLogLegacyCallbacksBegin(begin, end, nullptr, nullptr);
#elif defined(PETSC_USE_LOG)
  static const EventHook log_begin = PetscLogPLB;
  static const EventHook log_end = PetscLogPLE;
  return PetscLogSet(
      [](auto... words) { return log_begin != nullptr && log_begin(words...) != 0 ? 1 : begin(words...); },
      [](auto... words) { return log_end != nullptr && log_end(words...) != 0 ? 1 : end(words...); });
#else
  return petsc_success;
#endif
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

/// VecSetOperation has no name for the second.
inline void set_duplication(Vec vector, PetscErrorCode (*one)(Vec, Vec*),
                            PetscErrorCode (*many)(Vec, PetscInt, Vec**)) {
  vector->ops->duplicate = one;
  vector->ops->duplicatevecs = many;
}

/// For MatSetValuesCOO. An older PETSc forgets the block size of a rank's own columns there.
inline PetscErrorCode preallocate_entries(Mat matrix, PetscCount count, PetscInt* rows, PetscInt* columns) {
  PetscCall(MatSetPreallocationCOO(matrix, count, rows, columns));
  Mat own = nullptr;
  PetscInt block = 1;
  PetscBool shared = PETSC_FALSE;
  PetscCall(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(matrix), MATMPIAIJ, &shared));
  if (shared == PETSC_FALSE) return petsc_success;
  PetscCall(MatGetBlockSize(matrix, &block));
  PetscCall(MatMPIAIJGetSeqAIJ(matrix, &own, nullptr, nullptr));
  return MatSetBlockSize(own, block);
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
