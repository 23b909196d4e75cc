// What is told of a state.
#pragma once

#include <vector>

namespace bain {

/// The sums and maxima of a state over all ranks.
struct Census {
  /// In a blend no variant has more than this share of the martensite. An eighth of a twin boundary is such.
  static constexpr double purest_blend = 0.6;

  std::vector<double> fraction;
  std::vector<double> max_eta;
  std::vector<double> max_free_eta;  ///< Without the nodes between grains.
  double max_violation;
  double martensite;  ///< The mean of Σ max(ηᵢ, 0), which has no offset from the penalty,
  double blended;     ///< and the part of it that lies in blends.
  double volume;
};

/// How far a step has strayed from a straight line through the two before it: see `sum_deviation`.
struct Deviation {
  double gross;
  double net;
  double gain;  ///< Of martensite in the step.
};

}  // namespace bain
