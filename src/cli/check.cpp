#include <fmt/core.h>

#include "base/machine.hpp"
#include "base/mpi.hpp"
#include "case/warnings.hpp"
#include "cli/commands.hpp"
#include "output/progress_display.hpp"
#include "solver/footprint.hpp"

namespace bain {

double job_memory_bytes(const Arguments& arguments) {
  if (arguments.memory_gb) return 1e9 * *arguments.memory_gb;
  // Ranks take equal shares, so the machine with the least memory for each decides.
  MPI_Comm comm = MPI_COMM_WORLD;
  return size_of(comm) * reduced(comm, memory_limit_bytes() / machine_share(comm).ranks, MPI_MIN);
}

Case admit_case(const Arguments& arguments) {
  Case c = load_case(MPI_COMM_WORLD, arguments.case_file, arguments.overrides);
  refuse_too_large(c, size_of(MPI_COMM_WORLD), job_memory_bytes(arguments));
  return c;
}

void print_warnings(const Case& c) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  for (const std::string& warning : warnings(c)) fmt::print(stderr, "bain: warning: {}\n", warning);
}

Status check_command(const Arguments& arguments) {
  const Case c = admit_case(arguments);
  const Footprint size = footprint(c, size_of(MPI_COMM_WORLD));
  if (rank_of(MPI_COMM_WORLD) == 0) {
    say(fmt::format(
        "{}\n# unknowns: {:.0f}\n# cells: {:.0f}\n# levels: {}, the coarsest with {:.0f} unknowns\n"
        "# memory needed: about {:.3g} GB\n",
        c.resolved(), size.unknowns, size.cells, c.mesh.refinements + 1, size.coarse_unknowns,
        size.bytes / 1e9));
  }
  print_warnings(c);
  return Status::finished;
}

}  // namespace bain
