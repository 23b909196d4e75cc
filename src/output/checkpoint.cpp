#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "mesh/vector_view.hpp"
#include "output/node_order.hpp"

namespace bain {
namespace {

/// A uniform mesh lists its nodes by key, as its frames do.
NodeOrder order_of(Simulation& simulation) {
  const Hierarchy& hierarchy = simulation.problem().hierarchy();
  const Grid& grid = hierarchy.finest();
  if (!simulation.adapts()) return {grid.comm, hierarchy.keys(), grid.global_nodes};
  return {grid.comm, std::vector{hierarchy.mesh().nodes.free_indices}, grid.global_nodes};
}

/// The place in its vector of a field's `k`th value. A file has no idle slots, so it does not depend on which
/// kernels are built.
std::size_t place_of(std::size_t k, const NodalField& field, const Grid& grid) {
  return k / field.columns * grid.slots + k % field.columns;
}

std::vector<double> room_without_idle(const NodalField& field, const Grid& grid) {
  return std::vector<double>(field.columns < grid.slots ? 1UL * field.columns * grid.owned_nodes : 0);
}

/// Reads the fields of the state that are `wanted`.
void read_fields(const Hdf5File& file, Simulation& simulation, const auto& wanted) {
  const NodeOrder order = order_of(simulation);
  const Grid& grid = simulation.problem().grid();
  for (const NodalField& field : simulation.state().fields) {
    if (field.name.empty() || !wanted(field)) continue;
    const HostValues values(field.values);
    std::vector<double> dense = room_without_idle(field, grid);
    order.read(file, field.name, dense.empty() ? values.data() : dense.data(), field.columns);
    for (std::size_t k = 0; k < dense.size(); ++k) values.data()[place_of(k, field, grid)] = dense[k];
  }
}

}  // namespace

void write_checkpoint(const Folder& folder, const Ledger& ledger, Simulation& simulation) {
  const NodeOrder order = order_of(simulation);
  MPI_Comm comm = order.comm();
  const Grid& grid = simulation.problem().grid();
  int columns = 0;
  for (const NodalField& field : simulation.state().fields) columns += field.name.empty() ? 0 : field.columns;
  const auto text =
      reduced<std::int64_t>(comm, std::ssize(ledger.history) + std::ssize(ledger.resolved_case), MPI_MAX);
  const std::int64_t bytes =
      8 * (order.nodes() * columns + 5 * std::ssize(ledger.frames)) + text + std::ssize(ledger.tree);

  Hdf5File::write(comm, folder.checkpoint(), bytes, seal_bytes, [&](const Hdf5File& file) {
    write_ledger(comm, file, ledger);
    for (const GlobalUnknown& unknown : simulation.state().globals)
      file.set(unknown.name.c_str(), *unknown.value);
    for (const NodalField& field : simulation.state().fields) {
      if (field.name.empty()) continue;
      const HostValues<const double> values(field.values);
      std::vector<double> dense = room_without_idle(field, grid);
      for (std::size_t k = 0; k < dense.size(); ++k) dense[k] = values.data()[place_of(k, field, grid)];
      order.write<double>(file, field.name, field.unit, dense.empty() ? values.data() : dense.data(),
                          field.columns);
    }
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
  for (const Path& path : Folder::checkpoints_in(folder.path())) {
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

std::optional<FoundCheckpoint> peek_at_checkpoint(MPI_Comm comm, const Path& folder) {
  const auto exists = [&](const Path& path) {
    return on_any_rank(comm, rank_of(comm) == 0 && file_exists(path));
  };
  const std::array<Path, 2> paths = Folder::checkpoints_in(folder);
  const auto* const newest = std::ranges::find_if(paths, exists);
  std::optional<Ledger> ledger = newest != paths.end() ? read_ledger(comm, *newest) : std::nullopt;
  return ledger ? std::optional(FoundCheckpoint{*newest, std::move(*ledger)}) : std::nullopt;
}

void start_from(const FoundCheckpoint& checkpoint, Simulation& simulation) {
  const Hdf5File file(simulation.problem().grid().comm, checkpoint.path);
  State& state = simulation.state();
  const auto is_unknowns = [&](const NodalField& field) { return field.values == state.last(); };
  read_fields(file, simulation, is_unknowns);
  check(VecCopy(state.last(), state.before()));
  state.derive(simulation.programme().at(0), true);
  read_fields(file, simulation, [&](const NodalField& field) {
    return !is_unknowns(field) && field.values != state.before() && field.values != state.earliest() &&
           file.has_dataset(field.name);
  });
  for (const GlobalUnknown& unknown : state.globals) {
    if (unknown.handed_on) file.get(unknown.name.c_str(), *unknown.value);
  }
  simulation.progress().largest_residual = checkpoint.ledger.progress.largest_residual;
  simulation.progress().largest_energy = checkpoint.ledger.progress.largest_energy;
}

void resume(const FoundCheckpoint& checkpoint, Simulation& simulation) {
  const Hdf5File file(simulation.problem().grid().comm, checkpoint.path);
  State& state = simulation.state();
  // A run that has had a lower order has no third state.
  read_fields(file, simulation, [&](const NodalField& field) {
    return field.values != state.earliest() || file.has_dataset(field.name);
  });
  simulation.progress() = checkpoint.ledger.progress;
  // The depth follows from the rest, so a checkpoint may lack it.
  state.find_depth(simulation.programme().at(simulation.progress().time));
  for (const GlobalUnknown& unknown : state.globals) {
    if (file.has(unknown.name.c_str())) file.get(unknown.name.c_str(), *unknown.value);
  }
}

}  // namespace bain
