#include "output/fields.hpp"

#include <fmt/core.h>

#include <numeric>

#include "mesh/host_values.hpp"

namespace bain {

Fields::Fields(const Case& c, const Folder& folder, const NodeOrder& order, Simulation& simulation,
               std::vector<FrameEntry> frames)
    : folder_(folder),
      order_(order),
      simulation_(simulation),
      resolved_case_(c.resolved()),
      shape_{order.nodes(),
             std::ssize(simulation.problem().hierarchy().topology.mesh().cells) << 3 * c.mesh.refinements,
             c.material.variants()},
      contents_((c.output.stress ? with_stress | with_viewer_stress : 0) |
                (c.output.contact_pressure ? with_pressure : 0) |
                (c.output.double_precision ? in_double : 0)),
      frames_(std::move(frames)) {
  on_first_rank(order_.comm(), [&] {
    write_series();
    std::vector<std::int64_t> steps;
    for (const FrameEntry& frame : frames_) steps.push_back(frame.step);
    folder_.remove_frames_except(steps);
  });
}

void Fields::write_frame() {
  const Progress& progress = simulation_.progress();
  if (progress.step == 0 || (!frames_.empty() && frames_.back().step == progress.step)) return;
  MPI_Comm comm = order_.comm();
  if (on_any_rank(comm, rank_of(comm) == 0 && !file_exists(folder_.path() / Folder::mesh()))) write_mesh();

  const int columns = 6 + shape_.variants + ((contents_ & with_stress) != 0 ? 12 : 0) +
                      ((contents_ & with_pressure) != 0 ? 1 : 0);
  const std::int64_t bytes =
      shape_.nodes * columns * ((contents_ & in_double) != 0 ? 8 : 4) + std::ssize(resolved_case_);
  const Path path = folder_.path() / Folder::frame(progress.step);
  Hdf5File::write(comm, path, bytes, 0, [&](const Hdf5File& file) {
    describe(file, "bain frame");
    file.set("step", progress.step);
    file.set("time_s", progress.time);
    file.set("depth_nm", simulation_.programme().depth(progress.time));
    write_state(file);
    if ((contents_ & (with_stress | with_pressure)) != 0) write_stresses(file);
  });
  frames_.push_back({progress.step, progress.time, contents_});
  on_first_rank(comm, [&] {
    rename_file(partial_name(path), path);
    write_series();
  });
}

void Fields::describe(const Hdf5File& file, const char* format) const {
  file.set("format", format);
  file.set("format_version", std::int64_t{fields_format_version});
  file.set("case", resolved_case_);
}

void Fields::write_series() const {
  std::vector<FrameEntry> present;
  std::ranges::copy_if(frames_, std::back_inserter(present), [&](const FrameEntry& frame) {
    return file_exists(folder_.path() / Folder::frame(frame.step));
  });
  if (present.empty()) return remove_file(folder_.series());
  write_atomically(folder_.series(), series_xml(shape_, present, resolved_case_));
}

void Fields::write_mesh() const {
  MPI_Comm comm = order_.comm();
  const Hierarchy& hierarchy = simulation_.problem().hierarchy();
  const int level = hierarchy.refinements();
  const Path path = folder_.path() / Folder::mesh();
  on_first_rank(comm, [&] { make_folder(path.parent_path()); });
  const std::int64_t bytes =
      24 * shape_.nodes + 4 * shape_.cells * shape_.id_bytes() + std::ssize(resolved_case_);
  Hdf5File::write(comm, path, bytes, 0, [&](const Hdf5File& file) {
    describe(file, "bain mesh");
    const std::vector<Point> positions = owned_positions(hierarchy.topology, rank_of(comm), level);
    order_.write<double>(file, "coordinates_nm", "nm", positions.empty() ? nullptr : positions.front().data(),
                         3);

    // Any rank can list the cells of any coarse cell, so each takes one range of the file.
    const Dataset cells = file.create("cells", shape_.id_bytes() == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64,
                                      shape_.cells, 4, "1");
    const std::int64_t coarse = std::ssize(hierarchy.topology.mesh().cells);
    const std::int64_t end = coarse * (rank_of(comm) + 1) / size_of(comm);
    together(comm, [&] {
      constexpr std::size_t batch = 1U << 17U;
      std::vector<std::int64_t> ids;
      for (std::int64_t cell = coarse * rank_of(comm) / size_of(comm); cell < end; ++cell) {
        for (const auto& corners : cells_within(hierarchy.topology, static_cast<int>(cell), level)) {
          ids.insert(ids.end(), corners.begin(), corners.end());
        }
        if (ids.size() < batch && cell + 1 < end) continue;
        cells.write<std::int64_t>(((cell + 1) << 3 * level) - std::ssize(ids) / 4, ids);
        ids.clear();
      }
    });
  });
  on_first_rank(comm, [&] { rename_file(partial_name(path), path); });
}

void Fields::write_field(const Hdf5File& file, const std::string& name, const char* unit, int columns,
                         const std::function<double(std::size_t, int)>& value) const {
  std::vector<double> values(static_cast<std::size_t>(simulation_.problem().grid().owned_nodes) * columns);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = value(k / columns, static_cast<int>(k % columns));
  if (name == "dominant_variant") {
    order_.write<std::int32_t>(file, name, unit, values.data(), columns);
  } else if ((contents_ & in_double) != 0) {
    order_.write<double>(file, name, unit, values.data(), columns);
  } else {
    order_.write<float>(file, name, unit, values.data(), columns);
  }
}

void Fields::write_state(const Hdf5File& file) const {
  const HostValues state(simulation_.state());
  const int variants = shape_.variants;
  const auto at = [&](std::size_t node, int slot) {
    return state.data()[node * simulation_.problem().grid().slots + slot];
  };
  // Phases beyond the material's are zero, which changes neither index.
  const auto phases = [&](std::size_t node) {
    Vector<double, max_variants> eta{};
    for (int i = 0; i < variants; ++i) eta[i] = at(node, eta_slot(i));
    return all_phases<max_variants>(eta.entry);
  };
  write_field(file, "displacement_nm", "nm", 3, at);
  for (int i = 0; i < variants; ++i) {
    write_field(file, fmt::format("eta_{}", i + 1), "1", 1,
                [&](std::size_t node, int) { return at(node, eta_slot(i)); });
  }
  write_field(file, "dominant_variant", "1", 1, [&](std::size_t node, int) {
    const auto eta = phases(node);
    return static_cast<double>(std::ranges::max_element(eta.entry) - eta.entry);
  });
  write_field(file, "diffuseness", "1", 1, [&](std::size_t node, int) { return diffuseness(phases(node)); });
  write_field(file, "violation", "1", 1, [&](std::size_t node, int) { return violation(phases(node)); });
}

// Both are averages around each node: the stress by volume, the pressure by area.
void Fields::write_stresses(const Hdf5File& file) const {
  constexpr int stride = 8;  // Six of stress, the normal force, the area.
  Problem& problem = simulation_.problem();
  const Grid& grid = problem.grid();
  const Array<double>& ghosts = problem.ghosts_of(simulation_.state());
  const Reading values(simulation_.state());
  const State state = grid.field(values.view(), ghosts);
  const Array<double> storage = zeros<double>("stress sums", static_cast<std::size_t>(grid.nodes) * stride);
  const Field<double> target = field_of(storage, grid.owned_nodes, stride);
  if ((contents_ & with_stress) != 0) problem.physics().add_stress(grid, state, target);
  const double depth = simulation_.programme().depth(simulation_.progress().time);
  add_contact_pressure(grid.surface, problem.model().indenter(depth), state, target, 6);
  grid.add_to_owners(target);

  const std::vector<double> sums = to_vector(storage);
  const std::vector<double> volume = to_vector(grid.volume);
  if ((contents_ & with_stress) != 0) {
    const auto write_in_order = [&](const char* name, const std::array<int, 6>& order) {
      write_field(file, name, "GPa", 6,
                  [&](std::size_t node, int k) { return sums[node * stride + order.at(k)] / volume[node]; });
    };
    write_in_order("cauchy_stress_GPa",
                   {voigt(0, 0), voigt(0, 1), voigt(0, 2), voigt(1, 1), voigt(1, 2), voigt(2, 2)});
    write_in_order("cauchy_stress_paraview_GPa",
                   {voigt(0, 0), voigt(1, 1), voigt(2, 2), voigt(0, 1), voigt(1, 2), voigt(0, 2)});
  }
  if ((contents_ & with_pressure) != 0) {
    write_field(file, "contact_pressure_GPa", "GPa", 1, [&](std::size_t node, int) {
      const double area = sums[node * stride + 7];
      return area > 0 ? sums[node * stride + 6] / area : 0;
    });
  }
}

bool frame_is_due(const Case::Output& output, const Progress& progress) {
  // A step that ends a hair before a chosen time counts as having reached it.
  const auto reach = [](double time) { return time * (1 + 1e-9); };
  const double from = reach(progress.previous_time);
  const double to = reach(progress.time);
  const double every = output.fields_every_s;
  const auto listed = [&](double time) { return (time > from || progress.step == 1) && time <= to; };
  return (output.fields_every_steps > 0 && progress.step % output.fields_every_steps == 0) ||
         (every > 0 && (to - from >= every || std::floor(to / every) > std::floor(from / every))) ||
         std::ranges::any_of(output.fields_at_s, listed);
}

}  // namespace bain
