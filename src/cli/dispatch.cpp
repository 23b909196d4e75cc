#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "base/mpi.hpp"
#include "base/runtime.hpp"
#include "cli/commands.hpp"
#include "output/progress_display.hpp"
#include "output/summary.hpp"

namespace bain {
namespace {

std::string version_text() {
  const Build build = this_build();
  return fmt::format("bain {}\nKokkos {} ({}, {}), PETSc {} ({}-bit indices), {}, {}", build.bain,
                     build.kokkos, build.backend, build.instruction_set, build.petsc, build.index_bits,
                     build.mpi, build.compiler);
}

CLI::App* add_command(CLI::App& app, const char* name, const char* description, Arguments& arguments) {
  CLI::App* command = app.add_subcommand(name, description);
  command->add_option("CASE.toml", arguments.case_file, "The case file")->required()->type_name("");
  command->add_option("--set", arguments.overrides, "Change or add a key of the case; may be repeated")
      ->type_name("TABLE.KEY=VALUE")
      ->allow_extra_args(false);
  command
      ->add_option("--memory-gb", arguments.memory_gb,
                   "The job's memory over all machines, if not what is found here")
      ->type_name("GB");
  command->add_option("--device-memory-gb", arguments.device_memory_gb, "The same over all its GPUs")
      ->type_name("GB");
  return command;
}

Status twins_command(const Arguments& arguments) {
  const Case c = load_case(MPI_COMM_WORLD, arguments.case_file, arguments.overrides, Need::material);
  print_warnings(c.notes);
  say(arguments.json ? twins_json(c) : twins_table(c));
  return Status::finished;
}

}  // namespace

Status dispatch(std::vector<std::string> words, StopRequest& stop) {
  Arguments arguments;
  if (const auto separator = std::ranges::find(words, "--"); separator != words.end()) {
    arguments.petsc_options.assign(separator + 1, words.end());
    words.erase(separator, words.end());
  }

  CLI::App app("Phase-field martensitic transformation under an indenter.", "bain");
  app.set_version_flag("--version", version_text());
  app.footer(
      "PETSc options follow --, as in: bain run CASE.toml -- -ksp_view\n"
      "Exit status: 0 finished, 1 the solve or the machine failed, 2 bad input, 3 stopped early and "
      "resumable.");
  app.require_subcommand(0, 1);
  CLI::App* run = add_command(app, "run", "Run a case", arguments);
  run->add_option("--out", arguments.out, "The folder for the results; by default CASE.out")
      ->type_name("DIR");
  CLI::Option* restart =
      run->add_flag("--restart", arguments.restart, "Go on from the folder's checkpoint, if it has one");
  run->add_flag("--overwrite", arguments.overwrite, "Replace the folder's results")->excludes(restart);
  run->add_option("--wall-time", arguments.wall_time,
                  "Save and stop after this long: seconds, 90m, 1.5h or 01:30:00")
      ->type_name("TIME");
  run->add_flag("--time-kernels", arguments.time_kernels,
                "Wait for each kernel, and put its time in the summary");
  CLI::App* check = add_command(
      app, "check", "Validate a case; print it resolved, with its unknowns and memory", arguments);
  check->add_flag("--json", arguments.json, "Print JSON instead of TOML");
  CLI::App* bench = add_command(app, "bench", "Time the kernels on a transformed state of a case", arguments);
  bench->add_flag("--json", arguments.json, "Print JSON instead of a table");
  bench->add_option("--checkpoint", arguments.checkpoint, "Take the state from this checkpoint of the case")
      ->type_name("FILE");
  CLI::App* twins =
      add_command(app, "twins", "List the twins and habit planes of a case's material", arguments);
  twins->add_flag("--json", arguments.json, "Print JSON instead of a table");
  CLI::App* keys = app.add_subcommand("keys", "List every key of a case, with its default and its meaning");
  keys->add_flag("--json", arguments.json, "Print a JSON Schema for editors instead of Markdown");

  try {
    std::ranges::reverse(words);
    app.parse(words);
  } catch (const CLI::Success& request) {
    if (rank_of(MPI_COMM_WORLD) == 0) app.exit(request);
    return Status::finished;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see bain --help", error.what()));
  }
  if (run->parsed() || bench->parsed()) refuse_foreign_launcher();
  if (run->parsed()) return run_command(arguments, stop);
  if (bench->parsed()) return bench_command(arguments);
  if (twins->parsed()) return twins_command(arguments);
  if (check->parsed()) return check_command(arguments);
  if (keys->parsed()) {
    say(arguments.json ? keys_schema() : keys_page());
    return Status::finished;
  }
  throw InputError("name a command, as in: bain run CASE.toml; see bain --help");
}

}  // namespace bain
