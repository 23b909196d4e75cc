#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "crystal/phases.hpp"
#include "mesh/host_values.hpp"
#include "output/seal.hpp"

namespace bain {
namespace {

template <class Record, class Visit>
void each_attribute(Record& ledger, const Visit& visit) {
  auto& progress = ledger.progress;
  visit("step", progress.step);
  visit("time_s", progress.time);
  visit("previous_time_s", progress.previous_time);
  visit("step_size_s", progress.step_size);
  visit("largest_residual", progress.largest_residual);
  visit("newton_its", progress.newton_its);
  visit("linear_its", progress.linear_its);
  visit("rejected_steps", progress.rejected_steps);
  visit("wall_s", ledger.wall_s);
  visit("case", ledger.resolved_case);
}

// A file has no idle slots, so it does not depend on which kernels are built.

void write_state(const Hdf5File& file, const char* name, const NodeOrder& order, const Problem& problem,
                 Vec state) {
  const HostValues values(state);
  const std::size_t used = problem.used_slots();
  const std::size_t slots = problem.grid().slots;
  std::vector<double> dense(used < slots ? used * problem.grid().owned_nodes : 0);
  for (std::size_t k = 0; k < dense.size(); ++k) dense[k] = values.data()[k / used * slots + k % used];
  order.write<double>(file, name, "nm for the first three columns, then 1",
                      used < slots ? dense.data() : values.data(), problem.used_slots());
}

void read_state(const Hdf5File& file, const char* name, const NodeOrder& order, const Problem& problem,
                Vec state) {
  const HostValues values(state);
  const std::size_t used = problem.used_slots();
  const std::size_t slots = problem.grid().slots;
  std::vector<double> dense(used < slots ? used * problem.grid().owned_nodes : 0);
  order.read(file, name, used < slots ? dense.data() : values.data(), problem.used_slots());
  for (std::size_t k = 0; k < dense.size(); ++k) values.data()[k / used * slots + k % used] = dense[k];
}

/// The first rank's values.
template <class T>
void write_list(MPI_Comm comm, const Hdf5File& file, const std::string& name, std::span<const T> values,
                int columns) {
  const auto rows = reduced<std::int64_t>(comm, std::ssize(values) / columns, MPI_MAX);
  const Dataset dataset = file.create(name, hdf5_type<T>(), rows, columns, "mixed");
  on_first_rank(comm, [&] { dataset.write(0, values); });
}

}  // namespace

std::optional<Ledger> read_ledger(MPI_Comm comm, const Path& path) {
  const std::optional<int> version = sealed_version(comm, path);
  if (!version) return {};
  if (*version > checkpoint_format_version) {
    throw InputError(fmt::format("{} has format version {}, and this bain reads up to {}; use a newer bain",
                                 path.string(), *version, checkpoint_format_version));
  }
  const Hdf5File file(comm, path);
  Ledger ledger;
  each_attribute(ledger, [&](const char* name, auto& value) { file.get(name, value); });
  const Dataset history = file.open("history");
  const Dataset frames = file.open("frames");
  std::vector<double> table(3 * frames.rows());
  together(comm, [&] {
    ledger.history.resize(rank_of(comm) == 0 ? history.rows() : 0);
    history.read<char>(0, ledger.history);
    frames.read<double>(0, table);
  });
  for (std::size_t k = 0; k < table.size(); k += 3) {
    ledger.frames.push_back(
        {static_cast<std::int64_t>(table[k]), table[k + 1], static_cast<int>(table[k + 2])});
  }
  return ledger;
}

void write_checkpoint(const Folder& folder, const NodeOrder& order, const Ledger& ledger,
                      Simulation& simulation) {
  MPI_Comm comm = order.comm();
  const int slots = simulation.problem().used_slots();
  std::vector<double> frames;
  for (const FrameEntry& frame : ledger.frames) {
    frames.insert(frames.end(),
                  {static_cast<double>(frame.step), frame.time, static_cast<double>(frame.contents)});
  }
  const auto text =
      reduced<std::int64_t>(comm, std::ssize(ledger.history) + std::ssize(ledger.resolved_case), MPI_MAX);
  const std::int64_t bytes = 8 * (2 * order.nodes() * slots + std::ssize(frames)) + text;

  Hdf5File::write(comm, folder.checkpoint(), bytes, seal_bytes, [&](const Hdf5File& file) {
    file.set("format", "bain checkpoint");
    file.set("format_version", std::int64_t{checkpoint_format_version});
    each_attribute(ledger, [&](const char* name, const auto& value) { file.set(name, value); });
    write_list<char>(comm, file, "history", ledger.history, 1);
    write_list<double>(comm, file, "frames", frames, 3);
    write_state(file, "state", order, simulation.problem(), simulation.state());
    write_state(file, "previous_state", order, simulation.problem(), simulation.previous_state());
  });
  seal(comm, partial_name(folder.checkpoint()), checkpoint_format_version);
  on_first_rank(comm, [&] {
    if (file_exists(folder.checkpoint())) rename_file(folder.checkpoint(), folder.previous_checkpoint());
    rename_file(partial_name(folder.checkpoint()), folder.checkpoint());
    File(folder.path(), O_RDONLY).sync();
  });
}

std::optional<FoundCheckpoint> find_checkpoint(MPI_Comm comm, const Folder& folder) {
  std::string damaged;
  for (const Path& path : {folder.checkpoint(), folder.previous_checkpoint()}) {
    if (!on_any_rank(comm, rank_of(comm) == 0 && file_exists(path))) continue;
    std::optional<Ledger> ledger = read_ledger(comm, path);
    if (!ledger) {
      damaged.append(damaged.empty() ? "" : " and ").append(path.string());
      continue;
    }
    FoundCheckpoint found{path, std::move(*ledger)};
    on_first_rank(comm, [&] {
      if (damaged.empty()) return;
      fmt::print(stderr,
                 "bain: warning: {} is damaged (cut short or changed); taking the one before, of step {}\n",
                 damaged, found.ledger.progress.step);
      // Left in place, it would push out the good one when the next is written.
      rename_file(folder.checkpoint(), folder.damaged_checkpoint());
    });
    return found;
  }
  if (damaged.empty()) return {};
  throw InputError(fmt::format(
      "cannot restart from {}: damaged (cut short or changed), and no earlier checkpoint is left. "
      "Restore a copy, or start again with --overwrite",
      damaged));
}

void read_states(const Path& path, const NodeOrder& order, Simulation& simulation) {
  const Hdf5File file(order.comm(), path);
  read_state(file, "state", order, simulation.problem(), simulation.state());
  read_state(file, "previous_state", order, simulation.problem(), simulation.previous_state());
}

void refuse_changes(const Case& earlier, const Case& now, double time) {
  const bool same_axes = orientation(earlier.crystal).isApprox(orientation(now.crystal), 1e-12);
  const bool same_past =
      earlier.programme().agrees_until(now.programme(), time) && now.programme().end() >= time * (1 - 1e-12);
  const auto may_change = [&](const Setting& setting) {
    if (setting.table == "crystal") return same_axes;
    if (setting.table == "indenter") {
      return same_past && (setting.key == "max_depth_nm" || setting.key == "unload" ||
                           setting.key == "rest_s" || setting.key == "programme");
    }
    // The mesh file may move, as its checksum is compared.
    return setting.table == "time" || setting.table == "solver" || setting.table == "output" ||
           setting.name() == "mesh.file";
  };
  const auto shown = [](const std::string& value) {
    return value.empty() ? "none" : value.find('\n') != std::string::npos ? "a list" : value;
  };
  for (const Setting& setting : now.settings) {
    const auto found = std::ranges::find(earlier.settings, setting.name(), &Setting::name);
    const std::string before = found != earlier.settings.end() ? found->value : "";
    if (setting.value == before || may_change(setting)) continue;
    throw InputError(fmt::format(
        "{} is {}, but the run in this folder, which has reached {:g} s, has {}{}; change it back, "
        "or start a new run in another --out",
        now.about(setting.name()), shown(setting.value), time, shown(before),
        shown(before) == shown(setting.value) ? " that differs" : ""));
  }
}

}  // namespace bain
