// What elastic contact says of a tip, before any mesh is built.
#include <numbers>

#include "case/readers.hpp"

namespace bain {

IsotropicModuli::IsotropicModuli(const Voigt& stiffness) : bulk((stiffness(0, 0) + 2 * stiffness(0, 1)) / 3) {
  const double soft = (stiffness(0, 0) - stiffness(0, 1)) / 2;
  shear = ((2 * soft + 3 * stiffness(3, 3)) / 5 + 5 / (2 / soft + 3 / stiffness(3, 3))) / 2;
}

// Hertz's radius, or Sneddon's for a cone. A pyramid counts as the cone of the same area.
double Case::Indenter::contact_radius_nm(double depth) const {
  if (shape == Shape::flat) return radius_nm;
  const double widening =
      shape == Shape::berkovich ? std::sqrt(3 * std::numbers::sqrt3 / std::numbers::pi) : 1;
  const double slope = widening * std::tan(angle_deg * std::numbers::pi / 180);
  return std::max(std::sqrt(radius_nm * depth), 2 / std::numbers::pi * slope * depth);
}

double Case::Indenter::depth_nm(double setting) const {
  if (sets_depth() || setting <= 0) return setting;
  double low = 1e-30;
  double high = 1e30;
  while (high > (1 + 1e-9) * low) {
    const double depth = std::sqrt(low * high);
    const double load_uN =
        1e-3 * (shape == Shape::flat ? 2 : 4.0 / 3) * modulus_GPa * contact_radius_nm(depth) * depth;
    ((sets_load ? load_uN : depth + load_uN / frame_stiffness_uN_nm) < setting ? low : high) = depth;
  }
  return high;
}

}  // namespace bain
