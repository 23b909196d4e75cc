// When the coarsest level is assembled and factored again.
#pragma once

#include "mesh/hierarchy.hpp"
#include "solver/thresholds.hpp"

namespace bain {

/// An old factor costs GMRES iterations, and a new one costs the time of a few ranks, while the rest wait. A
/// device waits longest, as its own work is quick and the factor is the host's.
class CoarseAge {
 public:
  explicit CoarseAge(const Hierarchy& hierarchy) {
    const std::int64_t coarse = hierarchy.grids.front()->global_nodes;
    const int waiting = std::max(1, size_of(hierarchy.finest().comm) / 16);
    cheap_ = !device().teams &&
             coarse * thresholds::cheap_coarse_ratio * waiting < hierarchy.finest().global_nodes;
    const bool weighs =
        device().teams || coarse * thresholds::heavy_coarse_ratio > hierarchy.finest().global_nodes;
    life_ = weighs && coarse > thresholds::costly_coarse_nodes ? thresholds::longest_factor_life : 1;
  }

  /// Asked before each linear solve, with the iterations of the last.
  bool renew(bool new_step, int last_its) {
    steps_ += new_step ? 1 : 0;
    if (!cheap_ && steps_ < life_ && last_its <= thresholds::slow_solve) return false;
    steps_ = 0;
    return true;
  }

 private:
  bool cheap_;
  int life_;  // In time steps.
  int steps_ = thresholds::longest_factor_life;
};

}  // namespace bain
