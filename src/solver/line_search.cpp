#include "solver/line_search.hpp"

#include <algorithm>
#include <cmath>

namespace bain {
namespace {

/// Closes in on where the potential stops falling, between 0 and `high`, by safeguarded regula falsi.
std::optional<double> find_flat(double start_slope, double high, Probe at,
                                const std::function<Probe(double)>& probe) {
  const double sign = high < 0 ? -1 : 1;
  double low = 0;
  double low_slope = start_slope;
  double high_slope = at.slope;
  double length = high;
  if (sign * at.slope <= tuned::flat_slope * std::abs(start_slope)) return length;
  for (int k = 0; k < tuned::most_probes; ++k) {
    const double secant = low_slope / (low_slope - high_slope);
    length = low + (high - low) * (std::isfinite(secant) ? std::clamp(secant, 0.2, 0.8) : 0.5);
    at = probe(length);
    if (std::abs(at.slope) <= tuned::flat_slope * std::abs(start_slope)) break;
    const bool falling = sign * at.slope < 0;
    (falling ? low : high) = length;
    (falling ? low_slope : high_slope) = at.slope;
  }
  return std::isfinite(at.norm) ? std::optional(length) : std::nullopt;
}

/// Halves `length` until the state is valid.
Probe first_valid(double& length, const std::function<Probe(double)>& probe) {
  Probe at = probe(length);
  for (int k = 0; k < tuned::most_probes && !std::isfinite(at.norm); ++k) at = probe(length /= 2);
  return at;
}

std::optional<double> careful_step(const Line& line) {
  // If the tangent points uphill, the way down is backwards.
  double length = line.start.slope > 0 ? -1 : 1;
  for (int halvings = 0; halvings <= tuned::most_halvings; ++halvings) {
    if (line.bent(std::ldexp(length, -halvings))) return std::ldexp(length, -halvings);
  }
  const Probe at = first_valid(length, line.straight);
  if (!std::isfinite(at.norm)) return {};
  return find_flat(line.start.slope, length, at, line.straight);
}

}  // namespace

std::optional<double> LineSearch::full_step(const Line& line) {
  if (!least_norm_) scale_ = std::max(scale_, line.start.norm);
  double length = 1;
  const Probe at = first_valid(length, line.full);
  if (!std::isfinite(at.norm)) return {};
  const bool record = !least_norm_ || at.norm < tuned::record_share * *least_norm_;
  if (record) least_norm_ = at.norm;
  steps_without_gain_ = record ? 0 : steps_without_gain_ + 1;
  cautious_ = steps_without_gain_ >= patience_ || at.norm > tuned::blow_up * scale_;
  return length;
}

std::optional<double> LineSearch::search(const Line& line) {
  const bool was_cautious = cautious_;
  cautious_ = cautious_ || line.start.slope > 0;
  std::optional<double> length = cautious_ ? std::nullopt : full_step(line);
  if (!cautious_) return length;
  length = !was_cautious && line.retreat() ? 0 : careful_step(line);
  if (length == 1) damping_ = std::max(damping_ / 2, 1.0);
  if (length < tuned::short_step) damping_ = std::min(3 * damping_, tuned::most_damping);
  return length;
}

}  // namespace bain
