// A mesh as a file gives it.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "case/material.hpp"

namespace bain {

struct MeshFile {
  /// A physical point, curve, surface or volume. One with no name is named by its number.
  struct Group {
    int dimension;
    int number;
    std::string name;
    std::vector<std::array<int, 3>> faces{};  ///< Of a surface.
    std::vector<int> cells{};                 ///< Of a volume,
    std::optional<Crystal> crystal{};         ///< and its orientation, if the file gives one.

    /// For a message.
    std::string title() const;
  };

  std::string path;
  std::vector<Eigen::Vector3d> points;  ///< Only the corners of the cells.
  std::vector<std::array<int, 4>> cells;
  std::vector<std::int64_t> cell_tags;  ///< Their numbers in the file.
  std::vector<Group> groups;
  std::vector<std::string> unused;  ///< What else the file holds, each as words that follow its name.
  std::vector<std::string> unused_by_one_crystal{}, unused_unless_periodic{};

  /// By name or number; null if there is none.
  const Group* group(const std::string& name, int dimension = 2) const;
};

MeshFile parse_gmsh(const std::string& bytes, const std::string& path);

}  // namespace bain
