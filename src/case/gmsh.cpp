#include "case/gmsh.hpp"

#include <map>
#include <sstream>
#include <unordered_map>

#include "case/gmsh_scanner.hpp"

namespace bain {
namespace {

struct ElementType {
  int number, dimension, nodes;
  const char* name;
};

constexpr int triangle = 2;
constexpr int tetrahedron = 4;
constexpr ElementType element_types[] = {{15, 0, 1, nullptr},
                                         {1, 1, 2, nullptr},
                                         {triangle, 2, 3, nullptr},
                                         {tetrahedron, 3, 4, nullptr},
                                         {3, 2, 4, "quadrangles"},
                                         {5, 3, 8, "hexahedra"},
                                         {6, 3, 6, "prisms"},
                                         {7, 3, 5, "pyramids"},
                                         {8, 1, 3, "second-order lines"},
                                         {9, 2, 6, "second-order triangles"},
                                         {10, 2, 9, "second-order quadrangles"},
                                         {16, 2, 8, "second-order quadrangles"},
                                         {11, 3, 10, "second-order tetrahedra"},
                                         {12, 3, 27, "second-order hexahedra"},
                                         {17, 3, 20, "second-order hexahedra"},
                                         {13, 3, 18, "second-order prisms"},
                                         {18, 3, 15, "second-order prisms"},
                                         {14, 3, 14, "second-order pyramids"},
                                         {19, 3, 13, "second-order pyramids"},
                                         {26, 1, 4, "third-order lines"},
                                         {21, 2, 10, "third-order triangles"},
                                         {29, 3, 20, "third-order tetrahedra"}};

constexpr const char* only_tetrahedra =
    "bain takes four-node tetrahedra only, so mesh at order 1 and without Recombine";

class GmshReader {
 public:
  GmshReader(std::string bytes, const std::string& path) : in_(std::move(bytes), path), path_(path) {}

  MeshFile read() {
    for (std::string section; !(section = in_.open_section()).empty();) {
      if (section == "MeshFormat") {
        read_format();
      } else if (section == "PhysicalNames") {
        read_names();
      } else if (modern_ && section.ends_with("Entities")) {
        read_entities(section == "PartitionedEntities");
      } else if (section == "Nodes" || section == "ParametricNodes") {
        modern_ ? read_node_blocks() : read_node_list(section != "Nodes");
      } else if (section == "Elements") {
        modern_ ? read_element_blocks() : read_element_list();
      } else {
        in_.skip_section();
        continue;
      }
      in_.close_section();
    }
    return assemble();
  }

 private:
  using Tags = std::vector<std::int64_t>;

  void read_format() {
    const auto version = in_.written<double>();
    modern_ = version == 4.1;
    if (!modern_ && (version < 2 || version > 2.2))
      in_.fail(fmt::format("the format is {}; save it as 4.1 or 2.2, as with gmsh -format msh41", version));
    const bool binary = in_.written<int>() != 0;
    const int size_bytes = in_.written<int>();
    if (!binary) return;
    in_.rest_of_line();
    const auto one = in_.raw<std::int32_t>();
    if ((one != 1 && one != 1 << 24) || (size_bytes != 8 && !(modern_ && size_bytes == 4)))
      in_.fail("the binary header is damaged; copy the file as binary, or save it as text");
    in_.turn_binary({one != 1, size_bytes});
  }

  void read_names() {
    for (std::int64_t left = in_.count(in_.written<std::int64_t>()); left > 0; --left) {
      const int dimension = in_.written<int>();
      const int number = in_.written<int>();
      const std::string line = in_.rest_of_line();
      const std::size_t first = line.find_first_not_of(" \t\"");
      if (dimension == 2 && first <= line.find_last_not_of(" \t\r\n\""))
        names_[number] =
            decode_text(line.substr(first, line.find_last_not_of(" \t\r\n\"") + 1 - first), path_);
    }
  }

  Tags tags(std::int64_t count) {
    Tags list;
    for (std::int64_t left = in_.count(count); left > 0; --left) list.push_back(in_.integer());
    return list;
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_.size();
      tags(2 * in_.count(in_.size()));
    }
    const std::array counts{in_.count(in_.size()), in_.count(in_.size()), in_.count(in_.size()),
                            in_.count(in_.size())};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::int64_t left = counts.at(dimension); left > 0; --left) {
        const std::int64_t entity = in_.integer();
        const std::int64_t parent_dimension = partitioned ? tags(2).front() : dimension;
        if (partitioned) tags(in_.size());
        for (int k = dimension == 0 ? 3 : 6; k > 0; --k)
          in_.is_binary() ? void(in_.raw<double>()) : void(in_.word());
        const Tags groups = tags(in_.size());
        if (dimension == 2 && parent_dimension == 2) groups_of_surface_[entity] = groups;
        if (dimension > 0) tags(in_.size());
      }
    }
  }

  void read_node(std::int64_t tag) {
    const Eigen::Vector3d point{in_.real(), in_.real(), in_.real()};
    const auto [place, fresh] = nodes_.try_emplace(tag, point);
    if (!fresh && place->second != point)
      in_.fail(fmt::format("node {} is listed twice, in two places", tag));
  }

  void read_node_list(bool parametric) {
    const std::int64_t count = in_.count(in_.written<std::int64_t>());
    in_.rest_of_line();
    for (std::int64_t k = 0; k < count; ++k) {
      read_node(in_.integer());
      const std::int64_t dimension = parametric ? tags(2).front() : 0;
      for (std::int64_t left = dimension % 3; left > 0; --left) in_.real();
    }
  }

  /// The first of the four numbers that start a section of blocks.
  std::int64_t block_count() {
    const std::int64_t blocks = in_.count(in_.size());
    for (int k = 0; k < 3; ++k) in_.size();
    return blocks;
  }

  void read_node_blocks() {
    for (std::int64_t blocks = block_count(); blocks > 0; --blocks) {
      const Tags header = tags(3);  // The entity's dimension and tag, and whether the nodes are parametric.
      Tags numbers;
      for (std::int64_t left = in_.count(in_.size()); left > 0; --left) numbers.push_back(in_.size());
      for (const std::int64_t tag : numbers) {
        read_node(tag);
        for (std::int64_t left = header[2] != 0 ? header[0] : 0; left > 0; --left) in_.real();
      }
    }
  }

  const ElementType& type_of(std::int64_t number) const {
    const auto* found = std::ranges::find(element_types, number, &ElementType::number);
    if (found == std::end(element_types))
      in_.fail(fmt::format("it has elements of Gmsh's type {}; {}", number, only_tetrahedra));
    return *found;
  }

  void read_element(std::int64_t tag, const ElementType& type, const Tags& groups) {
    std::array<std::int64_t, 27> node{};
    for (int k = 0; k < type.nodes; ++k) node.at(k) = modern_ ? in_.size() : in_.integer();
    if (type.name != nullptr && (foreign_ == nullptr || type.dimension > foreign_->dimension))
      foreign_ = &type;
    if (type.number == tetrahedron) cells_.push_back({tag, node[0], node[1], node[2], node[3]});
    if (type.number != triangle) return;
    for (const std::int64_t group : groups) {
      // A sign only turns the faces over.
      if (const int number = std::abs(static_cast<int>(group % (1 << 30))); number != 0)
        faces_[number].push_back({node[0], node[1], node[2]});
    }
  }

  void read_element_list() {
    std::int64_t left = in_.count(in_.written<std::int64_t>());
    in_.rest_of_line();
    const auto read_rest = [&](std::int64_t tag, std::int64_t type, std::int64_t tag_count) {
      Tags groups = tags(tag_count);
      groups.resize(1);  // The first is the physical group.
      read_element(tag, type_of(type), groups);
      --left;
    };
    while (left > 0) {
      const Tags header = tags(3);
      if (!in_.is_binary()) {
        read_rest(header[0], header[1], header[2]);
        continue;
      }
      for (std::int64_t k = in_.count(header[1]); k > 0; --k) read_rest(in_.integer(), header[0], header[2]);
    }
  }

  void read_element_blocks() {
    for (std::int64_t blocks = block_count(); blocks > 0; --blocks) {
      const Tags header = tags(3);  // The entity's dimension and tag, and the type.
      const ElementType& type = type_of(header[2]);
      for (std::int64_t left = in_.count(in_.size()); left > 0; --left)
        read_element(in_.size(), type, groups_of_surface_[header[1]]);
    }
  }

  MeshFile assemble() const {
    if (foreign_ != nullptr)
      throw InputError(fmt::format("{} has {}; {}", path_, foreign_->name, only_tetrahedra));
    if (cells_.empty()) {
      throw InputError(
          path_ +
          " has no tetrahedra: it is cut short, or was not meshed in 3D, or has physical groups and no "
          "Physical Volume");
    }
    MeshFile mesh{path_, {}, {}, {}, {}};
    std::unordered_map<std::int64_t, int> index;
    for (const auto& given : cells_) {
      mesh.cell_tags.push_back(given[0]);
      std::array<int, 4>& cell = mesh.cells.emplace_back();
      for (int a = 0; a < 4; ++a) {
        const std::int64_t tag = given.at(1 + a);
        if (!nodes_.contains(tag))
          throw InputError(
              fmt::format("{}: element {} has node {}, which is not in $Nodes", path_, given[0], tag));
        const auto [place, fresh] = index.try_emplace(tag, mesh.points.size());
        if (fresh) mesh.points.push_back(nodes_.at(tag));
        cell.at(a) = place->second;
      }
    }
    for (const auto& [number, faces] : faces_) {
      MeshFile::Group group{names_.contains(number) ? names_.at(number) : std::to_string(number), number, {}};
      for (const auto& [a, b, c] : faces) {
        if (index.contains(a) && index.contains(b) && index.contains(c))
          group.faces.push_back({index.at(a), index.at(b), index.at(c)});
      }
      mesh.groups.push_back(std::move(group));
    }
    return mesh;
  }

  GmshScanner in_;
  std::string path_;
  bool modern_ = false;  // Format 4.1.
  const ElementType* foreign_ = nullptr;
  std::map<int, std::string> names_;
  std::map<std::int64_t, Tags> groups_of_surface_;
  std::unordered_map<std::int64_t, Eigen::Vector3d> nodes_;
  std::vector<std::array<std::int64_t, 5>> cells_;  // The tag, then the nodes.
  std::map<int, std::vector<std::array<std::int64_t, 3>>> faces_;
};

/// Whether the second number of the header is 1.
bool is_binary_mesh(const std::string& bytes) {
  const std::size_t header = bytes.find("$MeshFormat");
  if (header == std::string::npos) return false;
  std::istringstream words(bytes.substr(header, 64));
  std::string word;
  return words >> word >> word >> word && word == "1";
}

}  // namespace

const MeshFile::Group* MeshFile::group(const std::string& name) const {
  auto found = std::ranges::find(groups, name, &Group::name);
  if (found == groups.end())
    found = std::ranges::find(groups, name, [](const Group& group) { return std::to_string(group.number); });
  return found == groups.end() ? nullptr : &*found;
}

MeshFile parse_gmsh(const std::string& bytes, const std::string& path) {
  std::string contents = bytes;
  try {
    if (!is_binary_mesh(bytes)) contents = decode_text(bytes, path);
  } catch (const InputError&) {
    contents.clear();
  }
  if (contents.find("$MeshFormat") == std::string::npos)
    throw InputError(
        path + " is not a Gmsh mesh of format 2.2 or 4.1; make one with gmsh -3, and name the .msh file");
  return GmshReader(std::move(contents), path).read();
}

}  // namespace bain
