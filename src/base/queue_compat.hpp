// Which queue PETSc's Kokkos kernels run on, in each of its versions.
#pragma once

#include "base/petsc.hpp"
#include "kernels/loop/backend.hpp"

#if defined(PETSC_HAVE_KOKKOS_KERNELS) && PETSC_VERSION_GE(3, 20, 0)
#include <petsc_kokkos.hpp>

inline bain::Space petscs_queue() {
  bain::check(PetscKokkosInitializeCheck());
  return PetscGetKokkosExecutionSpace();
}
#else
inline bain::Space petscs_queue() { return {}; }
#endif
