// The outer faces of a mesh, and what a case does to each.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "case/text.hpp"
#include "mesh/import.hpp"

namespace bain {
namespace {

constexpr double flatness = 1e-6;

class Skin {
 public:
  Skin(const Case& c, const Imported& imported, Doubts& doubts)
      : case_(c), mesh_(imported.mesh), vertex_of_(imported.vertex_of), doubts_(doubts) {
    const std::vector<CellFace> all = faces_of(mesh_);
    const std::vector<int> piece = pieces_of(mesh_, all);
    for (const CellFace& face : outer_faces(all)) {
      faces_.push_back({face.vertices, 0, false});
      normals_.push_back(outward_normal(mesh_, face));
      pieces_.push_back(piece[face.cell]);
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

  std::vector<int> named_box_face(int side, const std::string& key) const {
    std::vector<int> found = in_box_face(side);
    if (!found.empty()) return found;
    const std::string problem = fmt::format(
        "{}, which has no faces: none lies flat in that side of the bounding box, so it would {}. Name a "
        "physical surface, or leave it out",
        box_faces.at(side), key == "indenter.surface" ? "take no load" : "hold nothing");
    if (case_.supports.by_default && key == "supports.rollers") {
      doubts_.question(key, "by default has " + problem);
    } else {
      doubts_.refuse(key, "names " + problem);
    }
    return found;
  }

  std::vector<int> named(const std::string& name, const std::string& key) const {
    const MeshFile::Group* group = case_.mesh.file ? case_.mesh.file->group(name) : nullptr;
    const auto side = static_cast<int>(std::ranges::find(box_faces, name) - box_faces.begin());
    if (group == nullptr || group->faces.empty()) return named_box_face(side, key);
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
    for (const std::string& name : case_.indenter.surface) {
      const auto yields = [&](int k) { return looks_up(k) && (faces_[k].fixed & 4U) == 0; };
      if (const std::vector<int> own = named(name, "indenter.surface");
          !own.empty() && std::ranges::none_of(own, yields))
        doubts_.question(
            "indenter.surface",
            fmt::format("names {}, which has no free face that looks up at the tip", in_quotes(name)));
    }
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
    if (case_.programme().farthest() > 0) judge_resistance();
  }

  /// A piece that only the displacement holds goes along with it, and bears no load.
  void judge_resistance() const {
    unsigned moving = 0;
    for (int axis = 0; axis < 3; ++axis) moving |= case_.indenter.direction[axis] != 0 ? 1U << axis : 0;
    std::map<int, bool> resists;
    for (std::size_t k = 0; k < faces_.size(); ++k)
      resists[pieces_[k]] |= (faces_[k].fixed & driven) == 0 && (faces_[k].fixed & moving) != 0;
    for (std::size_t k = 0; k < faces_.size(); ++k) {
      if ((faces_[k].fixed & driven) == 0 || resists[pieces_[k]]) continue;
      return doubts_.refuse(
          "supports.rollers",
          fmt::format("and supports.fixed do not hold the body at ({:g}) nm against the displacement, "
                      "so it would follow freely, with no load; name more surfaces in [supports]",
                      fmt::join(mesh_.points[faces_[k].vertices[0]], ", ")));
    }
  }

  const Case& case_;
  const CoarseMesh& mesh_;
  const std::vector<int>& vertex_of_;
  Doubts& doubts_;
  std::vector<BoundaryFace> faces_;  // Sorted by their vertices.
  std::vector<Point> normals_;       // Outward.
  std::vector<int> pieces_;
};

}  // namespace

std::vector<BoundaryFace> marked_faces(const Case& c, const Imported& imported, Doubts& doubts) {
  return Skin(c, imported, doubts).marked();
}

}  // namespace bain
