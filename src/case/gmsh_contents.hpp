// What the sections of a Gmsh file hold, by the file's own tags.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "case/mesh_file.hpp"

namespace bain {

struct GmshElement {
  enum class Shape : std::uint8_t { point, line, triangle, quadrangle, tetrahedron } shape;
  int nodes;
};

/// Nothing for a type that cannot be read past.
inline std::optional<GmshElement> gmsh_element(std::int64_t type) {
  using Shape = GmshElement::Shape;
  std::optional<GmshElement> found;
  // The types of order 1, 2 …, and then those without inner nodes, from order 3.
  const auto among = [&](Shape shape, std::initializer_list<int> types, const auto& nodes, int order = 1) {
    const int* at = std::ranges::find(types, type);
    if (at != types.end()) found = {shape, nodes(order + static_cast<int>(at - types.begin()))};
  };
  among(Shape::point, {15}, [](int) { return 1; });
  among(Shape::line, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, [](int p) { return p + 1; });
  among(Shape::triangle, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, [](int p) { return (p + 1) * (p + 2) / 2; });
  among(Shape::quadrangle, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, [](int p) { return (p + 1) * (p + 1); });
  among(Shape::tetrahedron, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
        [](int p) { return (p + 1) * (p + 2) * (p + 3) / 6; });
  const auto on_edges = [](int corners, int edges) {
    return [=](int p) { return corners + edges * (p - 1); };
  };
  among(Shape::triangle, {20, 22, 24, 52, 53, 54, 55, 56}, on_edges(3, 3), 3);
  among(Shape::quadrangle, {16, 39, 40, 41, 57, 58, 59, 60, 61}, on_edges(4, 4), 2);
  among(Shape::tetrahedron, {137, 32, 33, 79, 80, 81, 82, 83}, on_edges(4, 6), 3);
  return found;
}

/// The name of a type of cell that is no tetrahedron, or null.
inline const char* other_gmsh_cells(std::int64_t type) {
  if (type == 5 || type == 12 || type == 17 || (type >= 92 && type <= 105)) return "hexahedra";
  if (type == 6 || type == 13 || type == 18 || type == 90 || type == 91 || (type >= 106 && type <= 117))
    return "prisms";
  if (type == 7 || type == 14 || type == 19 || (type >= 118 && type <= 131)) return "pyramids";
  return nullptr;
}

struct GmshContents {
  using Tag = std::int64_t;

  std::unordered_map<Tag, Eigen::Vector3d> nodes;
  std::vector<std::array<Tag, 5>> cells;                 ///< The tag, then the corners.
  std::map<int, std::vector<std::array<Tag, 3>>> faces;  ///< Of each physical surface.
  std::map<int, std::vector<int>> volumes;               ///< The cells of each physical volume,
  std::map<int, Crystal> orientations;                   ///< and its orientation.
  std::map<std::pair<int, int>, std::string> names;      ///< By dimension and number. It may be empty.
  std::set<std::string> other_sections;
  int most_nodes = 4;  ///< Of a cell.
  bool has_quadrangles = false;

  MeshFile mesh(const std::string& path) const;
};

/// What the file is, by its first bytes or else its name, and the command that makes a Gmsh mesh of it.
std::string advice_on_other_mesh(std::string_view bytes, const std::string& path);

}  // namespace bain
