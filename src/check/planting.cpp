#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "check/warnings.hpp"
#include "mesh/coarse_mesh.hpp"

namespace bain {
namespace {

class Planting {
 public:
  Planting(const Case& c, Doubts& doubts)
      : case_(c), start_(c.initial), doubts_(doubts), mesh_(make_specimen(c)) {}

  void judge_nucleus() {
    const auto distance = [&](int cell) { return distance_to(corners_of(mesh_, cell), start_.centre_nm); };
    const int nearest = std::ranges::min(cells(), {}, distance);
    const double reach = start_.radius_nm - distance(nearest);
    if (reach <= 0) return doubts_.refuse("initial.centre_nm", "puts the nucleus outside " + specimen());
    const auto inside = [&](const Point& p) { return (p - start_.centre_nm).norm() < start_.radius_nm; };
    if (std::ranges::all_of(mesh_.points, inside))
      return doubts_.question("initial.radius_nm", "makes the nucleus cover all of " + specimen());
    // A ball that is cut by a surface counts as one of its depth.
    judge_size(distance(nearest) > 0 ? "initial.centre_nm" : "initial.radius_nm", "a nucleus", 2 * reach,
               spacing(nearest));
  }

  void judge_interface() {
    const auto [low, high] = heights();
    if (low >= 0 || high <= 0)
      return doubts_.refuse("initial.centre_nm", "puts the interface outside " + specimen());
    if (std::min(-low, high) <
        spacing(std::ranges::min(cells(), {}, [&](int cell) { return spacing(cell); })))
      doubts_.question("initial.centre_nm", "leaves less than a cell of one phase in " + specimen());
  }

  void judge_laminate() {
    const double period = start_.period_nm;
    const double first = start_.fraction * period;
    if (start_.fraction == 0 || start_.fraction == 1)
      return doubts_.refuse("initial.fraction", "leaves none of one phase; the usual range is 0.1 to 0.9");
    // Interfaces lie at ±first/2, and at each period from there.
    const auto crosses = [&, span = heights()](double at) {
      return at + period * (std::floor((span.first - at) / period) + 1) < span.second;
    };
    if (!crosses(first / 2) && !crosses(-first / 2))
      return doubts_.refuse("initial.period_nm", "makes one layer cover all of " + specimen());
    const Eigen::Array3d layers = start_.normal.array() * mesh_.period.array() / period;
    if (!(layers - layers.round()).isZero(0.02)) {
      doubts_.question(
          "initial.period_nm",
          fmt::format("puts ({:.3g}) periods along the cell's x, y and z, so the layers do not meet across "
                      "its faces; make these whole numbers",
                      fmt::join(layers.abs().eval(), ", ")));
    }
    judge_size("initial.period_nm", "layers", std::min(first, period - first),
               spacing(std::ranges::max(cells(), {}, [&](int cell) { return spacing(cell); })));
  }

 private:
  std::vector<int> cells() const {
    std::vector<int> all(mesh_.cells.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  /// Of the finest level.
  double spacing(int cell) const {
    const double extent = box_around(corners_of(mesh_, cell)).sizes().maxCoeff();
    return std::ldexp(case_.mesh.file ? spacing_of(mesh_, cell) : extent, -case_.mesh.refinements);
  }

  /// The least and the most that the specimen reaches from the centre, along the normal.
  std::pair<double, double> heights() const {
    const auto height = [&](const Point& p) { return (p - start_.centre_nm).dot(start_.normal); };
    const auto [low, high] = std::ranges::minmax(mesh_.points, {}, height);
    return {height(low), height(high)};
  }

  std::string specimen() const {
    return fmt::format("the specimen, which lies within ({:g}) to ({:g}) nm",
                       fmt::join(case_.mesh.bounds.min(), ", "), fmt::join(case_.mesh.bounds.max(), ", "));
  }

  void judge_size(const char* key, const char* what, double size, double cell) {
    const std::string problem = fmt::format("gives {} {:.3g} nm across", what, size);
    const std::string cure = fmt::format("cells of {:.3g} nm; enlarge it, or raise mesh.refinements", cell);
    const double width = std::numbers::pi * case_.material.ell_nm(start_.phases[0], start_.phases[1]);
    if (size < cell) return doubts_.refuse(key, problem + ", which the mesh cannot resolve with " + cure);
    if (size < 2 * cell)
      return doubts_.question(key, problem + ", which the mesh barely resolves with " + cure);
    if (size < width) {
      doubts_.question(key,
                       fmt::format("{}, against interfaces of {:.3g} nm, so that no phase is pure in it; "
                                   "enlarge it, or lower model.ell_nm",
                                   problem, width));
    }
  }

  const Case& case_;
  const Case::Initial& start_;
  Doubts& doubts_;
  CoarseMesh mesh_;
};

}  // namespace

void judge_planting(const Case& c, Doubts& doubts) {
  using Planted = Case::Initial::State;
  const Planted kind = c.initial.state;
  if (kind == Planted::nucleus) Planting(c, doubts).judge_nucleus();
  if (kind == Planted::interface) Planting(c, doubts).judge_interface();
  if (kind == Planted::laminate) Planting(c, doubts).judge_laminate();
  if (kind == Planted::noise && c.initial.amplitude < 1e-6)
    doubts.question("initial.amplitude", "leaves pure austenite; the usual range is 0.001 to 0.2");
}

}  // namespace bain
