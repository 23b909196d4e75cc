#include "cli/origin.hpp"

#include <fmt/core.h>

#include "check/changes.hpp"

namespace bain {
namespace {

std::string start_key(bool sets_load, double value) {
  return fmt::format("indenter.start_{}={}", sets_load ? "uN" : "nm", value);
}

/// As --set takes it. A run that has begun knows it, even if its origin has gone or gone on since.
std::string start_of(const Case& c, const Arguments& arguments) {
  if (const auto own =
          arguments.restart ? peek_at_checkpoint(MPI_COMM_WORLD, arguments.folder()) : std::nullopt) {
    const Case begun = own->experiment();
    return start_key(c.indenter.moves ? c.indenter.sets_load : begun.indenter.sets_load,
                     begun.programme().at(0));
  }
  const FoundCheckpoint origin = find_origin(c);
  const Case earlier = origin.experiment();
  if (!has_same_tip(earlier, c)) return start_key(c.indenter.sets_load, 0);
  return start_key(earlier.indenter.sets_load, earlier.programme().at(origin.ledger.progress.time));
}

/// As --set takes them: what was chosen for the half-space of the run that this one goes on from, if there is
/// one.
std::vector<std::string> earlier_box(const Case& c, const Arguments& arguments) {
  std::optional<FoundCheckpoint> found =
      arguments.restart ? peek_at_checkpoint(MPI_COMM_WORLD, arguments.folder()) : std::nullopt;
  if (!found && !c.initial.from.empty()) found = peek_at_checkpoint(MPI_COMM_WORLD, c.initial.from);
  std::vector<std::string> overrides;
  for (const Setting& setting : found ? found->experiment().settings : std::vector<Setting>()) {
    const std::string name = setting.name();
    const bool chosen = (setting.table == "mesh" && setting.key != "max_unknowns") ||
                        setting.key.starts_with("penalty_") || setting.key == "newton_rtol";
    if (chosen && !setting.value.empty() && c.has(name) && c.about(name) == arguments.case_file + ": " + name)
      overrides.push_back(name + "=" + setting.value);
  }
  return overrides;
}

}  // namespace

FoundCheckpoint find_origin(const Case& c) {
  std::optional<FoundCheckpoint> found = peek_at_checkpoint(MPI_COMM_WORLD, c.initial.from);
  if (!found) {
    throw InputError(
        fmt::format("{} names {}, which has no whole checkpoint; give the folder of a run's results",
                    c.about("initial.from"), c.initial.from.string()));
  }
  refuse_other_specimen(found->experiment(), c);
  return std::move(*found);
}

Case load_with_start(const Arguments& arguments) {
  std::vector<std::string> overrides = arguments.overrides;
  Case c = load_case(MPI_COMM_WORLD, arguments.case_file, overrides);
  if (c.mesh.half_space) std::ranges::copy(earlier_box(c, arguments), std::back_inserter(overrides));
  if (!c.initial.from.empty() && !c.periodic && !c.has("indenter.start_nm") && !c.has("indenter.start_uN"))
    overrides.push_back(start_of(c, arguments));
  return overrides == arguments.overrides ? c : load_case(MPI_COMM_WORLD, arguments.case_file, overrides);
}

}  // namespace bain
