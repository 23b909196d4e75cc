#include <fmt/format.h>

#include "base/machine.hpp"
#include "base/runtime.hpp"
#include "check/changes.hpp"
#include "check/warnings.hpp"
#include "cli/origin.hpp"
#include "output/progress_display.hpp"
#include "output/recorder.hpp"

namespace bain {
namespace {

/// Decides what a run may do with its folder before any work is done, and changes none of its results.
/// Returns the checkpoint to go on from, if any.
std::optional<FoundCheckpoint> admit_folder(const Folder& folder, const Case& c, const Arguments& arguments) {
  on_first_rank(MPI_COMM_WORLD, [&] {
    if (std::error_code absent; std::filesystem::equivalent(c.initial.from, folder.path(), absent))
      throw InputError(c.about("initial.from") +
                       " is the folder of this run's own results; choose another --out");
    if (arguments.restart || arguments.overwrite || !folder.has_results()) return;
    throw InputError(
        fmt::format("{} already holds results; add --restart to go on with them or --overwrite to replace "
                    "them, or choose another --out",
                    folder.path().string()));
  });
  auto found = arguments.restart ? find_checkpoint(MPI_COMM_WORLD, folder) : std::nullopt;
  if (found) refuse_changes(found->experiment(), c, found->ledger.progress.time);
  return found;
}

/// A misspelt option would otherwise go unnoticed for the whole run.
void warn_of_unused_options() {
  const std::vector<std::string> unused = SolverRuntime::unused_options();
  if (!unused.empty()) fmt::print(stderr, "bain: warning: PETSc has not used {}\n", fmt::join(unused, ", "));
}

/// Returns whether the run reached its end. It adds to `found` what its steps call for.
bool step_through(const Case& c, Simulation& simulation, Recorder& recorder,
                  std::vector<std::string>& found) {
  ProgressDisplay display(simulation.progress().time, simulation.programme().end(), c.periodic);
  for (bool first_step = true; !simulation.finished(); first_step = false) {
    const std::optional<StepRecord> record = simulation.advance();
    if (!record) return false;
    recorder.accept(*record);
    if (first_step && rank_of(MPI_COMM_WORLD) == 0) warn_of_unused_options();
    display.show(*record);
    std::ranges::copy(findings(c, *record), std::back_inserter(found));
  }
  return true;
}

/// The same, and it leaves a checkpoint and a summary however the run ends.
bool run_and_close(const Case& c, Simulation& simulation, Recorder& recorder) {
  const std::int64_t first_step = simulation.progress().step;
  std::vector<std::string> found;
  try {
    return raising_alone([&] {
      const bool finished = step_through(c, simulation, recorder, found);
      print_warnings(found);
      recorder.close(finished ? "finished" : "stopped");
      if (finished) print_warnings(warnings_of(c, recorder.load_error()));
      return finished;
    });
  } catch (const Error& error) {
    simulation.abandon_step();
    recorder.salvage(error);
    // An input with which a step has been taken was not bad.
    if (error.status() == Status::bad_input && simulation.progress().step > first_step)
      throw Failure(error.what());
    throw;
  }
}

}  // namespace

Status run_command(const Arguments& arguments, StopRequest& stop) {
  MPI_Comm comm = MPI_COMM_WORLD;
  if (arguments.wall_time) stop.limit_to(parse_duration(*arguments.wall_time));
  Admitted admitted = admit_case(arguments);
  const Case& c = admitted.c;
  const SolverRuntime runtime(arguments.petsc_options);
  const Folder folder(comm, arguments.folder());
  std::optional<FoundCheckpoint> checkpoint = admit_folder(folder, c, arguments);
  // A run goes on with the scheme that it began with, unless the case asks for another.
  const int order =
      checkpoint && c.time.scheme_by_default ? checkpoint->experiment().time.order : c.time.order;
  if (order < c.time.order) {
    Arguments as_before = arguments;
    as_before.overrides.emplace_back(order == 1 ? "time.scheme=euler" : "time.scheme=bdf2");
    admitted = admit_case(as_before);
  }
  const auto origin = checkpoint || c.initial.from.empty() ? std::nullopt : std::optional(find_origin(c));
  print_warnings(admitted.warnings);
  print_warnings(SolverRuntime::detours());

  if (arguments.time_kernels) meter_kernels();
  Profile profile;
  Simulation simulation = [&] {
    const auto timer = profile.time(Phase::setup);
    return Simulation(comm, c, profile,
                      {[&] { return stop.poll(comm); }, admitted.available,
                       checkpoint ? checkpoint->ledger.tree
                       : origin   ? origin->ledger.tree
                                  : std::vector<char>()});
  }();
  if (checkpoint) resume(*checkpoint, simulation);
  if (origin) start_from(*origin, simulation);
  Recorder recorder(c, folder, simulation, checkpoint ? std::move(checkpoint->ledger) : Ledger(),
                    [&] { return stop.elapsed(); });
  const Progress& progress = simulation.progress();
  say(fmt::format("bain: {} unknowns, {}{} level(s), {} rank(s){}\n", simulation.problem().unknowns(),
                  c.mesh.adapt ? "adapting on up to " : "", c.mesh.refinements + 1, size_of(comm),
                  progress.step > 0 ? fmt::format("; going on after step {}", progress.step) : ""));

  const bool finished = run_and_close(c, simulation, recorder);
  say(finished ? fmt::format("bain: finished {} steps in {}; the results are in {}\n", progress.step,
                             duration_text(recorder.wall_s()), folder.path().string())
               : fmt::format("bain: stopped by {} after step {}; go on with --restart\n", stop.cause(),
                             progress.step));
  return finished ? Status::finished : Status::stopped;
}

}  // namespace bain
