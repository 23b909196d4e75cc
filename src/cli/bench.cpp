#include <fmt/core.h>

#include "base/runtime.hpp"
#include "bench/benchmark.hpp"
#include "cli/commands.hpp"
#include "output/checkpoint.hpp"
#include "output/progress_display.hpp"

namespace bain {

Status bench_command(const Arguments& arguments) {
  MPI_Comm comm = MPI_COMM_WORLD;
  const Admitted admitted = admit_case(arguments);
  const Case& c = admitted.c;
  const SolverRuntime runtime(arguments.petsc_options);
  std::optional<Ledger> ledger;
  if (arguments.checkpoint) {
    ledger = read_ledger(comm, *arguments.checkpoint);
    if (!ledger) throw InputError(fmt::format("{} is not a whole checkpoint", *arguments.checkpoint));
    refuse_changes(parse_case(ledger->resolved_case, *arguments.checkpoint), c, ledger->progress.time);
  }

  Profile profile;
  Simulation simulation(comm, c, profile);
  if (ledger) {
    const Hierarchy& hierarchy = simulation.problem().hierarchy();
    const NodeOrder order(comm, hierarchy.node_ids, hierarchy.finest().global_nodes);
    read_states(*arguments.checkpoint, order, simulation);
    simulation.progress() = ledger->progress;
  } else {
    // Martensite reaches about twice as far as the contact does.
    plant_martensite(simulation, c.indenter.is_tip() ? 2 * c.indenter.contact_radius_nm()
                                                     : c.mesh.bounds.sizes().norm() / 2);
  }
  const Json report = run_benchmark(c, simulation, job_memory_bytes(arguments) - admitted.size.bytes);
  if (rank_of(comm) == 0) say(arguments.json ? report.dump(2) + "\n" : benchmark_table(report));
  return Status::finished;
}

}  // namespace bain
