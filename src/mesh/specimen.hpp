// The coarsest mesh of a case, with its supports and the surface that is loaded.
#pragma once

#include "case/doubts.hpp"
#include "mesh/coarse_mesh.hpp"

namespace bain {

/// It refuses a specimen that cannot be solved.
CoarseMesh make_specimen(const Case& c);

/// What is known of a specimen without building a box, which may be too large for that.
struct Survey {
  MeshCounts counts;
  double spacing_nm;  ///< Of the finest level, where the load acts.
  double elongation;  ///< Of a box's bricks.
  int poor_cells;
  double worst_quality;
  double clearance_nm;  ///< From the apex at depth zero down to the surface; infinite if none lies below it.
};

/// It refuses what `make_specimen` refuses, and a mesh that is not one body.
Survey survey(const Case& c, Doubts& doubts);

}  // namespace bain
