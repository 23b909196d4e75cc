#pragma once

#include "kernels/tips/gap.hpp"

namespace bain {

struct Sphere {
  double radius;

  template <class Real>
  BAIN_FUNCTION Gap<Real> operator()(Vector<Real, 3> offset) const {
    offset[2] -= radius;
    return gap_to_ball(offset, radius);
  }
};

}  // namespace bain
