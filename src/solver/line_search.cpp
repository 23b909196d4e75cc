#include "solver/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/tuned.hpp"

namespace bain {
namespace {

/// The first of `length`, its half and so on that `serves`.
std::optional<double> halve_until(double length, const std::function<bool(double)>& serves) {
  for (int halvings = 0; halvings < std::numeric_limits<float>::digits; ++halvings) {
    if (serves(std::ldexp(length, -halvings))) return std::ldexp(length, -halvings);
  }
  return {};
}

std::optional<double> careful_step(const Line& line) {
  // If the tangent points uphill, the way down is backwards.
  const double sign = line.start.slope > 0 ? -1 : 1;
  for (int halvings = 0; halvings <= tuned::most_halvings; ++halvings) {
    if (line.bent(std::ldexp(sign, -halvings))) return std::ldexp(sign, -halvings);
  }
  // By the trapezoidal rule, the potential has fallen if the two slopes have a negative mean.
  return halve_until(
      sign, [&](double length) { return sign * (line.start.slope + line.straight(length).slope) <= 0; });
}

}  // namespace

std::optional<double> LineSearch::search(const Line& line) {
  const bool was_cautious = cautious_;
  cautious_ = cautious_ || line.start.slope > 0;
  if (!cautious_) {
    const double last_norm = norm_;
    const std::optional<double> length =
        halve_until(1, [&](double tried) { return std::isfinite(norm_ = line.full(tried).norm); });
    if (!length || norm_ < last_norm) return length;
    cautious_ = true;
  }
  const std::optional<double> length = !was_cautious && line.retreat() ? 0 : careful_step(line);
  damping_ = length == 1 ? std::max(damping_ / 2, 1.0) : 2 * damping_;
  return length;
}

}  // namespace bain
