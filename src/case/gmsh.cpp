// Gmsh's files of formats 2.2, 4.0 and 4.1, as text or binary.
//
// PETSc's reader is not used because a case must be checked before PETSc starts, and because that reader
// trusts a file's counts and tags, and cannot say what is wrong with one.
#include <sstream>

#include "case/gmsh_contents.hpp"
#include "case/gmsh_scanner.hpp"
#include "case/orientations.hpp"

namespace bain {
namespace {

class GmshReader {
 public:
  GmshReader(std::string bytes, const std::string& path) : in_(std::move(bytes), path), path_(path) {}

  MeshFile read() {
    for (std::string section; !(section = in_.open_section()).empty();) {
      if (section == "MeshFormat") {
        read_format();
      } else if (section == "PhysicalNames") {
        read_names();
      } else if (in_blocks() && (section == "Entities" || section == "PartitionedEntities")) {
        read_entities(section == "PartitionedEntities");
      } else if (section == "Nodes" || section == "ParametricNodes") {
        in_blocks() ? read_node_blocks() : read_node_list(section != "Nodes");
      } else if (section == "Elements") {
        in_blocks() ? read_element_blocks() : read_element_list();
      } else if (section == "MeshVersion") {
        early_neper_ = strverscmp(std::string(in_.word()).c_str(), "2.3") < 0;
      } else if (section == "ElsetOrientations") {
        read_orientations();
      } else {
        found_.other_sections.insert(section);
        in_.skip_section();
        continue;
      }
      in_.close_section();
    }
    return found_.mesh(path_);
  }

 private:
  using Tags = std::vector<std::int64_t>;
  using Shape = GmshElement::Shape;

  /// Each holds a copy of the entity's faces.
  static constexpr std::size_t most_groups = 64;

  enum class Format : std::uint8_t { v2, v4_0, v4_1 };

  bool in_blocks() const { return format_ != Format::v2; }

  /// Of a node or an element.
  std::int64_t tag() { return format_ == Format::v4_1 ? in_.size() : in_.integer(); }

  void read_format() {
    const auto version = in_.written<double>();
    format_ = version == 4.1 ? Format::v4_1 : version == 4 ? Format::v4_0 : Format::v2;
    if (!in_blocks() && !(version >= 2 && version <= 2.2)) {
      in_.fail(fmt::format(
          "the format is {}, not 2.2, 4.0 or 4.1; save it again with gmsh -save -format msh41", version));
    }
    const bool binary = in_.written<int>() != 0;
    const int size_bytes = in_.written<int>();
    if (!binary) return;
    in_.rest_of_line();
    const auto one = in_.raw<std::int32_t>();
    if ((one != 1 && one != 1 << 24) || (size_bytes != 8 && !(in_blocks() && size_bytes == 4)))
      in_.fail("the binary header is damaged; copy the file as binary, or save it as text");
    in_.turn_binary({one != 1, size_bytes});
  }

  void read_names() {
    for (std::int64_t left = in_.count(in_.written<std::int64_t>()); left > 0; --left) {
      const int dimension = in_.written<int>();
      const int number = in_.written<int>();
      const std::string line = in_.rest_of_line();
      const std::size_t first = line.find_first_not_of(" \t\"");
      const std::size_t last = line.find_last_not_of(" \t\r\n\"");
      if (last != std::string::npos && first <= last)
        found_.names[{dimension, number}] = decode_text(line.substr(first, last + 1 - first), path_);
    }
  }

  /// Neper's. They are text in a binary file too.
  void read_orientations() {
    const std::int64_t count = in_.count(in_.written<std::int64_t>());
    const std::optional<Descriptor> descriptor =
        Descriptor::named(std::string(in_.word().substr(0, 60)), early_neper_);
    if (!descriptor) {
      in_.fail(
          "the orientations must be given as rodrigues, euler-bunge, euler-kocks, euler-roe, rotmat, "
          "axis-angle or quaternion, with :active or :passive if need be");
    }
    std::vector<double> values(descriptor->numbers());
    for (std::int64_t k = 0; k < count; ++k) {
      const int volume = in_.written<int>();
      for (double& value : values) value = in_.written<double>();
      const std::optional<Crystal> crystal = descriptor->read(values);
      if (!crystal) in_.fail(fmt::format("the orientation of volume {} is no rotation", volume));
      if (!found_.orientations.emplace(volume, *crystal).second)
        in_.fail(fmt::format("volume {} has two orientations", volume));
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
        for (int k = dimension == 0 && format_ == Format::v4_1 ? 3 : 6; k > 0; --k)
          in_.is_binary() ? void(in_.raw<double>()) : void(in_.word());
        const Tags groups = tags(in_.size());
        if (groups.size() > most_groups)
          in_.fail(
              fmt::format("entity {} is in more than the limit of {} physical groups", entity, most_groups));
        if (parent_dimension == dimension) groups_of_entity_[{dimension, entity}] = groups;
        if (dimension > 0) tags(in_.size());
      }
    }
  }

  void read_node(std::int64_t number, std::int64_t parameters = 0) {
    const Eigen::Vector3d point{in_.real(), in_.real(), in_.real()};
    const auto [place, fresh] = found_.nodes.try_emplace(number, point);
    if (!fresh && place->second != point)
      in_.fail(fmt::format("node {} is listed twice, in two places", number));
    for (; parameters > 0; --parameters) in_.real();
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

  /// The first of the numbers that start a section of blocks.
  std::int64_t block_count() {
    const std::int64_t blocks = in_.count(in_.size());
    for (int left = format_ == Format::v4_1 ? 3 : 1; left > 0; --left) in_.size();
    return blocks;
  }

  struct Block {
    std::int64_t dimension, entity;
    std::int64_t kind;  ///< The type of its elements, or whether its nodes are parametric.
    std::int64_t count;
  };

  Block block_header() {
    Block block{in_.integer(), in_.integer(), in_.integer(), in_.count(in_.size())};
    if (format_ == Format::v4_0) std::swap(block.dimension, block.entity);
    return block;
  }

  void read_node_blocks() {
    for (std::int64_t blocks = block_count(); blocks > 0; --blocks) {
      const Block block = block_header();
      Tags listed;  // Format 4.1 has the tags of a block before its points.
      while (format_ == Format::v4_1 && std::ssize(listed) < block.count) listed.push_back(tag());
      for (std::int64_t k = 0; k < block.count; ++k)
        read_node(listed.empty() ? tag() : listed[k], block.kind != 0 ? block.dimension : 0);
    }
  }

  GmshElement type_of(std::int64_t number) const {
    if (const std::optional<GmshElement> type = gmsh_element(number)) return *type;
    const char* name = other_gmsh_cells(number);
    throw InputError(fmt::format("{} has {}; bain takes tetrahedra only, so mesh it without Recombine", path_,
                                 name != nullptr ? name : fmt::format("elements of Gmsh's type {}", number)));
  }

  void read_element(std::int64_t number, const GmshElement& type, const Tags& groups) {
    std::array<std::int64_t, 4> corner{};
    for (int k = 0; k < type.nodes; ++k) {
      const std::int64_t node = tag();
      if (k < 4) corner.at(k) = node;
    }
    found_.has_quadrangles |= type.shape == Shape::quadrangle;
    const bool cell = type.shape == Shape::tetrahedron;
    if (cell) {
      found_.cells.push_back({number, corner[0], corner[1], corner[2], corner[3]});
      found_.most_nodes = std::max(found_.most_nodes, type.nodes);
    }
    if (!cell && type.shape != Shape::triangle) return;
    for (const std::int64_t signed_group : groups) {
      const int group =
          std::abs(static_cast<int>(signed_group % (1 << 30)));  // A sign only turns faces over.
      if (group == 0) continue;
      found_.names.try_emplace({cell ? 3 : 2, group});
      if (cell) found_.volumes[group].push_back(static_cast<int>(found_.cells.size()) - 1);
      if (!cell) found_.faces[group].push_back({corner[0], corner[1], corner[2]});
    }
  }

  void read_element_list() {
    std::int64_t left = in_.count(in_.written<std::int64_t>());
    in_.rest_of_line();
    const auto read_rest = [&](std::int64_t number, std::int64_t type, std::int64_t tag_count) {
      Tags groups = tags(tag_count);
      groups.resize(1);  // The first is the physical group.
      read_element(number, type_of(type), groups);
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
      const Block block = block_header();
      const GmshElement type = type_of(block.kind);
      const Tags& groups = groups_of_entity_[{block.dimension, block.entity}];
      for (std::int64_t k = 0; k < block.count; ++k) read_element(tag(), type, groups);
    }
  }

  GmshScanner in_;
  std::string path_;
  Format format_ = Format::v2;
  bool early_neper_ = true;  // Neper 4.0 and 4.1 write no version.
  std::map<std::pair<std::int64_t, std::int64_t>, Tags> groups_of_entity_;  // By dimension and tag.
  GmshContents found_;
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

MeshFile parse_gmsh(const std::string& bytes, const std::string& path) {
  std::string contents = bytes;
  try {
    if (!is_binary_mesh(bytes)) contents = decode_text(bytes, path);
  } catch (const InputError&) {
    contents.clear();
  }
  if (contents.find("$MeshFormat") == std::string::npos)
    throw InputError(advice_on_other_mesh(contents.empty() ? bytes : contents, path));
  return GmshReader(std::move(contents), path).read();
}

}  // namespace bain
