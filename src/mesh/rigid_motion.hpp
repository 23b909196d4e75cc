// Whether the supports hold a mesh still.
#pragma once

#include <optional>
#include <string>

#include "mesh/coarse_mesh.hpp"

namespace bain {

/// In words, a motion that is left to some piece of the mesh.
std::optional<std::string> free_motion(const CoarseMesh& mesh);

}  // namespace bain
