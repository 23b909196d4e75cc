#include "solver/line_search.hpp"

#include <algorithm>
#include <cmath>

namespace bain {
namespace {

constexpr int patience = 6;      // Full steps in a row that set no record.
constexpr double blow_up = 100;  // Times the scale.
constexpr double flat = 0.3;     // Of the starting slope.
constexpr int most_probes = 30;

/// Closes in on where the potential stops falling, between 0 and `high`, by safeguarded regula falsi.
std::optional<double> find_flat(double start_slope, double high, Probe at,
                                const std::function<Probe(double)>& probe) {
  const double sign = high < 0 ? -1 : 1;
  double low = 0;
  double low_slope = start_slope;
  double high_slope = at.slope;
  double length = high;
  if (sign * at.slope <= flat * std::abs(start_slope)) return length;
  for (int k = 0; k < most_probes; ++k) {
    const double secant = low_slope / (low_slope - high_slope);
    length = low + (high - low) * (std::isfinite(secant) ? std::clamp(secant, 0.2, 0.8) : 0.5);
    at = probe(length);
    if (std::abs(at.slope) <= flat * std::abs(start_slope)) break;
    const bool falling = sign * at.slope < 0;
    (falling ? low : high) = length;
    (falling ? low_slope : high_slope) = at.slope;
  }
  return std::isfinite(at.norm) ? std::optional(length) : std::nullopt;
}

}  // namespace

std::optional<double> LineSearch::search(const Probe& start, const std::function<Probe(double)>& probe) {
  scale_ = std::max(scale_, least_norm_ ? 0 : start.norm);
  double length = 0;
  Probe at{};
  const auto go_while_valid = [&](double first) {
    at = probe(length = first);
    for (int k = 0; k < most_probes && !std::isfinite(at.norm); ++k) at = probe(length /= 2);
    return std::isfinite(at.norm);
  };

  if (!cautious_) {
    if (!go_while_valid(1)) return {};
    const bool record = !least_norm_ || at.norm < 0.9 * *least_norm_;
    if (record) least_norm_ = at.norm;
    steps_without_gain_ = record ? 0 : steps_without_gain_ + 1;
    cautious_ = steps_without_gain_ >= patience || at.norm > blow_up * scale_;
    if (!cautious_) return length;
  }
  // An indefinite tangent can point uphill; the way down is then backwards.
  const double downhill = start.slope > 0 ? -1 : 1;
  if (length * downhill <= 0 && !go_while_valid(downhill)) return {};
  return find_flat(start.slope, length, at, probe);
}

}  // namespace bain
