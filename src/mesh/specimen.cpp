#include "mesh/specimen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <set>

#include "base/error.hpp"
#include "mesh/import.hpp"

namespace bain {
namespace {

Imported bare_mesh(const Case& c, const std::array<int, 3>& bricks) {
  if (c.mesh.file) return import_mesh(*c.mesh.file);
  Imported box{make_box(c.mesh.bounds.max(), bricks), {}};
  grade_box(box.mesh, c.indenter.apex, c.mesh.grading);
  return box;
}

CoarseMesh with_supports(const Case& c, Imported imported, Doubts& doubts) {
  assign_grains(c, imported);
  CoarseMesh& mesh = imported.mesh;
  if (c.periodic) {
    tie_faces(c, mesh);
    return std::move(mesh);
  }
  mesh.faces = marked_faces(c, imported, doubts);
  mesh.drive = c.indenter.direction;
  if (const std::optional<std::string> motion = free_motion(mesh)) {
    throw InputError(fmt::format("{} and supports.fixed leave {}; name more surfaces in [supports]",
                                 c.about("supports.rollers"), *motion));
  }
  return std::move(mesh);
}

void judge_pieces(const Case& c, const CoarseMesh& mesh, Doubts& doubts) {
  if (const std::optional<Point> joint = find_loose_joint(mesh)) {
    return doubts.refuse(
        "mesh.file",
        fmt::format(
            "is not one body: near ({:.6g}) nm its volumes touch, nearly touch or overlap without sharing "
            "nodes, so no force passes between them. Join them before meshing, with Gmsh's Coherence or "
            "BooleanFragments",
            fmt::join(*joint, ", ")));
  }
  const std::vector<int> piece = pieces_of(mesh, faces_of(mesh));
  if (const std::size_t count = std::set(piece.begin(), piece.end()).size(); count > 1 && !c.periodic)
    doubts.question("mesh.file", fmt::format("has {} separate bodies, which do not feel each other", count));
}

double clearance(const CoarseMesh& mesh, const Point& apex) {
  double least = std::numeric_limits<double>::infinity();
  for (const BoundaryFace& face : mesh.faces) {
    const Point& origin = mesh.points[face.vertices[0]];
    Eigen::Matrix3d sides;
    sides << mesh.points[face.vertices[1]] - origin, mesh.points[face.vertices[2]] - origin, Point::UnitZ();
    const Point along = sides.inverse() * (apex - origin);
    if (face.contact && std::min({along[0], along[1], 1 - along[0] - along[1]}) > -1e-6)
      least = std::min(least, along[2]);
  }
  return least;
}

}  // namespace

CoarseMesh make_specimen(const Case& c) {
  Doubts known(c);
  return with_supports(c, bare_mesh(c, c.mesh.cells), known);
}

Survey survey(const Case& c, Doubts& doubts) {
  constexpr double poor = 0.1;
  const int few = c.periodic ? 2 : 1;
  Imported bare = bare_mesh(c, {few, few, c.inert.empty() ? few : c.mesh.cells[2]});
  if (c.mesh.file) judge_pieces(c, bare.mesh, doubts);
  const CoarseMesh mesh = with_supports(c, std::move(bare), doubts);
  const double halving = std::ldexp(1, -c.mesh.refinements);
  const double gap = c.indenter.is_tip() ? clearance(mesh, c.indenter.apex) : 0;
  if (!c.mesh.file) {
    const Eigen::Array3d brick =
        c.mesh.bounds.sizes().array() / Eigen::Array3i(c.mesh.cells.data()).cast<double>();
    const double shrinking = c.mesh.grading == 1 ? 1 : std::log(c.mesh.grading) / (c.mesh.grading - 1);
    return {box_counts(c.mesh.cells, c.periodic),
            brick.maxCoeff() * shrinking * halving,
            brick.maxCoeff() / brick.minCoeff(),
            0,
            1,
            gap};
  }
  Survey found{counts_of(mesh), 0, 1, 0, 1, gap};
  for (const auto& cell : mesh.cells) {
    found.poor_cells += quality(mesh, cell) < poor ? 1 : 0;
    found.worst_quality = std::min(found.worst_quality, quality(mesh, cell));
  }
  const auto distance = [&](const std::array<int, 4>& cell) {
    return (mesh.centroid(cell) - c.indenter.apex).norm();
  };
  const auto nearest = std::ranges::min_element(mesh.cells, {}, distance) - mesh.cells.begin();
  found.spacing_nm = spacing_of(mesh, static_cast<int>(nearest)) * halving;
  return found;
}

}  // namespace bain
