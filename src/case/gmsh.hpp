// Gmsh's files of formats 2.2 and 4.1, as text or binary.
//
// PETSc's reader is not used because a case must be checked before PETSc starts, and because that reader
// trusts a file's counts and tags, and cannot say what is wrong with one.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace bain {

struct MeshFile {
  /// A physical surface. One with no name is named by its number.
  struct Group {
    std::string name;
    int number;
    std::vector<std::array<int, 3>> faces;
  };

  std::string path;
  std::vector<Eigen::Vector3d> points;  ///< Only those of the cells.
  std::vector<std::array<int, 4>> cells;
  std::vector<std::int64_t> cell_tags;  ///< Their numbers in the file.
  std::vector<Group> groups;

  /// By name or number; null if there is none.
  const Group* group(const std::string& name) const;
};

MeshFile parse_gmsh(const std::string& bytes, const std::string& path);

}  // namespace bain
