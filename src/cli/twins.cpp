#include "base/mpi.hpp"
#include "cli/commands.hpp"
#include "output/progress_display.hpp"
#include "output/twins_report.hpp"

namespace bain {

Status twins_command(const Arguments& arguments) {
  const Case c = load_case(MPI_COMM_WORLD, arguments.case_file, arguments.overrides, Need::material);
  print_warnings(c.notes);
  if (rank_of(MPI_COMM_WORLD) == 0) say(arguments.json ? twins_json(c) : twins_table(c));
  return Status::finished;
}

}  // namespace bain
