// Which points of a periodic specimen are one node. Its outside need not be flat: a mesh of Neper's keeps
// each grain whole.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "base/error.hpp"
#include "mesh/import.hpp"

namespace bain {
namespace {

constexpr double closeness = 1e-6;  // Of the specimen's size.

/// Coordinates that are close get the same number.
std::vector<int> labels_along(const std::vector<Point>& places, int axis, double tolerance) {
  std::vector<int> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int k) { return places[k][axis]; });
  std::vector<int> labels(places.size());
  for (std::size_t k = 1; k < order.size(); ++k) {
    const bool apart = places[order[k]][axis] - places[order[k - 1]][axis] > tolerance;
    labels[order[k]] = labels[order[k - 1]] + (apart ? 1 : 0);
  }
  return labels;
}

/// The places that coincide, each set in ascending order.
std::vector<std::vector<int>> coinciding(const std::vector<Point>& places, double tolerance) {
  const std::array labels{labels_along(places, 0, tolerance), labels_along(places, 1, tolerance),
                          labels_along(places, 2, tolerance)};
  std::map<std::array<int, 3>, std::vector<int>> by_label;
  for (int k = 0; k < std::ssize(places); ++k)
    by_label[{labels[0][k], labels[1][k], labels[2][k]}].push_back(k);
  std::vector<std::vector<int>> sets;
  sets.reserve(by_label.size());
  for (auto& [label, set] : by_label) sets.push_back(std::move(set));
  return sets;
}

class Tying {
 public:
  Tying(const Case& c, CoarseMesh& mesh) : case_(c), mesh_(mesh) {
    for (const CellFace& face : outer_) {
      const auto corner = [&](int a) { return mesh.points[face.vertices.at(a)]; };
      middles_.emplace_back((corner(0) + corner(1) + corner(2)) / 3);
    }
  }

  void tie() {
    const Point period(period_along(0), period_along(1), period_along(2));
    mesh_.period = period;
    mesh_.ties.resize(mesh_.points.size());
    std::vector<Point> places;
    for (const Point& point : mesh_.points) places.push_back(mesh_.wrapped(point));
    for (const std::vector<int>& same : coinciding(places, tolerance_)) {
      for (const int point : same) {
        const Eigen::Array3d shift =
            ((mesh_.points[point] - mesh_.points[same[0]]).array() / period.array()).round();
        mesh_.ties[point] = {same[0], static_cast<int>(64 * shift[0] + 8 * shift[1] + shift[2])};
      }
    }
    refuse_lone_faces();
    refuse_pieces();
  }

 private:
  [[noreturn]] void refuse(const std::string& problem) const {
    throw InputError(
        fmt::format("{} has faces that do not match, which [periodic] needs: {}. Mesh it with Gmsh's "
                    "Periodic Surface, with "
                    "Neper's -periodicity all, or with bain.grains",
                    case_.about("mesh.file"), problem));
  }

  /// The commonest distance between two faces that lie behind each other and look away from each other.
  double period_along(int axis) const {
    std::vector<Point> shadows = middles_;
    for (Point& shadow : shadows) shadow[axis] = 0;
    std::vector<Point> distances;
    for (const std::vector<int>& line : coinciding(shadows, tolerance_)) {
      const auto [low, high] = std::ranges::minmax(line, {}, [&](int face) { return middles_[face][axis]; });
      const Point normal = outward_normal(mesh_, outer_[high]);
      if (normal[axis] > 1e-3 && normal.dot(outward_normal(mesh_, outer_[low])) < 1e-6 - 1)
        distances.emplace_back(middles_[high][axis] - middles_[low][axis], 0, 0);
    }
    if (distances.empty())
      refuse(fmt::format("no triangle has its like on the other side along {}", "xyz"[axis]));
    const auto rank = [&](const std::vector<int>& set) {
      return std::pair(set.size(), distances[set[0]][0]);
    };
    const double commonest = rank(std::ranges::max(coinciding(distances, tolerance_), {}, rank)).second;
    return std::abs(commonest - box_.sizes()[axis]) < 2 * tolerance_ ? box_.sizes()[axis] : commonest;
  }

  /// Only in a box can such a face be told to be a pore's.
  void refuse_lone_faces() const {
    std::map<Entity, int> count;
    for (const CellFace& face : outer_) ++count[entity_of(mesh_, face.vertices, 7)];
    const bool flat = mesh_.period == box_.sizes();
    for (std::size_t k = 0; k < outer_.size(); ++k) {
      const double depth = (middles_[k] - box_.min()).cwiseMin(box_.max() - middles_[k]).minCoeff();
      if (count[entity_of(mesh_, outer_[k].vertices, 7)] == 2 || (flat && depth > tolerance_)) continue;
      refuse(fmt::format("the triangle around ({:.6g}) nm has none like it on the other side",
                         fmt::join(middles_[k], ", ")));
    }
  }

  void refuse_pieces() const {
    std::vector<CellFace> faces = faces_of(mesh_);
    for (CellFace& face : faces)
      std::copy_n(&entity_of(mesh_, face.vertices, 7)[1], 3, face.vertices.begin());
    std::ranges::sort(faces, {}, &CellFace::vertices);
    const std::vector<int> piece = pieces_of(mesh_, faces);
    if (std::ranges::count(piece, piece[0]) < std::ssize(piece))
      throw InputError(case_.about("mesh.file") +
                       " has separate bodies, and [periodic] needs one; join them");
  }

  const Case& case_;
  CoarseMesh& mesh_;
  const Eigen::AlignedBox3d& box_ = case_.mesh.bounds;
  double tolerance_ = closeness * box_.sizes().maxCoeff();
  std::vector<CellFace> outer_ = outer_faces(faces_of(mesh_));
  std::vector<Point> middles_;  // Of those.
};

}  // namespace

void tie_faces(const Case& c, CoarseMesh& mesh) { Tying(c, mesh).tie(); }

}  // namespace bain
