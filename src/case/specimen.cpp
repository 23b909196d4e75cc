#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr std::size_t largest_mesh = 128U << 20U;

void read_box(Settings& in, Case::Mesh& mesh) {
  mesh.bounds = {Eigen::Vector3d::Zero(), in.vector("size_nm", length)};
  std::ranges::copy(in.integers("cells", {1, 1e6}, 3), mesh.cells.begin());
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

}  // namespace

std::vector<std::string> read_surfaces(Settings& in, const std::string& key, const Case::Mesh& mesh,
                                       const std::vector<std::string>& fallback) {
  std::vector<std::string> names = in.names(key, fallback);
  if (mesh.bounds.isEmpty()) return names;  // The file is not at hand.
  std::vector<std::string> known(box_faces.begin(), box_faces.end());
  for (const std::string& name : names) {
    if (std::ranges::count(box_faces, name) > 0 || (mesh.file && mesh.file->group(name) != nullptr)) continue;
    for (std::size_t k = 0; mesh.file && k < std::min<std::size_t>(mesh.file->groups.size(), 50); ++k)
      known.push_back(mesh.file->groups[k].name);
    in.refuse(key, fmt::format(
                       "names {}, which is no {}face of the bounding box; {}", in_quotes(name.substr(0, 60)),
                       mesh.file ? "physical surface of the mesh and no " : "", suggestion(name, known)));
    return {};
  }
  return names;
}

void read_specimen(Settings& in, const Neighbours& files, Case& c) {
  in.enter("mesh");
  if (in.has("file")) {
    read_mesh_file(in, files, c.mesh);
  } else {
    read_box(in, c.mesh);
  }
  c.mesh.refinements = in.integer("refinements", {0, 10}, 0);

  in.enter("supports");
  const std::vector<std::string> sides_and_bottom(box_faces.begin(), box_faces.end() - 1);
  c.supports.rollers =
      read_surfaces(in, "rollers", c.mesh, in.has("fixed") ? Settings::Keys() : sides_and_bottom);
  c.supports.fixed = read_surfaces(in, "fixed", c.mesh, {});
}

}  // namespace bain
