#include "output/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/mpi.hpp"

namespace bain {
namespace {

template <class Record, class Visit>
void each_attribute(Record& ledger, int version, const Visit& visit) {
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
  if (version < 2) return;
  visit("largest_energy_aJ", progress.largest_energy);
  visit("meshes", progress.meshes);
}

/// A checkpoint may lack these.
template <class Record, class Visit>
void each_optional(Record& ledger, const Visit& visit) {
  auto& error = ledger.load_error;
  visit("largest_load_nN", ledger.progress.largest_load);
  visit("error_time_s", error.time);
  visit("error_walls", error.walls);
  visit("error_mesh", error.mesh);
  visit("error_contact", error.contact);
}

/// The first rank's values.
template <class T>
void write_list(MPI_Comm comm, const Hdf5File& file, const std::string& name, std::span<const T> values,
                int columns) {
  const auto rows = reduced<std::int64_t>(comm, std::ssize(values) / columns, MPI_MAX);
  const Dataset dataset = file.create(name, hdf5_type<T>(), rows, columns, "mixed");
  on_first_rank(comm, [&] { dataset.write(0, values); });
}

bool is_count(double value) { return value >= 0 && value < 1e15; }

bool could_be(const Progress& p) {
  const auto counts = {p.step, p.newton_its, p.linear_its, p.rejected_steps, p.meshes};
  return std::ranges::all_of(counts, is_count) && p.step > 0 && p.previous_time >= 0 &&
         p.time > p.previous_time && p.step_size > 0 && p.largest_residual >= 0 &&
         std::isfinite(p.time + p.step_size + p.largest_residual + p.largest_energy + p.largest_load);
}

std::optional<Ledger> read_sealed(MPI_Comm comm, const Path& path, int version) {
  const Hdf5File file(comm, path);
  Ledger ledger;
  each_attribute(ledger, version, [&](const char* name, auto& value) { file.get(name, value); });
  each_optional(ledger, [&](const char* name, double& value) {
    if (file.has(name)) file.get(name, value);
  });
  if (!could_be(ledger.progress) || !is_count(ledger.wall_s)) return {};
  const Dataset history = file.open("history", 1);
  const int columns = version < 2 ? 3 : 5;
  const Dataset frames = file.open("frames", columns);
  std::vector<double> table(columns * frames.rows());
  together(comm, [&] {
    ledger.history.resize(rank_of(comm) == 0 ? history.rows() : 0);
    history.read<char>(0, ledger.history);
    frames.read<double>(0, table);
  });
  for (std::size_t k = 0; k < table.size(); k += columns) {
    std::array<double, 5> row{};
    std::copy_n(&table[k], columns, row.begin());
    if (!std::isfinite(row[1]) || row[2] > 255 ||
        !std::ranges::all_of(std::array{row[0], row[2], row[3], row[4]}, is_count))
      return {};
    ledger.frames.push_back(
        {std::llround(row[0]), row[1], static_cast<int>(row[2]), std::llround(row[3]), std::llround(row[4])});
  }
  if (version >= 2) {
    const Dataset tree = file.open("tree", 1);
    ledger.tree.resize(tree.rows());
    together(comm, [&] { tree.read<char>(0, ledger.tree); });
  }
  if (!std::ranges::is_sorted(ledger.frames, {}, &FrameEntry::step)) return {};
  return ledger;
}

}  // namespace

void write_ledger(MPI_Comm comm, const Hdf5File& file, const Ledger& ledger) {
  std::vector<double> frames;
  for (const FrameEntry& frame : ledger.frames) {
    frames.insert(frames.end(),
                  {static_cast<double>(frame.step), frame.time, static_cast<double>(frame.contents),
                   static_cast<double>(frame.points), static_cast<double>(frame.cells)});
  }
  file.set("format", "bain checkpoint");
  file.set("format_version", std::int64_t{checkpoint_format_version});
  each_attribute(ledger, checkpoint_format_version,
                 [&](const char* name, const auto& value) { file.set(name, value); });
  each_optional(ledger, [&](const char* name, double value) {
    if (!std::isnan(value)) file.set(name, value);
  });
  write_list<char>(comm, file, "history", ledger.history, 1);
  write_list<double>(comm, file, "frames", frames, 5);
  write_list<char>(comm, file, "tree", ledger.tree, 1);
}

std::optional<Ledger> read_ledger(MPI_Comm comm, const Path& path) {
  const std::optional<int> version = sealed_version(comm, path);
  if (!version) return {};
  if (*version > checkpoint_format_version) {
    throw InputError(fmt::format("{} has format version {}, and this bain reads up to {}; use a newer bain",
                                 path.string(), *version, checkpoint_format_version));
  }
  try {
    return read_sealed(comm, path, *version);
  } catch (const Error& error) {
    if (error.status() != Status::bad_input) throw;
    return {};
  }
}

}  // namespace bain
