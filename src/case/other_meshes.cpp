// Files that are given as a mesh and are not Gmsh's.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <vector>

#include "case/gmsh_contents.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

struct OtherFormat {
  const char* name;
  std::vector<std::string_view> openings;  ///< In lower case.
  std::vector<std::string_view> extensions;
  std::string command;  ///< With a place for the file.
};

const std::vector<OtherFormat>& other_formats() {
  const auto meshio = [](const char* format) {
    return fmt::format("meshio convert --input-format {} --output-format gmsh22 {{}} converted.msh", format);
  };
  const std::string resave = "gmsh {} -save -format msh41 -o converted.msh";
  const std::string mesh = "gmsh -3 {} -format msh41 -o meshed.msh";
  static const std::vector<OtherFormat> formats{
      {"an ANSYS Fluent mesh", {"(0 ", "(1 ", "(2 ", "(10 "}, {".cas"}, meshio("ansys")},
      {"an Abaqus input file", {"*heading", "*node", "*part", "**"}, {".inp"}, meshio("abaqus")},
      {"a VTK XML file (VTU)", {"<vtkfile"}, {".vtu"}, meshio("vtu")},
      {"a legacy VTK file", {"# vtk datafile"}, {".vtk"}, meshio("vtk")},
      {"an Exodus file",
       {"cdf\x01", "cdf\x02", "cdf\x05"},
       {".exo", ".e", ".ex2", ".g", ".gen"},
       meshio("exodus")},
      {"an XDMF file", {"<xdmf", "<!doctype xdmf"}, {".xdmf", ".xmf"}, meshio("xdmf")},
      {"a DOLFIN XML mesh", {"<dolfin"}, {}, meshio("dolfin-xml")},
      {"a Medit mesh", {"meshversionformatted"}, {".mesh", ".meshb"}, meshio("medit")},
      {"a Netgen mesh", {"mesh3d"}, {".vol"}, meshio("netgen")},
      {"a TetGen mesh", {}, {".node", ".ele"}, meshio("tetgen")},
      {"a Nastran file", {"begin bulk"}, {".bdf", ".nas"}, resave},
      {"an I-DEAS universal file", {}, {".unv"}, resave},
      {"a MED file", {}, {".med"}, resave},
      {"a CGNS file", {}, {".cgns"}, resave},
      {"a Gmsh mesh of format 1", {"$nod\n"}, {}, resave},
      {"a Gmsh geometry, not yet meshed", {"setfactory("}, {".geo", ".geo_unrolled"}, mesh},
      {"a CAD geometry",
       {"iso-10303", "dbrep_drawableshape"},
       {".step", ".stp", ".iges", ".igs", ".brep"},
       mesh},
      {"a Neper tessellation", {"***tess"}, {".tess"}, "neper -M {} -order 1"},
      {"a surface of triangles, such as STL",
       {"solid ", "ply\n"},
       {".stl", ".ply", ".obj", ".off"},
       "gmsh -3 on a .geo file that merges {} and makes a Volume of it"},
      {"compressed by gzip", {"\x1F\x8B"}, {".gz"}, "gunzip {}"},
      {"a zip archive", {"pk\x03\x04"}, {".zip"}, "unzip {}"}};
  return formats;
}

std::string for_a_shell(const std::string& word) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '.' || c == '/' || c == '_'; };
  if (std::ranges::all_of(word, plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted + "'";
}

}  // namespace

std::string advice_on_other_mesh(std::string_view bytes, const std::string& path) {
  std::string opening = lower_case(bytes.substr(0, 1024));
  if (opening.starts_with("<?xml")) opening.erase(0, opening.find('>') + 1);
  opening.erase(0, opening.find_first_not_of(" \t\r\n"));
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());

  // The longest match tells most, and a name tells least.
  const auto likeness = [&](const OtherFormat& format) {
    auto best = static_cast<std::size_t>(std::ranges::count(format.extensions, extension));
    for (const std::string_view mark : format.openings) {
      if (opening.starts_with(mark)) best = std::max(best, mark.size());
    }
    return best;
  };
  const OtherFormat& format = *std::ranges::max_element(other_formats(), {}, likeness);
  if (likeness(format) == 0) {
    return fmt::format(
        "{} is not a Gmsh mesh, as it has no $MeshFormat; make one with gmsh -3, or convert this with: "
        "meshio convert --output-format gmsh22 {} converted.msh",
        path, for_a_shell(path));
  }
  return fmt::format("{} is not a Gmsh mesh of format 2.2, 4.0 or 4.1: it is {}. Convert it with: {}", path,
                     format.name, fmt::format(fmt::runtime(format.command), for_a_shell(path)));
}

}  // namespace bain
