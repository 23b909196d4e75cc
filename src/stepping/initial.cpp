// The state at time zero.
#include <numbers>

#include "base/random.hpp"
#include "mesh/vector_view.hpp"
#include "stepping/state.hpp"

namespace bain {
namespace {

/// How deep a point lies in the first phase; negative in the second.
double depth_in_first(const Case::Initial& start, const CoarseMesh& mesh, const Point& position) {
  if (start.state == Case::Initial::State::nucleus)
    return start.radius_nm - (position - mesh.nearest_image(start.centre_nm, position)).norm();
  const Point offset = position - start.centre_nm;
  const double height = offset.dot(start.normal);
  if (start.state == Case::Initial::State::interface) return -height;
  return start.fraction * start.period_nm / 2 - std::abs(std::remainder(height, start.period_nm));
}

/// The profile of a flat interface at rest, which is πℓ wide.
double profile(double depth, double ell) {
  return (1 + std::sin(std::clamp(depth / ell, -std::numbers::pi / 2, std::numbers::pi / 2))) / 2;
}

}  // namespace

void set_initial_state(const Case& c, const Hierarchy& hierarchy, Vec state) {
  const Case::Initial& start = c.initial;
  if (start.state == Case::Initial::State::austenite || start.state == Case::Initial::State::earlier_run)
    return;
  const Grid& grid = hierarchy.finest();
  const std::span<const Point> positions = hierarchy.positions();
  const HostValues values(state);
  for (std::size_t node = 0; node < positions.size(); ++node) {
    if ((hierarchy.mesh().nodes.fixed[node] & between_grains) != 0) continue;
    double* eta = values.data() + node * grid.slots + eta_slot(0);
    if (start.state == Case::Initial::State::noise) {
      for (int i = 0; i < c.material.variants(); ++i)
        eta[i] = start.amplitude * uniform(start.seed, hierarchy.keys()[node] * max_variants + i);
      continue;
    }
    const auto [first, second] = start.phases;
    const double share =
        start.state == Case::Initial::State::martensite
            ? 1
            : profile(depth_in_first(start, hierarchy.tree.topology().mesh(), positions[node]),
                      c.material.ell_nm(first, second));
    if (first > 0) eta[first - 1] = share;
    if (second > 0) eta[second - 1] = 1 - share;
  }
}

}  // namespace bain
