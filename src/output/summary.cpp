#include "output/summary.hpp"

#include <hdf5.h>

#include "base/machine.hpp"
#include "base/mpi.hpp"
#include "base/runtime.hpp"

namespace bain {

Json summarise(MPI_Comm comm, const RunFacts& facts, Profile& profile) {
  const Progress& progress = facts.progress;
  Json json{{"format_version", 1},
            {"status", facts.status},
            {"unknowns", facts.unknowns},
            {"levels", facts.levels},
            {"steps", progress.step},
            {"rejected_steps", progress.rejected_steps},
            {"newton_its", progress.newton_its},
            {"linear_its", progress.linear_its},
            {"time_s", progress.time},
            {"wall_s", facts.wall_s},
            {"peak_memory_bytes", reduced(comm, peak_memory_bytes(), MPI_SUM)}};
  auto least = profile.seconds();
  auto sum = least;
  auto most = least;
  reduce_in_place<double>(comm, least, MPI_MIN);
  reduce_in_place<double>(comm, sum, MPI_SUM);
  reduce_in_place<double>(comm, most, MPI_MAX);
  for (int phase = 0; phase < phase_count; ++phase) {
    json["phases_s"][phase_name(phase)] = {
        {"min", least.at(phase)}, {"mean", sum.at(phase) / size_of(comm)}, {"max", most.at(phase)}};
  }
  describe_build(comm, json);
  return json;
}

void describe_build(MPI_Comm comm, Json& json) {
  const Build build = this_build();
  const std::string hdf5 = std::to_string(H5_VERS_MAJOR) + "." + std::to_string(H5_VERS_MINOR) + "." +
                           std::to_string(H5_VERS_RELEASE);
  json.update({{"ranks", size_of(comm)},
               {"threads", thread_count()},
               {"backend", build.backend},
               {"instruction_set", build.instruction_set},
               {"index_bits", build.index_bits},
               {"processor", processor_name()},
               {"versions",
                {{"bain", build.bain},
                 {"compiler", build.compiler},
                 {"petsc", build.petsc},
                 {"kokkos", build.kokkos},
                 {"mpi", build.mpi},
                 {"hdf5", hdf5}}}});
}

}  // namespace bain
