#include <fmt/core.h>

#include "base/machine.hpp"
#include "base/runtime.hpp"
#include "bench/benchmark.hpp"
#include "check/changes.hpp"
#include "cli/commands.hpp"
#include "output/checkpoint.hpp"
#include "output/progress_display.hpp"

namespace bain {
namespace {

Json time_case(MPI_Comm comm, const Case& c, const Arguments& arguments, double spare_bytes) {
  std::optional<Ledger> ledger;
  if (arguments.checkpoint) {
    ledger = read_ledger(comm, *arguments.checkpoint);
    if (!ledger) throw InputError(fmt::format("{} is not a whole checkpoint", *arguments.checkpoint));
    refuse_changes(parse_case(ledger->resolved_case, *arguments.checkpoint), c, ledger->progress.time);
  }

  Profile profile;
  Simulation simulation(comm, c, profile, {.tree = ledger ? ledger->tree : std::vector<char>()});
  if (ledger) {
    resume({*arguments.checkpoint, *ledger}, simulation);
  } else {
    plant_martensite(simulation, planted_radius(c));
  }
  return run_benchmark(c, simulation, spare_bytes);
}

}  // namespace

Status bench_command(const Arguments& arguments) {
  MPI_Comm comm = MPI_COMM_WORLD;
  const Admitted admitted = admit_case(arguments);
  const SolverRuntime runtime(arguments.petsc_options);
  print_warnings(SolverRuntime::detours());
  Json report = time_case(comm, admitted.c, arguments, admitted.available.host - admitted.size.bytes.host);
  // One rank counts them, on the whole case.
  const Memory& needed = admitted.size.bytes;
  if (!on_any_rank(comm, needed.host > memory_limit_bytes() / 2) &&
      needed.device <= admitted.available.device / size_of(comm))
    report["device_loops"] = count_device_loops(comm, admitted.c);
  if (rank_of(comm) == 0) say(arguments.json ? report.dump(2) + "\n" : benchmark_table(report));
  return Status::finished;
}

}  // namespace bain
