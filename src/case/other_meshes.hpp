// Files that are given as a mesh and are not Gmsh's.
#pragma once

#include <string>
#include <string_view>

namespace bain {

/// What the file is, by its first bytes or else its name, and the command that makes a Gmsh mesh of it.
std::string advice_on_other_mesh(std::string_view bytes, const std::string& path);

}  // namespace bain
