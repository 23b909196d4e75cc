// How much of its smoothing the next V-cycle of a solve needs.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/petsc.hpp"
#include "kernels/tuned.hpp"

namespace bain {

/// A solve has few iterations, so a whole last V-cycle would mostly go far past the aim. The digits that one
/// gains are about in proportion to its smoother's degree.
class Effort : Pinned {
 public:
  /// The solves of a flexible method.
  void follow(KSP ksp) {
    const auto monitor = [](KSP own, PetscInt iteration, PetscReal norm, void* self) {
      return callback([&] {
        PetscReal rtol = 0;
        check(KSPGetTolerances(own, &rtol, nullptr, nullptr, nullptr));
        static_cast<Effort*>(self)->see(iteration, norm, rtol);
      });
    };
    check(KSPMonitorSet(ksp, monitor, this, nullptr));
  }

  /// The residual after an iteration. A restart tells of the same one again.
  void see(PetscInt iteration, double norm, double rtol) {
    if (iteration == 0) aim_ = rtol * norm;
    if (iteration > iteration_) {
      const double lacking = std::log(norm / aim_);
      const double expected = tuned::next_cycle * std::log(last_ / norm);
      share_ = lacking > 0 && lacking < expected ? std::max(lacking / expected, tuned::next_cycle) : 1;
    }
    iteration_ = iteration;
    last_ = norm;
  }

  int degree(PetscInt whole) const {
    return std::max(static_cast<int>(std::rint(share_ * static_cast<double>(whole))), 1);
  }

  /// A solve has ended.
  void rest() { share_ = 1; }

 private:
  PetscInt iteration_ = 0;
  double aim_ = 0, last_ = 0, share_ = 1;
};

}  // namespace bain
