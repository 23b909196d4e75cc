// The size of time steps.
#pragma once

#include "case/case.hpp"

namespace bain {

/// Times that differ by round-off alone count as the same.
inline double just_after(double time) { return time * (1 + 1e-12); }

/// Fixed steps, or the paper's rule: grow below 7 Newton iterations, shrink above, and halve after a failure.
/// It has no state of its own: the `size` that it hands out is what a checkpoint keeps.
class StepControl {
 public:
  explicit StepControl(const Case& c);

  double first_size() const;

  /// Where a step from `time` ends. It lands exactly on each knot of the programme, and an adaptive one on
  /// each time asked for in `output.fields_at_s`.
  double end_of_step(double time, double size) const;

  /// The size after a step of length `taken` converged. One that was shortened to land does not lower it.
  double after_success(double size, double taken, int newton_its) const;

  /// The size to try again with, if there is one.
  std::optional<double> after_failure(double taken) const;

 private:
  Case::Time time_;
  std::vector<double> landings_;
};

}  // namespace bain
