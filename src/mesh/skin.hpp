// The outer faces of a mesh, and what a case does to each.
#pragma once

#include "case/doubts.hpp"
#include "mesh/import.hpp"

namespace bain {

/// Those with a support or in reach of the tip. It refuses a name that selects nothing.
std::vector<BoundaryFace> marked_faces(const Case& c, const Imported& imported, Doubts& doubts);

}  // namespace bain
