// What a Newton iteration asks of a device, counted in any build.

#include <cstring>

#include "bench/benchmark.hpp"
#include "mesh/specimen.hpp"

namespace bain {
namespace {

struct Traffic {
  double launches = 0, fences = 0, bytes = 0;
};

/// Kokkos's callbacks take no context.
Traffic& seen_by_kokkos() {
  static Traffic traffic;
  return traffic;
}

/// While it lives, the loops are a device's, and Kokkos tells of each launch, copy and fence.
class Watch : Pinned {
 public:
  Watch() {
    namespace tools = Kokkos::Tools::Experimental;
    const auto launched = [](const char*, std::uint32_t, std::uint64_t*) { ++seen_by_kokkos().launches; };
    tools::set_begin_parallel_for_callback(launched);
    tools::set_begin_parallel_reduce_callback(launched);
    tools::set_begin_deep_copy_callback([](Kokkos_Profiling_SpaceHandle to, const char*, const void*,
                                           Kokkos_Profiling_SpaceHandle from, const char* source, const void*,
                                           std::uint64_t bytes) {
      // Kokkos reports a fill as a copy from the host. On a host, every copy is one that would cross.
      const bool fills = std::strcmp(source, "Scalar") == 0 || std::strcmp(source, "(none)") == 0;
      if (fills || (on_device && std::strcmp(to.name, from.name) == 0)) {
        ++seen_by_kokkos().launches;
        return;
      }
      seen_by_kokkos().bytes += static_cast<double>(bytes);
    });
    if (on_device) {
      tools::set_begin_fence_callback([](const char* name, std::uint32_t, std::uint64_t*) {
        // Kokkos fences around each call to a tool such as this one. And a SYCL launch may wait for the one
        // four before it, whose place for arguments it takes; the queue does not drain.
        if (std::strstr(name, "Profile Tool") == nullptr && std::strstr(name, "USMObject") == nullptr)
          ++seen_by_kokkos().fences;
      });
    }
    device().teams = true;
  }

  ~Watch() {
    Kokkos::Tools::Experimental::set_callbacks(callbacks_);
    device().teams = on_device;
  }

 private:
  Kokkos::Tools::Experimental::EventSet callbacks_ = Kokkos::Tools::Experimental::get_callbacks();
};

double calls_of(std::initializer_list<const char*> events) {
  double calls = 0;
  for (const char* name : events) {
    PetscLogEvent event = -1;
    PetscEventPerfInfo info{};
    check(PetscLogEventGetId(name, &event));
    if (event >= 0) check(PetscLogEventGetPerfInfo(0, event, &info));
    calls += info.count;
  }
  return calls;
}

/// On a host, PETSc's log stands for what its Kokkos types do under SYCL: a launch for each operation on
/// vectors, two fences for a sum, and three for several sums at once.
Traffic traffic_so_far_on_device() {
  Traffic all = seen_by_kokkos();
  if (on_device) return all;
  const double sums = calls_of({"VecDot", "VecMDot", "VecNorm"});
  all.fences = static_cast<double>(device().waits) + 2 * sums + calls_of({"VecMDot"});
  if (Grid::uses_kokkos_types()) return all;
  all.launches +=
      sums + calls_of({"VecScale", "VecCopy", "VecSet", "VecAXPY", "VecAYPX", "VecWAXPY", "VecMAXPY"});
  return all;
}

/// The first iteration of a step. An earlier one sets PETSc's solvers up.
Traffic newton_iteration(Case c) {
  constexpr PetscInt gmres_its = 3;
  c.solver.newton_rtol = 0;
  Profile profile;
  std::vector<Traffic> marks;
  std::optional<Simulation> simulation;
  simulation.emplace(MPI_COMM_SELF, c, profile, Surroundings{[&] {
                       marks.push_back(traffic_so_far_on_device());
                       return marks.size() % 2 == 0;
                     }});
  plant_martensite(*simulation, planted_radius(c));
  if (c.mesh.refinements > 0) {
    KSP ksp = simulation->newton().ksp();
    check(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
    check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, gmres_its));
  }
  while (marks.size() < 4 && !simulation->finished()) simulation->advance();
  marks.resize(4);
  return {marks[3].launches - marks[2].launches, marks[3].fences - marks[2].fences,
          marks[3].bytes - marks[2].bytes};
}

/// Patches are the same from the second refinement on.
double atomics_per_cell(Case c) {
  c.mesh.refinements = std::min(c.mesh.refinements, PatchLayout::max_depth);
  Profile profile;
  const Topology topology(make_specimen(c), c.mesh.refinements);
  Problem problem(c, {MPI_COMM_SELF, topology, c.mesh.refinements}, profile);
  const Grid& grid = problem.grid();
  const std::unique_ptr<Tangent> mixed_everywhere = problem.physics().tangent(grid, false);
  const OwnedVec x = grid.make_vector();
  const OwnedVec y = grid.make_vector();
  device().atomics = zeros<unsigned long long>("atomics", 1);
  mixed_everywhere->apply(Fidelity::smoother, x, y);
  const auto atomics = static_cast<double>(to_vector(std::exchange(device().atomics, {})).front());
  return atomics / grid.own_cells();
}

}  // namespace

Json count_device_loops(MPI_Comm comm, const Case& c) {
  check(PetscLogDefaultBegin());
  Json counts;
  on_first_rank(comm, [&] {
    const Watch watch;
    const Traffic iteration = newton_iteration(c);
    counts = {{"launches", std::llround(iteration.launches)},
              {"fences", std::llround(iteration.fences)},
              {"global_atomics_per_cell", atomics_per_cell(c)},
              {"host_device_bytes", std::llround(iteration.bytes)}};
  });
  return counts;
}

}  // namespace bain
