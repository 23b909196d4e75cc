#include "solver/footprint.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "base/petsc.hpp"
#include "mesh/coarse_mesh.hpp"

namespace bain {

// Fitted to measured peaks. The factor of the coarsest level grows as n^(4/3), and is some five times smaller
// under a V-cycle, where held variants drop out of it.
Footprint footprint(const Case& c, int ranks) {
  constexpr double process = 45e6;
  constexpr double for_each_unknown = 360;
  constexpr double for_each_coarse_cell = 700;
  const MeshCounts counts = box_counts(c.mesh.cells);
  const int slots = 3 + c.material.variants;
  Footprint size{slots * counts.nodes(c.mesh.refinements), slots * counts.nodes(0),
                 counts.cells(c.mesh.refinements), 0};
  const double direct = 3000 * size.coarse_unknowns + 200 * std::pow(size.coarse_unknowns, 4.0 / 3);
  size.bytes = ranks * (process + for_each_coarse_cell * counts.cells(0)) + for_each_unknown * size.unknowns +
               direct * (c.mesh.refinements == 0 ? 1 : 0.25);
  return size;
}

void refuse_too_large(const Case& c, int ranks, double memory_bytes) {
  const Footprint size = footprint(c, ranks);
  const std::string start = fmt::format("{} = {} and mesh.cells make {:.4g} unknowns",
                                        c.about("mesh.refinements"), c.mesh.refinements, size.unknowns);
  if (size.unknowns > static_cast<double>(std::numeric_limits<PetscInt>::max())) {
    throw InputError(fmt::format(
        "{}, too many for this PETSc's {}-bit indices; lower either, or build with 64-bit indices", start,
        8 * sizeof(PetscInt)));
  }
  if (size.bytes > memory_bytes) {
    throw InputError(fmt::format(
        "{}, which need about {:.3g} GB of memory, and there is {:.3g} GB; lower either, or use more "
        "machines. To check for another machine, give its memory with --memory-gb",
        start, size.bytes / 1e9, memory_bytes / 1e9));
  }
  // A rank counts its own nodes, and the entities of the coarsest mesh, in 32 bits.
  constexpr double most = std::numeric_limits<int>::max();
  if (size.cells / ranks > most || 15 * box_counts(c.mesh.cells).cells(0) > most) {
    throw InputError(
        start +
        ", too many for the indices of one rank; use more ranks, or fewer cells and more refinements");
  }
}

}  // namespace bain
