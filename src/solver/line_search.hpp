// How far to go along a Newton step. It knows nothing of PETSc or the problem.
#pragma once

#include <functional>
#include <optional>

namespace bain {

/// The residual at a point of the line. The norm is NaN where the state is invalid.
struct Probe {
  double norm;
  double slope;  ///< Of the potential along the line: R·d.
};

/// Full steps settle the penalties' active sets fastest, even where the energy or ‖R‖ rises on the way, so
/// they are taken while they work. They can cycle between active sets, or diverge under a stiff contact; from
/// then on the line is searched on its slope, as energy differences drown in round-off and ‖R‖ stalls at the
/// kinks.
class LineSearch {
 public:
  /// For one nonlinear solve, whose residual is of size `scale` before any iteration.
  explicit LineSearch(double scale) : scale_(scale) {}

  /// Returns the length chosen, at which `probe` was called last, or nothing if no valid point was found.
  std::optional<double> search(const Probe& start, const std::function<Probe(double)>& probe);

 private:
  double scale_;
  std::optional<double> least_norm_;
  int steps_without_gain_ = 0;
  bool cautious_ = false;
};

}  // namespace bain
