#pragma once

#include "kernels/tips/gap.hpp"

namespace bain {

/// A cylinder with a flat end and a rounded rim.
struct Punch {
  double radius;
  double rounding;

  template <class Real>
  BAIN_FUNCTION Gap<Real> operator()(const Vector<Real, 3>& offset) const {
    const Real beyond = distance_from_axis(offset) - (radius - rounding);
    const Real below = rounding - offset[2];
    if (0.0 < beyond && 0.0 < below) {
      const Real distance = square_root(beyond * beyond + below * below);
      return revolved<Real>(offset, distance - rounding, beyond / distance, -below / distance,
                            1.0 / distance);
    }
    if (below < beyond) return revolved<Real>(offset, beyond - rounding, 1.0, 0.0, 0.0);
    return {below - rounding, {{0.0, 0.0, -1.0}}, {}};
  }
};

}  // namespace bain
