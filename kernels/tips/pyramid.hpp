#pragma once

#include "kernels/tips/gap.hpp"

namespace bain {

/// A three-sided pyramid, such as Berkovich's, whose apex and edges are rounded alike.
struct Pyramid {
  double rounding;
  Vector<double, 3> face[3];  ///< Outward unit normals.
  Vector<double, 3> edge[3];  ///< Unit vectors up from the apex; edge k is opposite face k.

  /// The distance from the core is the largest offset · n over the unit normals n of planes that touch it.
  template <class Real>
  BAIN_FUNCTION Gap<Real> operator()(Vector<Real, 3> offset) const {
    offset[2] -= rounding;
    if (touches(offset, -1)) return gap_to_ball(offset, rounding);
    Gap<Real> gap{-1e300, {}, {}};
    BAIN_UNROLL
    for (int k = 0; k < 3; ++k) {
      const Real height = dot(offset, face[k]) - rounding;
      if (gap.value < height) gap = {height, converted<Vector<Real, 3>>(face[k]), {}};
    }
    BAIN_UNROLL
    for (int k = 0; k < 3; ++k) {
      Vector<Real, 3> across = offset;
      add_scaled(across, -dot(offset, edge[k]), edge[k]);
      if (!touches(across, k)) continue;
      Gap<Real> around = gap_to_ball(across, rounding);
      add_dyad(around.curvature, -1.0 / (around.value + rounding), edge[k]);
      if (gap.value < around.value) gap = around;
    }
    return gap;
  }

 private:
  /// Whether every edge but `along` lies behind the plane with this normal.
  template <class Real>
  BAIN_FUNCTION bool touches(const Vector<Real, 3>& normal, int along) const {
    bool behind = true;
    BAIN_UNROLL
    for (int k = 0; k < 3; ++k) behind = behind && (k == along || dot(normal, edge[k]) < 0.0);
    return behind;
  }
};

/// `angle` lies between the axis and a face. Seen from above, the first edge is `turn` from x toward y.
inline Pyramid make_pyramid(double rounding, double angle, double turn) {
  const double edge_angle = std::atan(2 * std::tan(angle));
  Pyramid pyramid{rounding, {}, {}};
  for (int k = 0; k < 3; ++k) {
    const double x = std::cos(turn + k * std::acos(-0.5));
    const double y = std::sin(turn + k * std::acos(-0.5));
    pyramid.face[k] = {{-x * std::cos(angle), -y * std::cos(angle), -std::sin(angle)}};
    pyramid.edge[k] = {{x * std::sin(edge_angle), y * std::sin(edge_angle), std::cos(edge_angle)}};
  }
  return pyramid;
}

}  // namespace bain
