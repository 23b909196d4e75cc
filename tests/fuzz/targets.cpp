#include "tests/fuzz/targets.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <numeric>
#include <sstream>

#include "case/text.hpp"
#include "check/changes.hpp"
#include "check/warnings.hpp"
#include "mesh/tree.hpp"
#include "output/ledger.hpp"
#include "output/node_order.hpp"

namespace bain {
namespace {

constexpr const char* case_on_a_mesh = R"(
mesh.file = "fuzzed.msh"
supports.fixed = ["z_min"]
indenter = {radius_nm = 5, max_depth_nm = 0.01}
initial = {state = "nucleus", radius_nm = 9}
check.insist = ["mesh.file", "supports.fixed"]
)";

constexpr const char* one_cell =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 50 0 0\n3 0 50 0\n4 0 0 50\n$EndNodes\n"
    "$Elements\n2\n1 2 1 7 1 2 3\n2 4 0 1 2 3 4\n$EndElements\n";

template <class Read>
void unless_refused(const Read& read) {
  try {
    read();
  } catch (const Error& error) {
    if (error.status() != Status::bad_input) throw;
  }
}

/// As `bain check` does on a small machine.
void admit_small(const Case& c) {
  Doubts doubts(c);
  const Survey specimen = survey(c, doubts);
  if (specimen.counts.cells(0) < 1e4) warnings(c, specimen, doubts);
}

/// Hands out the bytes as numbers, and zeros after their end.
class Choices {
 public:
  explicit Choices(std::string_view bytes) : rest_(bytes) {}

  template <class T>
  T next() {
    T value{};
    rest_.remove_prefix(rest_.copy(reinterpret_cast<char*>(&value), sizeof(T)));
    return value;
  }

  /// Mostly `usual`, so that one fault does not hide those after it.
  template <class T>
  T or_usual(T usual) {
    return next<std::uint8_t>() < 224 ? usual : next<T>();
  }

  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
};

constexpr int fuzzed_nodes = 8;
constexpr int fuzzed_slots = 9;

Hdf5Handle chosen_type(Choices& in, int usual) {
  const std::array types{H5T_NATIVE_DOUBLE, H5T_NATIVE_INT64, H5T_NATIVE_CHAR, H5T_NATIVE_FLOAT, H5T_C_S1};
  return Hdf5Handle(H5Tcopy(types.at(in.or_usual<std::uint8_t>(usual) % types.size())));
}

Hdf5Handle chosen_space(Choices& in, std::vector<hsize_t> shape, hsize_t most) {
  shape.resize(in.or_usual<std::uint8_t>(shape.size()) % 5, 1);
  for (hsize_t& size : shape) size = in.or_usual(size) % most;
  return Hdf5Handle(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
}

void spell_out(Choices in, const Path& path) {
  const Hdf5Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_userblock(creation, seal_bytes);
  const Hdf5Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, H5P_DEFAULT));
  std::vector<double> values;
  const auto fill = [&](hid_t space, double usual) {
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    values.assign(count > 0 && count <= 512 ? count : 0, usual);
    if (!values.empty()) values[in.next<std::uint8_t>() % values.size()] = in.or_usual(usual);
    return !values.empty();
  };
  for (const char* name :
       {"step", "time_s", "previous_time_s", "step_size_s", "largest_residual", "newton_its", "linear_its",
        "rejected_steps", "wall_s", "largest_energy_aJ", "meshes"}) {
    const Hdf5Handle space = chosen_space(in, {}, 4);
    const Hdf5Handle attribute(H5Acreate2(file, name, chosen_type(in, 0), space, H5P_DEFAULT, H5P_DEFAULT));
    if (fill(space, name[0] == 'p' ? 0.5 : 1)) H5Awrite(attribute, H5T_NATIVE_DOUBLE, values.data());
  }
  using Shape = std::vector<hsize_t>;
  for (const auto& [name, shape] : {std::pair{"history", Shape{20}},
                                    {"frames", {2, 5}},
                                    {"tree", {5}},
                                    {"state", {fuzzed_nodes, fuzzed_slots}}}) {
    const Hdf5Handle space = chosen_space(in, shape, hsize_t{1} << 40U);
    const Hdf5Handle dataset(
        H5Dcreate2(file, name, chosen_type(in, 0), space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    if (fill(space, 1)) H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
  }
  const Hdf5Handle space = chosen_space(in, {}, 3);
  const Hdf5Handle text = chosen_type(in, 4);
  std::string resolved(in.rest());
  if (H5Tget_class(text) == H5T_STRING) H5Tset_size(text, resolved.size() + 1);
  resolved.resize(16 * (resolved.size() + 8));  // Enough for any type and shape.
  H5Awrite(Hdf5Handle(H5Acreate2(file, "case", text, space, H5P_DEFAULT, H5P_DEFAULT)), text,
           resolved.data());
}

/// As a restart does.
void read_checkpoint(const Path& path) {
  const std::optional<Ledger> ledger = read_ledger(MPI_COMM_SELF, path);
  if (!ledger) return;
  series_xml({fuzzed_nodes, 5, {{"eta_1", "1", 3, 1}}}, ledger->frames, ledger->resolved_case);
  unless_refused([&] {
    static const Case now = parse_case(case_on_a_mesh, "case.toml");
    refuse_changes(parse_case(ledger->resolved_case, path), now, ledger->progress.time);
  });
  unless_refused([&] {
    static const Topology topology(make_box({1, 1, 1}, {1, 1, 1}), 4);
    static_cast<void>(Tree(MPI_COMM_SELF, topology, ledger->tree));
  });
  std::vector<std::int64_t> ids(fuzzed_nodes);
  std::iota(ids.begin(), ids.end(), 0);
  std::vector<double> state(ids.size() * fuzzed_slots);
  NodeOrder(MPI_COMM_SELF, ids, fuzzed_nodes)
      .read(Hdf5File(MPI_COMM_SELF, path), "state", state.data(), fuzzed_slots);
}

}  // namespace

void fuzz_gmsh(const std::string& bytes) {
  unless_refused([&] {
    admit_small(parse_case(case_on_a_mesh, "case.toml", {}, [&](const Path&, std::size_t) { return bytes; }));
  });
}

void fuzz_case(const std::string& bytes) {
  unless_refused([&] {
    // Lines after this mark stand for --set arguments.
    const std::string text = decode_text(bytes, "case.toml");
    const std::size_t mark = text.find("\n--set\n");
    std::vector<std::string> overrides;
    std::istringstream lines(mark == std::string::npos ? "" : text.substr(mark + 7));
    for (std::string line; std::getline(lines, line);) overrides.push_back(line);
    const FileSource files = [&](const Path& path, std::size_t) {
      return path.extension() == ".msh" ? one_cell : text;
    };
    admit_small(parse_case(text.substr(0, mark), "case.toml", overrides, files));
  });
}

void fuzz_checkpoint(const std::string& bytes) {
  const Path path = std::filesystem::temp_directory_path() / fmt::format("bain-fuzz-{}.h5", getpid());
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  if (bytes.starts_with("bain")) {
    std::ofstream(path, std::ios::binary) << bytes;
    unless_refused([&] { read_checkpoint(path); });
  } else {
    spell_out(Choices(bytes), path);
  }
  seal(MPI_COMM_SELF, path, bytes.starts_with("bain checkpoint\nversion 1") ? 1 : checkpoint_format_version);
  unless_refused([&] { read_checkpoint(path); });
  remove_file(path);
}

}  // namespace bain
