// Where a mesh that looks whole is not joined.
#pragma once

#include <optional>

#include "mesh/coarse_mesh.hpp"

namespace bain {

/// A place where cells overlap, touch or nearly touch without sharing a face: between two pieces, or within
/// one.
std::optional<Point> find_loose_joint(const CoarseMesh& mesh);

}  // namespace bain
