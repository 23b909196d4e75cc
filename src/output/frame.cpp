// The files of the fields, in parallel HDF5. docs/output.md gives the format.
#include "mesh/vector_view.hpp"
#include "output/fields.hpp"
#include "output/frame_mesh.hpp"
#include "output/node_order.hpp"

namespace bain {
namespace {

void describe(const Hdf5File& file, const char* format, int version, const std::string& resolved_case) {
  file.set("format", format);
  file.set("format_version", std::int64_t{version});
  file.set("case", resolved_case);
}

hid_t id_type(std::int64_t points) { return id_bytes(points) == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64; }

/// What a file may tell of each cell's grain.
struct GrainLabel {
  FrameContents part;
  const char* name;
  decltype(&Grain::volume) value;
};
constexpr std::array grain_labels{GrainLabel{with_grains, "grain", &Grain::volume},
                                  GrainLabel{with_inert, "inert", &Grain::inert}};

class FrameWriter {
 public:
  FrameWriter(Simulation& simulation, const ShownMesh& shown, int contents)
      : simulation_(simulation),
        problem_(simulation.problem()),
        grid_(problem_.grid()),
        shown_(shown),
        nodes_(shown.level().nodes),
        contents_(contents),
        mesh_(simulation.adapts() ? std::make_unique<FrameMesh>(shown.topology(), shown.level()) : nullptr),
        order_(mesh_ ? NodeOrder(grid_.comm, mesh_->ids, mesh_->all_points)
                     : NodeOrder(grid_.comm, nodes_.owned_keys(), nodes_.free_indices.of_all)) {}

  FrameEntry entry() const {
    const Progress& progress = simulation_.progress();
    return {progress.step, progress.time, contents_, mesh_ ? mesh_->all_points : 0,
            mesh_ ? mesh_->cell_range.of_all : 0};
  }

  std::int64_t bytes() const {
    int columns = 3 + (has(with_stress) ? 12 : 0) + (has(with_pressure) ? 1 : 0);
    for (const Quantity& quantity : simulation_.state().shown()) columns += quantity.count;
    return order_.nodes() * columns * (has(in_double) ? 8 : 4) + 24 * entry().points +
           entry().cells * (12 + 4 * id_bytes(order_.nodes()));
  }

  void write(const Hdf5File& file) const {
    file.set("step", entry().step);
    file.set("time_s", entry().time);
    for (const GlobalUnknown& unknown : simulation_.state().globals) {
      if (unknown.of_last_step) file.set(unknown.name.c_str(), *unknown.value);
    }
    if (mesh_) write_mesh(file, *mesh_);
    for (const NodalField& field : simulation_.state().fields) write_shown(file, field);
    if (has(with_stress) || has(with_pressure)) write_stresses(file);
  }

 private:
  bool has(FrameContents part) const { return (contents_ & part) != 0; }
  std::size_t points() const { return nodes_.owned + (mesh_ ? mesh_->further.size() : 0); }

  /// From a value at each of the rank's nodes to one at each of its points.
  template <class AtNode>
  auto at_points(const AtNode& at_node) const {
    return [this, at_node](std::size_t point, int k) -> double {
      if (!mesh_ || std::cmp_less(point, nodes_.owned)) return at_node(point, k);
      const auto [a, b, c, d] = mesh_->further[point - nodes_.owned];
      return ((at_node(a, k) + at_node(b, k)) + (at_node(c, k) + at_node(d, k))) / 4;
    };
  }

  template <class Stored>
  void write_as(const Hdf5File& file, const std::string& name, const char* unit, int columns,
                const auto& value) const {
    List<Stored> values(points() * columns);
    on_threads("a frame's values", static_cast<std::int64_t>(points()), [&](std::size_t point) {
      for (int k = 0; k < columns; ++k) values[point * columns + k] = static_cast<Stored>(value(point, k));
    });
    order_.write<Stored>(file, name, unit, values.data(), columns);
  }

  void write_field(const Hdf5File& file, const std::string& name, const char* unit, int columns,
                   const auto& value) const {
    has(in_double) ? write_as<double>(file, name, unit, columns, value)
                   : write_as<float>(file, name, unit, columns, value);
  }

  void write_mesh(const Hdf5File& file, const FrameMesh& mesh) const {
    write_as<double>(file, "coordinates_nm", "nm", 3,
                     at_points([&](std::size_t node, int k) { return nodes_.position[node][k]; }));
    const std::vector<Patch>& patches = problem_.hierarchy().mesh().patches;
    const auto in_batches = [&](const char* name, hid_t type, int columns, const auto& make) {
      constexpr int batch = 8 * part_length;
      const Dataset dataset = file.create(name, type, mesh.cell_range.of_all, columns, "1");
      together(grid_.comm, [&] {
        for (int first = 0; first < std::ssize(patches); first += batch) {
          const auto values = make(first, std::min(first + batch, static_cast<int>(patches.size())));
          dataset.write(mesh.cell_range.first + mesh.first_cell[first], std::span(values));
        }
      });
    };
    if (id_bytes(mesh.all_points) == 4) {
      in_batches("cells", H5T_NATIVE_INT32, 4,
                 [&](int first, int end) { return mesh.cells_of<std::int32_t>(first, end); });
    } else {
      in_batches("cells", H5T_NATIVE_INT64, 4,
                 [&](int first, int end) { return mesh.cells_of<std::int64_t>(first, end); });
    }
    const auto write_for_cells = [&](const char* name, const auto& value_of) {
      in_batches(name, H5T_NATIVE_INT32, 1, [&](int first, int end) {
        const std::span starts = std::span(mesh.first_cell).subspan(first);
        List<std::int32_t> values(starts[end - first] - starts[0]);
        on_threads("a frame's cells", end - first, [&](int k) {
          std::fill_n(&values[starts[k] - starts[0]], starts[k + 1] - starts[k],
                      value_of(patches[first + k]));
        });
        return values;
      });
    };
    write_for_cells("level", [](const Patch& patch) { return patch.level; });
    const CoarseMesh& coarse = problem_.hierarchy().tree.topology().mesh();
    for (const GrainLabel& label : grain_labels) {
      if (has(label.part))
        write_for_cells(label.name,
                        [&](const Patch& patch) { return coarse.grain(patch.cell).*label.value; });
    }
  }

  void write_shown(const Hdf5File& file, const NodalField& field) const {
    if (field.shown.empty()) return;
    const std::vector<double> ghosts = to_vector(Fetched(grid_, field.values).ghosts);
    const HostValues<const double> state(field.values);
    const std::size_t owned = grid_.owned_nodes;
    const bool adds_strain = grid_.periodic && field.values == simulation_.state().last();
    const Eigen::Matrix3d strain = tensor_of(simulation_.state().now().strain);
    const auto at = at_points([&](std::size_t shown, int slot) {
      const std::size_t node = shown_.source(shown);
      const double value = node < owned ? state.data()[node * grid_.slots + slot]
                                        : ghosts[(node - owned) * grid_.slots + slot];
      return adds_strain && slot < eta_slot(0) ? value + strain.row(slot).dot(nodes_.position[shown]) : value;
    });
    for (const Quantity& shown : field.shown)
      write_field(file, shown.name, shown.unit, shown.count,
                  [&](std::size_t point, int k) { return at(point, shown.first + k); });
    if (field.values == simulation_.state().last()) write_indices(file, at);
  }

  void write_indices(const Hdf5File& file, const auto& at) const {
    // Phases beyond the material's are zero, which changes neither index.
    const auto phases = [&](std::size_t point) {
      Vector<double, max_variants> eta{};
      for (int i = 0; i < grid_.layout.variants; ++i) eta[i] = at(point, eta_slot(i));
      return all_phases<max_variants>(eta.entry);
    };
    write_as<std::int32_t>(file, "dominant_variant", "1", 1, [&](std::size_t point, int) {
      const auto eta = phases(point);
      return static_cast<double>(std::ranges::max_element(eta.entry) - eta.entry);
    });
    write_field(file, "diffuseness", "1", 1,
                [&](std::size_t point, int) { return diffuseness(phases(point)); });
    write_field(file, "violation", "1", 1, [&](std::size_t point, int) { return violation(phases(point)); });
  }

  // Both are averages around each node: the stress by volume, the pressure by area.
  void write_stresses(const Hdf5File& file) const {
    constexpr int stride = 9;  // Six of stress, its square, the normal force, the area.
    const Fetched state(grid_, simulation_.state().last());
    const Array<double> sums = zeros<double>("stress sums", static_cast<std::size_t>(grid_.nodes) * stride);
    const Field<double> target = field_of(sums, grid_.owned_nodes, stride);
    if (has(with_stress))
      problem_.physics().add_stress(grid_, with_strain(state, simulation_.state().now().strain), target);
    add_contact_pressure(grid_.surface, problem_.model().indenter(simulation_.state().depth()), state, target,
                         7);
    grid_.add_to_owners(target);

    std::vector<double> means = to_vector(sums);
    const std::vector<double> volume = to_vector(grid_.volume);
    on_threads("mean stresses", grid_.owned_nodes, [&](std::size_t node) {
      double* own = &means[node * stride];
      for (int k = 0; k < 6; ++k) own[k] /= volume[node];
      own[7] = own[8] > 0 ? own[7] / own[8] : 0;
    });
    copy_across(sums, OnHost<double>(means.data(), means.size()));
    grid_.fetch(target);
    means = to_vector(sums);
    const auto write_columns = [&](const char* name, const std::vector<int>& order) {
      write_field(file, name, "GPa", static_cast<int>(order.size()), at_points([&](std::size_t node, int k) {
                    return means[shown_.source(node) * stride + order[k]];
                  }));
    };
    if (has(with_stress)) {
      write_columns("cauchy_stress_GPa",
                    {voigt(0, 0), voigt(0, 1), voigt(0, 2), voigt(1, 1), voigt(1, 2), voigt(2, 2)});
      write_columns("cauchy_stress_paraview_GPa",
                    {voigt(0, 0), voigt(1, 1), voigt(2, 2), voigt(0, 1), voigt(1, 2), voigt(0, 2)});
    }
    if (has(with_pressure)) write_columns("contact_pressure_GPa", {7});
  }

  Simulation& simulation_;
  Problem& problem_;
  const Grid& grid_;
  const ShownMesh& shown_;
  const Nodes& nodes_;  // Of that.
  int contents_;
  std::unique_ptr<FrameMesh> mesh_;
  NodeOrder order_;
};

}  // namespace

void write_shared_mesh(const Path& path, const std::string& resolved_case, const ShownMesh& shown,
                       int contents) {
  const Topology& topology = shown.topology();
  const Nodes& nodes = shown.level().nodes;
  MPI_Comm comm = shown.level().directory.comm();
  const NodeOrder order(comm, nodes.owned_keys(), topology.key_count());
  const int shift = 3 * topology.finest_level();
  const std::int64_t coarse = std::ssize(topology.mesh().cells);
  const std::int64_t bytes =
      24 * order.nodes() + 4 * (coarse << shift) * (2 + id_bytes(order.nodes())) + std::ssize(resolved_case);
  Hdf5File::write(comm, path, bytes, 0, [&](const Hdf5File& file) {
    describe(file, "bain mesh", shared_mesh_version, resolved_case);
    order.write<double>(file, "coordinates_nm", "nm",
                        nodes.owned == 0 ? nullptr : nodes.position.front().data(), 3);

    // Any rank can list the cells of any coarse cell, so each takes one range of the file.
    const Dataset cells = file.create("cells", id_type(order.nodes()), coarse << shift, 4, "1");
    std::int64_t first = 0;
    std::int64_t end = 0;
    std::tie(first, end) = even_share(comm, coarse);
    together(comm, [&] {
      constexpr std::size_t batch = 1U << 17U;
      std::vector<std::int64_t> ids;
      for (std::int64_t cell = first; cell < end; ++cell) {
        for (const auto& corners : topology.cells_within(static_cast<int>(cell)))
          ids.insert(ids.end(), corners.begin(), corners.end());
        if (ids.size() < batch && cell + 1 < end) continue;
        cells.write<std::int64_t>(((cell + 1) << shift) - std::ssize(ids) / 4, ids);
        ids.clear();
      }
    });
    for (const GrainLabel& label : grain_labels) {
      if ((contents & label.part) == 0) continue;
      const Dataset dataset = file.create(label.name, H5T_NATIVE_INT32, coarse << shift, 1, "1");
      std::vector<std::int32_t> values;
      for (std::int64_t cell = first; cell < end; ++cell)
        values.insert(values.end(), std::size_t{1} << shift,
                      topology.mesh().grain(static_cast<int>(cell)).*label.value);
      together(comm, [&] { dataset.write<std::int32_t>(first << shift, values); });
    }
  });
}

FrameEntry write_frame_file(const Path& path, const std::string& resolved_case, Simulation& simulation,
                            const ShownMesh& shown, int contents) {
  const FrameWriter writer(simulation, shown, contents);
  Hdf5File::write(simulation.problem().grid().comm, path, writer.bytes() + std::ssize(resolved_case), 0,
                  [&](const Hdf5File& file) {
                    describe(file, "bain frame", simulation.adapts() ? own_mesh_version : shared_mesh_version,
                             resolved_case);
                    writer.write(file);
                  });
  return writer.entry();
}

}  // namespace bain
