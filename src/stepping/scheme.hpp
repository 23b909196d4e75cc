// Backward differences in time, with steps of any lengths.
#pragma once

#include <algorithm>
#include <array>

namespace bain {

/// Each is Euler's step of a shorter `duration`, from the sum of the last three states with these `weights`.
struct Scheme {
  std::array<double, 3> weights;
  double duration;
};

/// `lengths` are of this step and of the two before it, or zero where there was none. The rate at the step's
/// end is the slope of the polynomial through `order` + 1 states.
inline Scheme backward_differences(int order, const std::array<double, 3>& lengths) {
  order = std::min(order, static_cast<int>(std::ranges::find(lengths, 0.0) - lengths.begin()));
  if (order == 1) return {{1}, lengths[0]};
  const std::array ago{lengths[0], lengths[0] + lengths[1], lengths[0] + lengths[1] + lengths[2]};
  double rate = 0;
  for (int i = 0; i < order; ++i) rate += 1 / ago.at(i);
  Scheme scheme{{}, 1 / rate};
  for (int i = 0; i < order; ++i) {
    double& weight = scheme.weights.at(i) = scheme.duration / ago.at(i);
    for (int j = 0; j < order; ++j) weight *= j == i ? 1 : ago.at(j) / (ago.at(j) - ago.at(i));
  }
  // The last weight is the product of the two spurious roots, which quickly growing steps would let exceed 1.
  return scheme.weights[2] < 1 ? scheme : backward_differences(2, lengths);
}

}  // namespace bain
