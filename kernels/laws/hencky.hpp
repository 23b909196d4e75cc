// Hencky's law: the strain is ½ log C, by a Padé approximant. The (n,n) approximant is the n-point
// Gauss–Legendre rule for log C = ∫₀¹ (C − I)(I + x(C − I))⁻¹ dx.
#pragma once

#include "kernels/point/strain.hpp"

namespace bain {

inline StrainMeasure<double> hencky(int pade_order) {
  if (pade_order == 1) return {1, {0.5}, {0.5}};
  if (pade_order == 2) {
    const double offset = std::sqrt(1.0 / 12);
    return {2, {0.5 - offset, 0.5 + offset}, {0.25, 0.25}};
  }
  const double offset = std::sqrt(0.15);
  return {3, {0.5 - offset, 0.5, 0.5 + offset}, {5.0 / 36, 8.0 / 36, 5.0 / 36}};
}

}  // namespace bain
