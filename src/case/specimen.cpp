#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "case/mesh_file.hpp"
#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr std::size_t largest_mesh = 128U << 20U;
constexpr double farthest_nm = 1e12;

void read_box(Settings& in, Case::Mesh& mesh) {
  if (mesh.half_space) {
    in.skip({"size_nm", "cells"});
  } else {
    mesh.bounds = {Eigen::Vector3d::Zero(), in.vector("size_nm", length)};
    std::ranges::copy(in.integers("cells", {1, 1e6}, 3), mesh.cells.begin());
  }
  mesh.grading = in.real("grading", {1, 100}, 1);
  in.skip({"file"});
  in.skip({"scale", "file_crc32"}, "without mesh.file");
}

void read_mesh_file(Settings& in, const Neighbours& files, Case::Mesh& mesh) {
  in.skip({"size_nm", "cells", "grading"}, "with mesh.file");
  const std::string name = in.text("file");
  const double scale = in.real("scale", positive, 1);
  const std::string expected = in.text("file_crc32", "");
  if (name.empty()) in.refuse("file", "must name a Gmsh file");
  if (!files.source || name.empty()) return;

  const std::filesystem::path path = files.path(name);
  const std::string bytes = files.source(path, largest_mesh);
  MeshFile file = parse_gmsh(bytes, path);
  for (Eigen::Vector3d& point : file.points) mesh.bounds.extend(point *= scale);
  if (!(mesh.bounds.min().minCoeff() > -farthest_nm && mesh.bounds.max().maxCoeff() < farthest_nm)) {
    mesh.bounds.setEmpty();
    return in.refuse(
        "file", fmt::format("has points beyond the limit of {:g} nm; mesh.scale is the file's unit in nm",
                            farthest_nm));
  }
  mesh.file = std::make_shared<const MeshFile>(std::move(file));

  // The resolved case lies in another folder, and a restart must know that the mesh is the same.
  std::error_code no_current_folder;
  in.resolve("file", in_quotes(std::filesystem::absolute(path, no_current_folder).string()));
  const std::string found =
      fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
  in.resolve("file_crc32", in_quotes(found));
  if (!expected.empty() && expected != found)
    in.refuse("file_crc32",
              fmt::format("says that {} has changed; restore that file, or remove this key", path.string()));
}

void read_adaptation(Settings& in, Case::Mesh& mesh) {
  mesh.adapt = in.flag("adapt", mesh.half_space);
  mesh.min_refinements = mesh.refinements;
  if (!mesh.adapt)
    return in.skip({"min_refinements", "adapt_tolerance", "max_unknowns"}, "without mesh.adapt");
  mesh.min_refinements = in.integer("min_refinements", {0, 10}, 0);
  if (mesh.min_refinements > mesh.refinements)
    in.refuse("min_refinements", "is above mesh.refinements; lower it");
  mesh.adapt_tolerance = in.real("adapt_tolerance", {1e-12, 1}, mesh.half_space ? 1e-6 : 1e-5);
  mesh.max_unknowns = in.real("max_unknowns", {0, 1e15}, 0);
}

std::optional<std::string> fault_of_surface(const MeshFile* file, const std::string& name) {
  std::vector<std::string> known(box_faces.begin(), box_faces.end());
  const MeshFile::Group* surface = file != nullptr ? file->group(name) : nullptr;
  if (surface != nullptr && !surface->faces.empty()) return {};
  if (std::ranges::count(known, name) > 0) return {};
  if (file == nullptr) return "is no face of the bounding box; " + suggestion(name, known);
  if (surface != nullptr) {
    return "the mesh lists as a physical surface, but it has no elements on the tetrahedra. In format 2.2, "
           "Gmsh's -save_all (Mesh.SaveAll) drops the tags of all elements; save it without that, or in "
           "format 4.1";
  }
  for (const int dimension : {3, 1, 0}) {
    if (file->group(name, dimension) != nullptr) {
      return fmt::format("is a physical {} of the mesh; name a Physical Surface",
                         std::array{"point", "curve", "", "volume"}.at(dimension));
    }
  }
  for (const MeshFile::Group& group : file->groups) {
    if (group.dimension == 2 && known.size() < 56) known.push_back(group.name.substr(0, 60));
  }
  return "is no physical surface of the mesh and no face of the bounding box; " + suggestion(name, known);
}

}  // namespace

std::vector<std::string> read_surfaces(Settings& in, const std::string& key, const Case::Mesh& mesh,
                                       const std::vector<std::string>& fallback) {
  std::vector<std::string> names = in.names(key, fallback);
  if (mesh.bounds.isEmpty()) return names;  // The file is not at hand.
  for (const std::string& name : names) {
    const std::optional<std::string> fault = fault_of_surface(mesh.file.get(), name);
    if (!fault) continue;
    in.refuse(key, fmt::format("names {}, which {}", in_quotes(name.substr(0, 60)), *fault));
    return {};
  }
  return names;
}

void read_specimen(Settings& in, const Neighbours& files, Case& c) {
  const bool pressed = in.enter("indenter");
  in.enter("mesh");
  c.mesh.half_space = pressed && !in.has("file") && !in.has("size_nm") && !in.has("cells");
  if (in.has("file")) {
    read_mesh_file(in, files, c.mesh);
  } else {
    read_box(in, c.mesh);
  }
  constexpr int to_32_cells_a_radius = 9;
  c.mesh.refinements = in.integer("refinements", {0, 10}, c.mesh.half_space ? to_32_cells_a_radius : 0);
  read_adaptation(in, c.mesh);

  c.periodic = in.enter("periodic");
  if (c.periodic) return;
  in.enter("supports");
  const std::vector<std::string> sides_and_bottom(box_faces.begin(), box_faces.end() - 1);
  c.supports.by_default = !in.has("rollers") && !in.has("fixed");
  c.supports.rollers =
      read_surfaces(in, "rollers", c.mesh, in.has("fixed") ? Settings::Keys() : sides_and_bottom);
  c.supports.fixed = read_surfaces(in, "fixed", c.mesh, {});
}

}  // namespace bain
