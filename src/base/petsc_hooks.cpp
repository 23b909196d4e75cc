// What bain puts in front of PETSc's allocations and its log.
#include <algorithm>
#include <string_view>

#include "base/mpi.hpp"
#include "base/petsc.hpp"
#include "kernels/loop/launch.hpp"
#include "kernels/loop/pages.hpp"

namespace bain {
namespace {

/// Those whose operations have Kokkos types. PETSc's hooks take no context.
std::vector<PetscLogEvent>& parallel_events() {
  static std::vector<PetscLogEvent> events;
  return events;
}

/// A shell's product is bain's own work, of which only the loops count.
bool is_parallel(PetscLogEvent event, PetscObject object) {
  if (object == nullptr || std::ranges::count(parallel_events(), event) == 0) return false;
  const char* type = nullptr;
  static_cast<void>(PetscObjectGetType(object, &type));
  return type != nullptr && std::string_view(type) != MATSHELL && std::string_view(type) != MATMFFD &&
         !std::string_view(type).ends_with("baij");
}

template <bool begins>
PetscErrorCode at_event(PetscLogEvent event, int /*thread*/, PetscObject first, PetscObject /*second*/,
                        PetscObject /*third*/, PetscObject /*fourth*/) {
  if (device_slot() && is_parallel(event, first))
    begins ? LoopTimer::start() : LoopTimer::stop(&Device::petsc_seconds);
  return petsc_success;
}

PetscErrorCode duplicate_lazily(Vec vector, Vec* copy) {
  return callback([&] {
    const ShellShape shape = shape_between(vector, vector);
    PetscInt all = 0;
    check(VecGetSize(vector, &all));
    *copy = lazy_vector(shape.comm, shape.rows, all, shape.block, shape.type).release();
  });
}

PetscErrorCode duplicate_each(Vec vector, PetscInt count, Vec** copies) {
  PetscCall(PetscMalloc1(count, copies));
  for (PetscInt k = 0; k < count; ++k) PetscCall(VecDuplicate(vector, *copies + k));
  return petsc_success;
}

}  // namespace

OwnedVec lazy_vector(MPI_Comm comm, PetscInt size, PetscInt all, PetscInt block, VecType type) {
  OwnedVec vector;
  check(size_of(comm) == 1 ? VecCreateSeqWithArray(comm, block, size, nullptr, vector.fresh())
                           : VecCreateMPIWithArray(comm, block, size, all, nullptr, vector.fresh()));
  double* zeros = nullptr;
  check(PetscCalloc1(size, &zeros));
  check(VecReplaceArray(vector, zeros));
  if (std::string_view(type).ends_with(VECKOKKOS)) {
    check(VecSetType(vector, type));
    if (on_device) check(VecZeroEntries(vector));  // Or its first use would copy the host's zeros.
  }
  set_duplication(vector, duplicate_lazily, duplicate_each);
  return vector;
}

void time_parallel_operations() {
  check(VecInitializePackage());
  check(MatInitializePackage());
  for (const char* name : {"VecSet", "VecCopy", "VecScale", "VecAXPY", "VecAYPX", "VecWAXPY", "VecAXPBYCZ",
                           "VecMAXPY", "VecDot", "VecMDot", "VecNorm", "VecPointwiseMult", "MatMult",
                           "MatMultAdd", "MatMultTranspose", "MatSetValuesCOO"})
    check(PetscLogEventGetId(name, &parallel_events().emplace_back(-1)));
  check(hook_events<at_event<true>, at_event<false>>());
}

void allocate_lazily() {
  static const auto petscs_own = PetscTrMalloc;
  PetscTrMalloc = [](std::size_t bytes, PetscBool clear, int line, const char* function, const char* file,
                     void** result) {
    const PetscErrorCode code = petscs_own(bytes, PETSC_FALSE, line, function, file, result);
    if (code != petsc_success || bytes == 0) return code;
    prefer_huge_pages(*result, bytes);
    if (clear == PETSC_TRUE) zero_lazily(*result, bytes);
    return code;
  };
}

}  // namespace bain
