// A number with one derivative.
#pragma once

#include <cmath>

#include "kernels/point/annotation.hpp"

namespace bain {

struct Dual {
  using value_type = double;
  double value = 0;
  double slope = 0;

  Dual() = default;
  BAIN_FUNCTION Dual(double x, double dx = 0) : value(x), slope(dx) {}  // NOLINT(google-explicit-constructor)

  BAIN_FUNCTION friend Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
  BAIN_FUNCTION friend Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
  BAIN_FUNCTION friend Dual operator*(Dual a, Dual b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  BAIN_FUNCTION friend Dual operator/(Dual a, Dual b) {
    return {a.value / b.value, (a.slope - a.value / b.value * b.slope) / b.value};
  }
  BAIN_FUNCTION friend Dual sqrt(Dual a) { return {std::sqrt(a.value), a.slope / (2 * std::sqrt(a.value))}; }
  BAIN_FUNCTION friend bool operator<(Dual a, Dual b) { return a.value < b.value; }
  BAIN_FUNCTION Dual operator-() const { return {-value, -slope}; }
  BAIN_FUNCTION Dual& operator+=(Dual b) { return *this = *this + b; }
  BAIN_FUNCTION Dual& operator-=(Dual b) { return *this = *this - b; }
};

}  // namespace bain
