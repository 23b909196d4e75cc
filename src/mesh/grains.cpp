// Which grain each cell of a mesh file belongs to.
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

}  // namespace

void assign_grains(const Case& c, Imported& imported) {
  if (c.grains.empty()) return;
  CoarseMesh& mesh = imported.mesh;
  mesh.grain_of.assign(mesh.cells.size(), -1);
  for (int grain = 0; grain < std::ssize(c.grains); ++grain) {
    const MeshFile::Group& volume = *c.grains[grain].volume;
    mesh.grains.push_back({volume.number, orientation(c.grains[grain].crystal)});
    for (const int listed : volume.cells) {
      const int other = std::exchange(mesh.grain_of[imported.cell_of[listed]], grain);
      if (other < 0 || other == grain) continue;
      throw InputError(
          fmt::format("{} gives two orientations to the cells that the volumes {} and {} share; remove one",
                      c.about("grains"), c.grains[other].volume->title(), volume.title()));
    }
  }
  if (const auto bare = std::ranges::find(mesh.grain_of, -1); bare != mesh.grain_of.end())
    refuse_unoriented(c, imported, static_cast<int>(bare - mesh.grain_of.begin()));
}

}  // namespace bain
