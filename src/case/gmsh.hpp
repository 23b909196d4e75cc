// Gmsh's files of formats 2.2, 4.0 and 4.1, as text or binary.
//
// PETSc's reader is not used because a case must be checked before PETSc starts, and because that reader
// trusts a file's counts and tags, and cannot say what is wrong with one.
#pragma once

#include "case/mesh_file.hpp"

namespace bain {

MeshFile parse_gmsh(const std::string& bytes, const std::string& path);

}  // namespace bain
