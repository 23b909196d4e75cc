// The steps from a mesh file to a specimen, which specimen.cpp takes.
#pragma once

#include <optional>
#include <string>

#include "case/doubts.hpp"
#include "mesh/coarse_mesh.hpp"

namespace bain {

/// In a form that does not depend on how the file numbers or turns anything.
struct Imported {
  CoarseMesh mesh;
  std::vector<int> vertex_of;  ///< Each point of the file.
  std::vector<int> cell_of{};  ///< Each cell of the file.
};

/// It refuses flat and overlapping cells.
Imported import_mesh(const MeshFile& file);

/// 1 for a regular tetrahedron and 0 for a flat one: its volume against that of a regular one with the same
/// mean square edge.
double quality(const CoarseMesh& mesh, const std::array<int, 4>& cell);

/// Inert volumes too. It refuses a cell that has no orientation, or two.
void assign_grains(const Case& c, Imported& imported);

/// Those with a support or in reach of the tip. It refuses a name that selects nothing.
std::vector<BoundaryFace> marked_faces(const Case& c, const Imported& imported, Doubts& doubts);

/// Finds the period, and ties the points that face each other. It refuses faces that do not match.
void tie_faces(const Case& c, CoarseMesh& mesh);

/// A place where cells overlap, touch or nearly touch without sharing a face: between two pieces, or within
/// one.
std::optional<Point> find_loose_joint(const CoarseMesh& mesh);

/// In words, a motion that is left to some piece of the mesh.
std::optional<std::string> free_motion(const CoarseMesh& mesh);

}  // namespace bain
