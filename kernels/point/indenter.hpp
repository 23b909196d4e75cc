// A rigid tip is a gap function of the position relative to its apex.
#pragma once

#include "kernels/point/tensor.hpp"

namespace bain {

template <class Real>
struct Gap {
  Real value;                 ///< Negative inside the tip.
  Vector<Real, 3> normal;     ///< Its gradient.
  Symmetric<Real> curvature;  ///< Its second derivative.
};

struct Sphere {
  double radius;

  template <class Real>
  BAIN_FUNCTION Gap<Real> operator()(Vector<Real, 3> offset) const {
    offset[2] -= radius;
    const Real distance = square_root(dot(offset, offset));
    Gap<Real> gap{distance - radius, scaled(1.0 / distance, offset), {}};
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) {
      gap.curvature[k] =
          ((k < 3 ? 1.0 : 0.0) - gap.normal[voigt_row(k)] * gap.normal[voigt_column(k)]) / distance;
    }
    return gap;
  }
};

/// A tip, where it is, and the penalty ε of its contact energy ½ ε ⟨gap⟩₋².
struct Indenter {
  Sphere tip;
  Vector<double, 3> apex;
  double penalty;
};

}  // namespace bain
