#include "mesh/specimen.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "case/text.hpp"
#include "mesh/import.hpp"
#include "mesh/rigid_motion.hpp"

namespace bain {
namespace {

constexpr double flatness = 1e-6;

/// The faces that belong to one cell only, and what the case does to each.
class Skin {
 public:
  Skin(const Case& c, const Imported& imported)
      : case_(c), mesh_(imported.mesh), vertex_of_(imported.vertex_of) {
    const std::vector<CellFace> all = faces_of(mesh_);
    for (std::size_t k = 0; k < all.size(); ++k) {
      const auto& vertices = all[k].vertices;
      if ((k > 0 && all[k - 1].vertices == vertices) ||
          (k + 1 < all.size() && all[k + 1].vertices == vertices))
        continue;
      const auto from_first = [&](int vertex) -> Point {
        return mesh_.points[vertex] - mesh_.points[vertices[0]];
      };
      const Point normal = from_first(vertices[1]).cross(from_first(vertices[2])).normalized();
      normals_.push_back(normal.dot(from_first(all[k].opposite)) < 0 ? normal : -normal);
      faces_.push_back({vertices, 0, false});
    }
  }

  std::vector<BoundaryFace> marked() {
    add_supports();
    if (case_.indenter.is_tip()) add_contact();
    if (case_.indenter.shape == Case::Indenter::Shape::displacement) add_drive();
    std::erase_if(faces_, [](const BoundaryFace& face) { return face.fixed == 0 && !face.contact; });
    return faces_;
  }

 private:
  std::vector<int> in_box_face(int side) const {
    const Eigen::AlignedBox3d& box = case_.mesh.bounds;
    const int axis = side / 2;
    const double level = (side % 2 == 0 ? box.min() : box.max())[axis];
    const auto lies_in = [&](int v) {
      return std::abs(mesh_.points[v][axis] - level) <= flatness * box.sizes()[axis];
    };
    std::vector<int> found;
    for (int k = 0; k < std::ssize(faces_); ++k) {
      if (std::ranges::all_of(faces_[k].vertices, lies_in)) found.push_back(k);
    }
    return found;
  }

  std::vector<int> named(const std::string& name, const std::string& key) const {
    const MeshFile::Group* group = case_.mesh.file ? case_.mesh.file->group(name) : nullptr;
    if (group == nullptr)
      return in_box_face(static_cast<int>(std::ranges::find(box_faces, name) - box_faces.begin()));
    std::vector<int> found;
    for (std::array<int, 3> vertices : group->faces) {
      for (int& vertex : vertices) vertex = vertex_of_[vertex];
      std::ranges::sort(vertices);
      const auto face = std::ranges::lower_bound(faces_, vertices, {}, &BoundaryFace::vertices);
      if (face != faces_.end() && face->vertices == vertices)
        found.push_back(static_cast<int>(face - faces_.begin()));
    }
    if (found.empty() || found.size() < group->faces.size())
      throw InputError(fmt::format("{} names {}, which is not all on the outside of the tetrahedra",
                                   case_.about(key), in_quotes(name)));
    return found;
  }

  void add_supports() {
    for (const std::string& name : case_.supports.fixed) {
      for (const int k : named(name, "supports.fixed")) faces_[k].fixed = 7;
    }
    for (const std::string& name : case_.supports.rollers) {
      for (const int k : named(name, "supports.rollers")) {
        int axis = 0;
        if (normals_[k].cwiseAbs().maxCoeff(&axis) < 1 - flatness) {
          throw InputError(
              fmt::format("{} names {}, which has faces that are not perpendicular to x, y or z; use "
                          "supports.fixed for it",
                          case_.about("supports.rollers"), in_quotes(name)));
        }
        faces_[k].fixed |= 1U << axis;
      }
    }
  }

  std::vector<int> loaded() const {
    std::vector<int> found;
    for (const std::string& name : case_.indenter.surface)
      std::ranges::copy(named(name, "indenter.surface"), std::back_inserter(found));
    return found;
  }

  void add_contact() {
    const auto looks_up = [&](int k) { return normals_[k][2] > 1e-3; };
    std::vector<int> chosen = loaded();
    for (int k = 0; case_.indenter.surface.empty() && k < std::ssize(faces_); ++k) {
      if (looks_up(k) && faces_[k].fixed == 0) chosen.push_back(k);
    }
    if (std::ranges::none_of(chosen, looks_up))
      throw InputError(case_.about("indenter.surface") +
                       " has no free face that looks up, along +z, where the tip comes from");
    for (const int k : chosen) faces_[k].contact = true;
  }

  void add_drive() {
    const std::vector<int> chosen = loaded();
    if (chosen.empty())
      throw InputError(case_.about("indenter.surface") + " has no faces; name a physical surface");
    std::uint8_t mask = driven;
    for (int axis = 0; axis < 3; ++axis)
      mask |= case_.indenter.grip || case_.indenter.direction[axis] != 0 ? 1U << axis : 0;
    for (const int k : chosen) faces_[k].fixed |= mask;
  }

  const Case& case_;
  const CoarseMesh& mesh_;
  const std::vector<int>& vertex_of_;
  std::vector<BoundaryFace> faces_;  // Sorted by their vertices.
  std::vector<Point> normals_;       // Outward.
};

CoarseMesh with_bricks(const Case& c, const std::array<int, 3>& bricks) {
  Imported imported =
      c.mesh.file ? import_mesh(*c.mesh.file) : Imported{make_box(c.mesh.bounds.max(), bricks), {}};
  CoarseMesh& mesh = imported.mesh;
  if (!c.mesh.file) grade_box(mesh, c.indenter.apex, c.mesh.grading);
  mesh.faces = Skin(c, imported).marked();
  mesh.drive = c.indenter.direction;
  if (const std::optional<std::string> motion = free_motion(mesh)) {
    throw InputError(fmt::format("{} and supports.fixed leave {}; name more surfaces in [supports]",
                                 c.about("supports.rollers"), *motion));
  }
  return std::move(mesh);
}

double clearance(const CoarseMesh& mesh, const Point& apex) {
  double least = std::numeric_limits<double>::infinity();
  for (const BoundaryFace& face : mesh.faces) {
    const Point& origin = mesh.points[face.vertices[0]];
    Eigen::Matrix3d sides;
    sides << mesh.points[face.vertices[1]] - origin, mesh.points[face.vertices[2]] - origin, Point::UnitZ();
    const Point along = sides.inverse() * (apex - origin);
    if (face.contact && std::min({along[0], along[1], 1 - along[0] - along[1]}) > -flatness)
      least = std::min(least, along[2]);
  }
  return least;
}

}  // namespace

CoarseMesh make_specimen(const Case& c) { return with_bricks(c, c.mesh.cells); }

Survey survey(const Case& c) {
  constexpr double poor = 0.1;
  const CoarseMesh mesh = with_bricks(c, {1, 1, 1});
  const double halving = std::ldexp(1, -c.mesh.refinements);
  const double gap = c.indenter.is_tip() ? clearance(mesh, c.indenter.apex) : 0;
  if (!c.mesh.file) {
    const Eigen::Array3d brick =
        c.mesh.bounds.sizes().array() / Eigen::Array3i(c.mesh.cells.data()).cast<double>();
    const double shrinking = c.mesh.grading == 1 ? 1 : std::log(c.mesh.grading) / (c.mesh.grading - 1);
    return {box_counts(c.mesh.cells),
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
  found.spacing_nm =
      std::cbrt(5 * std::abs(mesh.volume(std::ranges::min(mesh.cells, {}, distance)))) * halving;
  return found;
}

}  // namespace bain
