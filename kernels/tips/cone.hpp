#pragma once

#include "kernels/tips/gap.hpp"

namespace bain {

/// A cone that ends in a sphere.
struct Cone {
  double rounding;
  double sine, cosine;  ///< Of the angle between its axis and its side.

  template <class Real>
  BAIN_FUNCTION Gap<Real> operator()(Vector<Real, 3> offset) const {
    offset[2] -= rounding;
    const Real radius = distance_from_axis(offset);
    if (sine * radius + cosine * offset[2] < 0.0) return gap_to_ball(offset, rounding);
    return revolved<Real>(offset, cosine * radius - sine * offset[2] - rounding, cosine, -sine, 0.0);
  }
};

}  // namespace bain
