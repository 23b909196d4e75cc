#include "output/summary.hpp"

#include <hdf5.h>

#include "base/machine.hpp"
#include "base/mpi.hpp"
#include "base/runtime.hpp"
#include "stepping/simulation.hpp"

namespace bain {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CoarsePlan, algebraic, direct_ranks, plain_factor)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SolverPolicy, coarse, direct, assembled, exact, newton_rtol, newton_atol,
                                   linear_rtol, eta_tolerance, loose, most_newton_its, halving_its,
                                   most_linear_failures, adapts_linear_rtol, own_line_search, quick_residual,
                                   settles, most_linear_its, convex_restart, other_restart, fused_smoother,
                                   smoothing_degree, fixed_eigenvalues)

namespace {

Json over_ranks(MPI_Comm comm, double value) {
  return {{"min", reduced(comm, value, MPI_MIN)},
          {"mean", reduced(comm, value, MPI_SUM) / size_of(comm)},
          {"max", reduced(comm, value, MPI_MAX)}};
}

}  // namespace

Json summarise(Simulation& simulation, const char* status, const Progress& start, double wall_s) {
  const Problem& problem = simulation.problem();
  const Progress& progress = simulation.progress();
  Profile& profile = problem.grid().profile;
  MPI_Comm comm = problem.grid().comm;
  Json json{{"format_version", 1},
            {"status", status},
            {"unknowns", problem.unknowns()},
            {"levels", problem.hierarchy().refinements() + 1},
            {"steps", progress.step},
            {"rejected_steps", progress.rejected_steps},
            {"meshes", progress.meshes},
            {"newton_its", progress.newton_its},
            {"linear_its", progress.linear_its},
            {"time_s", progress.time},
            {"wall_s", wall_s},
            {"peak_memory_bytes", reduced(comm, peak_memory_bytes(), MPI_SUM)}};
  if (on_device) json["peak_device_bytes"] = reduced(comm, metered().peak_device_bytes, MPI_SUM);
  const auto costs = profile.costs();
  json["heap_bytes"] = over_ranks(comm, profile.peak_heap_bytes());
  json["cells"] = over_ranks(comm, problem.grid().own_cells());
  json["balance"] = profile.balance(comm);
  json["repartitions"] = simulation.cuts();
  Cost stepping{};
  Cost all{};
  for (int phase = 0; phase < phase_count; ++phase) {
    const Cost& cost = costs.at(phase);
    json["phases_s"][phase_name(phase)] = over_ranks(comm, cost.seconds);
    all.add(cost);
    if (phase != static_cast<int>(Phase::setup) && phase != static_cast<int>(Phase::adapt) &&
        phase != static_cast<int>(Phase::output))
      stepping.add(cost);
  }
  const double processor = reduced(comm, all.serial_seconds + all.parallel_seconds, MPI_SUM);
  const auto share_of = [&](double seconds) { return reduced(comm, seconds, MPI_SUM) / processor; };
  json["serial_share"] = share_of(all.serial_seconds);
  for (int phase = 0; phase < phase_count; ++phase)
    json["serial_parts"][phase_name(phase)] = share_of(costs.at(phase).serial_seconds);
  json["host_threads_share"] = share_of(all.host_seconds);
  json["communication"] = {
      {"messages", over_ranks(comm, stepping.messages)},
      {"bytes", over_ranks(comm, stepping.bytes)},
      {"reductions", over_ranks(comm, stepping.reductions)},
      {"adapt_messages", over_ranks(comm, costs.at(static_cast<int>(Phase::adapt)).messages)}};
  json["last_leg"] = {{"newton_its", progress.newton_its - start.newton_its},
                      {"linear_its", progress.linear_its - start.linear_its}};
  for (const auto& [label, time] : metered().kernels)
    json["kernels"][label] = {{"calls", time.calls}, {"seconds", time.seconds}};
  json["policy"] = nlohmann::json(simulation.accepted().policy);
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
               {"processor", device_name().empty() ? processor_name() : device_name()},
               {"versions",
                {{"bain", build.bain},
                 {"compiler", build.compiler},
                 {"petsc", build.petsc},
                 {"kokkos", build.kokkos},
                 {"mpi", build.mpi},
                 {"hdf5", hdf5}}}});
}

}  // namespace bain
