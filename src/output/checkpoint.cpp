#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "mesh/host_values.hpp"
#include "output/node_order.hpp"
#include "output/seal.hpp"

namespace bain {
namespace {

/// A uniform mesh lists its nodes by key, as its frames do.
NodeOrder order_of(Simulation& simulation) {
  const Hierarchy& hierarchy = simulation.problem().hierarchy();
  const Nodes& nodes = hierarchy.mesh.nodes;
  return {hierarchy.finest().comm,
          simulation.adapts() ? std::span(nodes.index).first(nodes.owned) : hierarchy.keys(),
          hierarchy.finest().global_nodes};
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

}  // namespace

void write_checkpoint(const Folder& folder, const Ledger& ledger, Simulation& simulation) {
  const NodeOrder order = order_of(simulation);
  MPI_Comm comm = order.comm();
  const int slots = simulation.problem().used_slots();
  const auto text =
      reduced<std::int64_t>(comm, std::ssize(ledger.history) + std::ssize(ledger.resolved_case), MPI_MAX);
  const std::int64_t bytes =
      8 * (2 * order.nodes() * slots + 5 * std::ssize(ledger.frames)) + text + std::ssize(ledger.tree);

  Hdf5File::write(comm, folder.checkpoint(), bytes, seal_bytes, [&](const Hdf5File& file) {
    write_ledger(comm, file, ledger);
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

void read_states(const Path& path, Simulation& simulation) {
  const NodeOrder order = order_of(simulation);
  const Hdf5File file(order.comm(), path);
  read_state(file, "state", order, simulation.problem(), simulation.state());
  read_state(file, "previous_state", order, simulation.problem(), simulation.previous_state());
}

}  // namespace bain
