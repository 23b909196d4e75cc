// A rigid tip is a gap function of the position relative to its apex, with z up the tip's axis. Each is a
// convex core grown by a ball, so its normal is continuous and Newton's method converges on it.
#pragma once

#include "kernels/point/tensor.hpp"

namespace bain {

template <class Real>
struct Gap {
  Real value;                 ///< The distance from the tip; negative inside it.
  Vector<Real, 3> normal;     ///< Its gradient.
  Symmetric<Real> curvature;  ///< Its second derivative.
};

/// tensor += factor a ⊗ a.
template <class Real, class Factor, class Entry>
BAIN_FUNCTION void add_dyad(Symmetric<Real>& tensor, const Factor& factor, const Vector<Entry, 3>& a) {
  BAIN_UNROLL
  for (int k = 0; k < 6; ++k) tensor[k] += factor * a[voigt_row(k)] * a[voigt_column(k)];
}

/// The gap to a ball, from the offset to its centre.
template <class Real>
BAIN_FUNCTION Gap<Real> gap_to_ball(const Vector<Real, 3>& offset, double radius) {
  const Real distance = square_root(dot(offset, offset));
  const Real bend = 1.0 / distance;
  Gap<Real> gap{distance - radius, scaled(bend, offset), {{bend, bend, bend, 0.0, 0.0, 0.0}}};
  add_dyad(gap.curvature, -bend, gap.normal);
  return gap;
}

template <class Real>
BAIN_FUNCTION Real distance_from_axis(const Vector<Real, 3>& offset) {
  return square_root(offset[0] * offset[0] + offset[1] * offset[1] + 1e-200);
}

/// The gap to a surface of revolution, from that of its profile: the normal (`outward`, `upward`) and the
/// curvature `bend`.
template <class Real>
BAIN_FUNCTION Gap<Real> revolved(const Vector<Real, 3>& offset, const Real& value, const Real& outward,
                                 const Real& upward, const Real& bend) {
  const Real radius = distance_from_axis(offset);
  const Real cosine = offset[0] / radius;
  const Real sine = offset[1] / radius;
  Gap<Real> gap{value, {{outward * cosine, outward * sine, upward}}, {}};
  add_dyad(gap.curvature, bend, Vector<Real, 3>{{upward * cosine, upward * sine, -outward}});
  add_dyad(gap.curvature, outward / radius, Vector<Real, 3>{{-sine, cosine, 0.0}});
  return gap;
}

}  // namespace bain
