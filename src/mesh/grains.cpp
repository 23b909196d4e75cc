// Which grain or inert volume each cell belongs to.
#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/text.hpp"
#include "crystal/phases.hpp"
#include "mesh/import.hpp"

namespace bain {
namespace {

[[noreturn]] void refuse_unoriented(const Case& c, const Imported& imported, int cell) {
  const MeshFile& file = *c.mesh.file;
  const auto is_it = [&](int listed) { return imported.cell_of[listed] == cell; };
  for (const MeshFile::Group& group : file.groups) {
    if (std::ranges::none_of(group.cells, is_it)) continue;
    throw InputError(fmt::format("{} gives no orientation to the volume {}; add [[grains]] with volume = {}",
                                 c.about("grains"), group.title(), group.number));
  }
  const auto listed = std::ranges::find(imported.cell_of, cell) - imported.cell_of.begin();
  throw InputError(fmt::format("{}: element {} is in no physical volume, so it has no orientation", file.path,
                               file.cell_tags[listed]));
}

/// Makes a new grain of a physical volume.
void add_volume(const Case& c, const MeshFile::Group& volume, Grain grain, Imported& imported) {
  CoarseMesh& mesh = imported.mesh;
  const auto own = static_cast<int>(mesh.grains.size());
  grain.volume = volume.number;
  mesh.grains.push_back(grain);
  for (const int listed : volume.cells) {
    const int other = std::exchange(mesh.grain_of[imported.cell_of[listed]], own);
    if (other < 0 || other == own) continue;
    const auto is_other = [&](const MeshFile::Group& group) {
      return group.dimension == 3 && group.number == mesh.grains[other].volume;
    };
    throw InputError(fmt::format(
        "{} gives two {} to the cells that the volumes {} and {} share; remove one",
        c.about(grain.inert > 0 ? "inert" : "grains"), grain.inert > 0 ? "materials" : "orientations",
        std::ranges::find_if(c.mesh.file->groups, is_other)->title(), volume.title()));
  }
}

/// Makes a new grain of the bricks of a box between two heights.
void add_layer(const Case& c, const std::array<double, 2>& heights, const Grain& grain, CoarseMesh& mesh) {
  for (const double height : heights) {
    const auto miss = [&](const Point& point) { return std::abs(point[2] - height); };
    const Point nearest = std::ranges::min(mesh.points, {}, miss);
    if (miss(nearest) <= 1e-5 * c.mesh.bounds.sizes()[2] / c.mesh.cells[2]) continue;
    throw InputError(
        fmt::format("{} has z_nm at {:g}, which does not fall between bricks; the nearest such height "
                    "is {:.10g}. Take that, or change mesh.cells",
                    c.about("inert"), height, nearest[2]));
  }
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const double height = mesh.centroid(mesh.cells[cell])[2];
    if (height < heights[0] || height > heights[1]) continue;
    if (std::exchange(mesh.grain_of[cell], static_cast<int>(mesh.grains.size())) >= 0)
      throw InputError(
          fmt::format("{} has layers that overlap at {:g} nm; change their z_nm", c.about("inert"), height));
  }
  mesh.grains.push_back(grain);
}

}  // namespace

void assign_grains(const Case& c, Imported& imported) {
  if (c.grains.empty() && c.inert.empty()) return;
  CoarseMesh& mesh = imported.mesh;
  mesh.grain_of.assign(mesh.cells.size(), -1);
  for (const Case::Grain& grain : c.grains)
    add_volume(c, *grain.volume, {0, orientation(grain.crystal)}, imported);
  for (int row = 0; const Case::Inert& inert : c.inert) {
    const Grain grain{0, orientation(inert.crystal), ++row, inert.solid};
    for (const MeshFile::Group* volume : inert.volumes) add_volume(c, *volume, grain, imported);
    if (!c.mesh.file) add_layer(c, inert.z_nm, grain, mesh);
  }
  if (c.grains.empty()) {  // The constants of a single crystal are in the specimen's axes.
    std::ranges::replace(mesh.grain_of, -1, static_cast<int>(mesh.grains.size()));
    mesh.grains.push_back({0, Eigen::Matrix3d::Identity()});
  }
  if (const auto bare = std::ranges::find(mesh.grain_of, -1); bare != mesh.grain_of.end())
    refuse_unoriented(c, imported, static_cast<int>(bare - mesh.grain_of.begin()));
}

}  // namespace bain
