// On a GPU, a host access to a vector would copy all of it across the bus. This file puts itself in front of
// PETSc's three calls for such an access, so it sees them in any build.
#include <dlfcn.h>

#include <map>

#include "mesh/vector_view.hpp"
#include "stepping/simulation.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

struct HostAccesses {
  PetscInt above_size = PETSC_MAX_INT;
  int count = 0;
};

HostAccesses& host_accesses() {
  static HostAccesses accesses;
  return accesses;
}

const void* binary_of(const void* address) {
  static std::map<const void*, Dl_info> known;  // dladdr is slow.
  const auto [entry, is_new] = known.try_emplace(address);
  if (is_new) dladdr(address, &entry->second);
  return entry->second.dli_fbase;
}

/// PETSc's own arithmetic on its plain vectors goes through these calls, so for those only bain's are
/// counted.
template <class Pointer>
PetscErrorCode count_and_call(const char* name, const void* caller, Vec vector, Pointer** data) {
  if (host_accesses().above_size < PETSC_MAX_INT) {
    PetscInt size = 0;
    check(VecGetSize(vector, &size));
    const bool counts =
        Grid::vector_type() == std::string(VECKOKKOS) || binary_of(caller) == binary_of(&host_accesses());
    if (counts && size > host_accesses().above_size) ++host_accesses().count;
  }
  return reinterpret_cast<PetscErrorCode (*)(Vec, Pointer**)>(dlsym(RTLD_NEXT, name))(vector, data);
}

/// In two steps of three levels, on the way to martensite. `each_iteration` runs inside the Newton loop.
int host_accesses_above_the_coarsest(const std::function<void(Simulation&)>& each_iteration) {
  Profile profile;
  std::optional<Simulation> simulation;
  simulation.emplace(MPI_COMM_WORLD, odd_case({"mesh.refinements=2", "time.step_s=1"}), profile,
                     Surroundings{[&] {
                       each_iteration(*simulation);
                       return false;
                     }});
  const Grid& coarsest = *simulation->problem().hierarchy().grids.front();
  host_accesses() = {static_cast<PetscInt>(coarsest.global_nodes * coarsest.slots), 0};
  for (int step = 0; step < 2; ++step) EXPECT_GT(simulation->advance().value().linear_its, 0);
  return std::exchange(host_accesses(), {}).count;
}

TEST(ParallelResidence, NewtonTouchesNoVectorAboveTheCoarsestOnTheHost) {
  EXPECT_EQ(host_accesses_above_the_coarsest([](Simulation&) {}), 0);
}

TEST(ParallelResidence, APlantedAccessIsCaught) {
  EXPECT_GT(
      host_accesses_above_the_coarsest([](Simulation& s) { const HostValues planted(s.state().before()); }),
      0);
}

}  // namespace
}  // namespace bain

[[gnu::noinline]] PetscErrorCode VecGetArray(Vec vector, PetscScalar** data) {
  return bain::count_and_call("VecGetArray", __builtin_return_address(0), vector, data);
}

[[gnu::noinline]] PetscErrorCode VecGetArrayRead(Vec vector, const PetscScalar** data) {
  return bain::count_and_call("VecGetArrayRead", __builtin_return_address(0), vector, data);
}

[[gnu::noinline]] PetscErrorCode VecGetArrayWrite(Vec vector, PetscScalar** data) {
  return bain::count_and_call("VecGetArrayWrite", __builtin_return_address(0), vector, data);
}
